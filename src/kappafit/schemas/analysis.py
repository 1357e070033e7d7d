"""A request for R0, equilibria and sensitivities, and its result."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from kappafit.schemas.base import Count, Label, Number, Schema, Seed, from_pair, refuse
from kappafit.schemas.fit_result import Interval, Judged, Track
from kappafit.schemas.known import MAX_PARAMETERS
from kappafit.schemas.model import Summary
from kappafit.schemas.result import Result
from kappafit.schemas.simulation import Duration, FitBasis, ValuesRequest


class Range(Schema):
    min: Number
    """The lowest value to try."""
    max: Number
    """The highest value to try."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min >= self.max:
            raise refuse("min", f"is {self.min:g}, which is not below max {self.max:g}. Swap them.")
        return self


_Range = Annotated[
    Range, BeforeValidator(from_pair, json_schema_input_type=Range | tuple[Number, Number])
]


class Prcc(Schema):
    """Partial rank correlation over a Latin hypercube."""

    samples: Annotated[Count, Field(ge=20, le=200_000)] = 1000
    """How many sets of parameter values to draw."""
    ranges: Annotated[dict[Label, _Range], Field(max_length=MAX_PARAMETERS)] = {}
    """The parameters to vary. Default: all that have a range or bounds in the model."""
    summary: Summary | None = None
    """What to correlate with. Default: R0."""


class Grid(Schema):
    ranges: Annotated[dict[Label, _Range], Field(min_length=2, max_length=2)]
    """The two parameters, by name, each with its range: [low, high], or `min` and `max`."""
    points: Annotated[Count, Field(ge=2, le=200)] = 41
    """How many evenly spaced values each takes."""


class AnalysisRequest(ValuesRequest):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"model": "seaihr", "prcc": {"samples": 1000}}]}
    )

    days: Duration = 100
    """How far to solve for the effective reproduction number and for `prcc.summary`."""
    prcc: Prcc | None = None
    """Adds partial rank correlation coefficients, which tell how strongly each parameter drives R0
    when all vary together, like {"samples": 1000}."""
    grid: Grid | None = None
    """Maps R0 over two parameters: {"ranges": {"beta": [0.1, 1], "gamma": [0.1, 0.5]}}."""
    seed: Seed = 0
    """Seeds the random samples, so that the same request gives the same result."""


class Equilibrium(Schema):
    kind: Literal["disease-free", "endemic"]
    """Whether infection is absent or persists."""
    state: dict[str, float]
    """Each compartment's size, by name."""
    stable: bool | None
    """Whether small departures die out. Null if that is unknown, which needs unequal orders."""
    eigenvalues: list[tuple[float, float]]
    """Real and imaginary parts."""


class R0Grid(Schema):
    axes: dict[str, list[float]]
    """The values that each parameter takes, by name."""
    parameters: tuple[str, str]
    """The names of the two, in the order of rows and columns."""
    r0: list[list[float | None]]
    """One row for each value of the first of `parameters`."""


class AnalysisResult(Result, Judged):
    """Its `quotable` and `caveat` are those of R0, and hold for all that follows from it."""

    kind: Literal["analyze"] = "analyze"
    """The job that made it."""
    model: str
    """The model's name."""
    order: float
    """The order of the compartments without their own."""
    compartment_orders: dict[str, float] = {}
    """Of the compartments that do not share `order`."""
    r0: float | None
    """The basic reproduction number. Null, with a warning, if the model has none."""
    r0_interval: Interval | None = None
    """95%, from a fit's uncertainty."""
    rt: Track | None = None
    """The effective reproduction number on each day of a run."""
    sensitivity: dict[str, float] = {}
    """(∂R0/∂p)(p/R0) for each parameter."""
    equilibria: list[Equilibrium]
    """The steady states that were found."""
    prcc: dict[str, float] | None = None
    """Each parameter's partial rank correlation coefficient, if `prcc` was asked for."""
    prcc_p_values: dict[str, float] | None = None
    """The p-value of each of those."""
    grid: R0Grid | None = None
    """R0 over two parameters, if `grid` was asked for."""
    basis: FitBasis | None = None
    """Null unless a fit was analysed."""
