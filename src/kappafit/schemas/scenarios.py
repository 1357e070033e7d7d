"""A request for what-if runs, and their results side by side."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from kappafit.schemas.base import Label, Number, Order, Prose, Schema
from kappafit.schemas.fit_result import Interval
from kappafit.schemas.result import Result
from kappafit.schemas.settings import MAX_KNOTS, Positive
from kappafit.schemas.simulation import Change, Duration, ValuesRequest

MAX_RUNS = 50


class Scenario(Schema):
    """What differs from the baseline."""

    name: Label | None = None
    parameters: dict[Label, Number] = {}
    initial: dict[Label, Annotated[Number, Field(ge=0)]] = {}
    order: Order | None = None
    changes: Annotated[list[Change], Field(max_length=MAX_KNOTS)] = []


class Sweep(Schema):
    parameter: Label
    """A parameter's name, or `order`."""
    values: Annotated[list[Number], Field(min_length=1, max_length=MAX_RUNS)]


class Beds(Schema):
    total: Positive
    shares: Annotated[
        list[Annotated[Number, Field(gt=0, lt=1)]], Field(min_length=1, max_length=MAX_RUNS)
    ] = [0.2, 0.4, 0.5, 0.6, 0.8]
    """Candidate shares of the beds for mild cases."""


class ScenariosRequest(ValuesRequest):
    """The baseline is always run first."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"model": "sir", "sweep": {"parameter": "order", "values": [0.7, 0.9]}}]
        }
    )

    days: Duration = 100
    outputs: Annotated[list[Prose], Field(max_length=12)] = []
    """Outputs, compartments or expressions. Default: the model's outputs."""
    scenarios: Annotated[list[Scenario], Field(max_length=MAX_RUNS)] = []
    sweep: Sweep | None = None
    beds: Beds | None = None


class Outcome(Schema):
    """One output of one run."""

    values: list[float]
    peak: float
    peak_day: float
    final: float
    total: float
    """Person-days of a head count, or the events of a flow."""
    intervals: dict[str, Interval] | None = None
    """95% for each of the four figures, from a fit's uncertainty."""


class ScenarioRun(Schema):
    name: str
    outputs: dict[str, Outcome]


class BedRanking(Schema):
    values: list[float]
    """One for each candidate share."""
    ranking: list[float]
    """The candidate shares, best first."""
    best_share: float
    """From a search between 0.01 and 0.99."""
    best_value: float


class BedAllocation(Schema):
    shares: list[float]
    objectives: dict[str, BedRanking]
    objectives_agree: bool


class ScenariosResult(Result):
    kind: Literal["scenarios"] = "scenarios"
    model: str
    times: list[float]
    scenarios: list[ScenarioRun]
    beds: BedAllocation | None = None
