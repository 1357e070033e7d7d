"""Requests that take a model at given values, and the simulation's result."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.base import MAX_DAYS, Label, Number, Order, Schema, refuse
from kappafit.schemas.fit_result import FitChoice
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.settings import MAX_KNOTS, RateScaling

Method = Literal["collocation", "abm", "euler"]
Duration = Annotated[Number, Field(ge=1e-3, le=MAX_DAYS)]
Tolerance = Annotated[Number, Field(ge=1e-10, le=0.1)]


class ValuesRequest(Schema):
    """A model and its values: the request's, then the preset's or fit's, then the model's."""

    model: ModelChoice | None = None
    preset: Label | None = None
    fit: FitChoice | None = None
    """A finished fit, in place of `model` and `preset`."""
    parameters: dict[Label, Number] = {}
    initial: dict[Label, Annotated[Number, Field(ge=0)]] = {}
    order: Order | None = None
    """Default: the preset's, else 1."""
    rate_scaling: RateScaling | None = None

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.model is None and self.fit is None:
            raise refuse("model", "is required. Name a model, or give a finished `fit`.")
        if self.fit is not None and (self.model is not None or self.preset is not None):
            raise refuse("fit", "brings its own model. Leave out `model` and `preset`.")
        return self


class Change(Schema):
    """New parameter values from a given day on."""

    day: Annotated[Number, Field(ge=0, le=MAX_DAYS)]
    parameters: dict[Label, Number]


class SimulationRequest(ValuesRequest):
    """Solve a model from day 0."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"model": "sir", "order": 0.9, "days": 100}]}
    )

    days: Duration = 100
    changes: Annotated[list[Change], Field(max_length=MAX_KNOTS)] = []
    tolerance: Tolerance = 1e-4
    """The error allowed, as a share of each compartment's largest value."""
    method: Method = "collocation"
    step: Annotated[Number, Field(ge=1e-6, le=1)] | None = None
    """A fixed step in days for `abm` or `euler`. Default: halved until `tolerance` is met."""

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.step is not None and self.method == "collocation":
            raise refuse("step", "is for a fixed-step method. Set `method` to 'abm' or 'euler'.")
        return self


class SolverReport(Schema):
    method: Method
    steps: int
    estimated_error: float
    """As a share of each compartment's largest value, from a second solve."""
    tolerance_met: bool


class SimulationResult(Result):
    """The state and the outputs on each day."""

    kind: Literal["simulate"] = "simulate"
    times: list[float]
    states: dict[str, list[float]]
    outputs: dict[str, list[float]]
    totals: dict[str, list[float]]
    """Each output's ordinary integral from day 0: cases so far for a flow, else person-days."""
    model: str
    order: float
    solver: SolverReport
