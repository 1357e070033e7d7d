"""Requests that take a model at given values, and the simulation's result."""

import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from kappafit.schemas.base import MAX_DAYS, ONLY_CAPUTO, Label, Number, Order, Schema, refuse
from kappafit.schemas.fit_result import FitChoice, MemoryFinding, Quality
from kappafit.schemas.known import Change, Factors, Inputs, ParameterValues
from kappafit.schemas.model import InitialState, ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.settings import MAX_KNOTS, Orders, RateScaling
from kappafit.schemas.time_units import TimeUnit
from kappafit.text import say

Method = Literal["collocation", "abm", "euler"]
Duration = Annotated[Number, Field(ge=1e-3, le=MAX_DAYS)]
Tolerance = Annotated[Number, Field(ge=1e-10, le=0.1)]
OutputStep = Annotated[Number, Field(gt=0, le=MAX_DAYS)]
Origin = datetime.date | float


class ValuesRequest(Schema):
    """A model and its values: the request's, then the preset's or fit's, then the model's."""

    model: ModelChoice | None = None
    """The model: a catalog name such as "sir", or a definition of your own."""
    preset: Label | None = None
    """The name of a set of values that the model ships. Fields that you give override it."""
    fit: FitChoice | None = None
    """A finished fit, in place of `model` and `preset`."""
    parameters: ParameterValues = {}
    """Values for the model's rates and other parameters, by name, like {"beta": 0.4}. The rest come
    from the fit, the preset or the model."""
    scale: Factors = {}
    """Factors that multiply parameters for the whole run, by name, like {"beta": 0.7}. From a fit,
    they apply within each draw and to every knot of a varying rate."""
    initial: InitialState = {}
    """The people in each compartment on day 0, by name. The rest come from the fit, the preset or
    the model."""
    order: Order | None = None
    """The fractional order κ, above 0 and up to 1. At 1 the model is an ordinary one; the lower it
    is, the more the past weighs. Default: the fit's or the preset's, else 1."""
    compartment_orders: Orders = {}
    """An order of its own for some compartments, like {"S": 1, "I": 0.8}. The others share
    `order`."""
    inputs: Inputs = {}
    """The values of each input that the model lists, like {"doses": {"days": [0, 30], "values": [0,
    500]}}. A value holds from its time until the next. Default: the fit's."""
    rate_scaling: RateScaling | None = None
    """How rates enter the equations. "power" raises each rate to the order, so that its value is
    per day at any order. "none" takes the values as given. Default: the fit's or the preset's, else
    "power"."""

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.model is None and self.fit is None:
            raise refuse("model", say("is required. Name a model, or give a finished {fit}."))
        if self.fit is not None and (self.model is not None or self.preset is not None):
            raise refuse("fit", say("brings its own model. Leave out {model} and {preset}."))
        return self


class SimulationRequest(ValuesRequest):
    """Solve a model from day 0."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"model": "sir", "order": 0.9, "days": 100}]}
    )

    days: Duration = 100
    """How many days to solve for."""
    output_step: OutputStep | None = None
    """Days between the points of the result. Peaks are found between them. Default: 1."""
    changes: Annotated[list[Change], Field(max_length=MAX_KNOTS)] = []
    """New parameter values from given days on, like [{"day": 30, "parameters": {"beta": 0.1}}],
    or from a fit [{"date": "2022-07-10", "scale": {"beta": 0.7}}]."""
    tolerance: Tolerance = 1e-4
    """The error allowed, as a share of each compartment's largest value."""
    method: Method = "collocation"
    """The solver. "collocation" chooses its own steps. "abm" (Adams-Bashforth-Moulton) and "euler"
    take fixed steps, as many papers do."""
    step: Annotated[Number, Field(ge=1e-6, le=1)] | None = None
    """A fixed step in days for `abm` or `euler`. Default: halved until `tolerance` is met."""

    @field_validator("method", mode="before")
    @classmethod
    def _refuse_operators(cls, method: object) -> object:
        if isinstance(method, str) and re.search("(?i)fabrizio|atangana|^(cf|abc?)$", method):
            raise refuse("", f"names an operator, but {ONLY_CAPUTO}")
        return method

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.step is not None and self.method == "collocation":
            raise refuse(
                "step", say("is for a fixed-step method. Use {method}.", method=("abm", "euler"))
            )
        return self


class SolverReport(Schema):
    method: Method
    """The method that was used."""
    steps: int
    """How many steps it took."""
    estimated_error: float
    """As a share of each compartment's largest value, from a second solve."""
    tolerance_met: bool
    """Whether `estimated_error` is within the request's `tolerance`."""


class FitBasis(Schema):
    """What must be known of the fit that a result starts from."""

    quality: Quality | None
    """Whether the fit describes its data."""
    nuisance_values: bool
    """Whether its values only serve a forecast."""
    undetermined: list[str]
    """The fitted quantities that the data leave open, other than the first cases."""
    unlimited_population: bool = False
    """Whether the fit did not know the population, and took one too large to run out of."""
    data_end: float
    """The last day of training, counted from day 0."""
    memory: MemoryFinding | None = None
    """Its finding on memory, if it has one."""
    misreadings: list[str] = []
    """The signs, in words, that its model was not read as the author meant it."""
    sound: bool = True
    """If false, none of its estimates may be quoted, nor anything that follows from them."""
    caveat: str | None = None
    """What holds for all of its estimates, in a few words."""
    r0_undetermined: bool = False
    """Whether its R0 may not be quoted, though the fit is sound."""
    varying: bool = False
    """Whether any of its rates changes over time."""
    altered: bool = False
    """Whether the request sets any value otherwise than the fit has it."""


class RunResult(Result):
    """What was solved over time."""

    times: list[float]
    """Days since day 0."""
    origin: Origin | None = None
    """Day 0 of the fit that was solved: a date, or a day number of its series."""
    dates: list[datetime.date] | None = None
    """The date of each time, if that fit has dates."""
    time_unit: TimeUnit = "day"
    """The model's."""
    basis: FitBasis | None = None
    """Null unless a fit was solved."""


class Peak(Schema):
    value: float
    """The highest value."""
    day: float
    """When it is reached, in days since day 0."""
    time: float
    """The same moment in the model's unit."""


class SimulationResult(RunResult):
    """The state and the outputs on each day."""

    kind: Literal["simulate"] = "simulate"
    """The job that made it."""
    states: dict[str, list[float]]
    """Each compartment at each of `times`, by name."""
    outputs: dict[str, list[float]]
    """The same for the model's outputs."""
    totals: dict[str, list[float]]
    """Each output's ordinary integral from day 0: cases so far for a flow, else person-days, or
    person-years and so on in the model's unit."""
    peaks: dict[str, Peak] = {}
    """Of each compartment and output."""
    model: str
    """The model's name."""
    order: float
    """The order of the compartments without their own."""
    compartment_orders: dict[str, float] = {}
    """Of the compartments that do not share `order`."""
    solver: SolverReport
    """How it was solved, and how accurately."""
