"""How to fit: the request fields that a preset can also hold."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from kappafit.schemas.base import (
    BY_SHAPE,
    MAX_DAYS,
    OBJECT,
    SCALAR,
    Count,
    Date,
    Label,
    Number,
    Order,
    Prose,
    Schema,
    from_pair,
    refuse,
)
from kappafit.schemas.known import Change, Inputs
from kappafit.text import say

RateScaling = Literal["power", "none"]
Loss = Literal["squares", "relative", "log", "poisson", "negbin", "quasipoisson"]
Weighting = Literal["scaled", "none", "fitted"]
Uncertainty = Literal["none", "standard", "full", "posterior"]
Shape = Literal["steps", "smooth"]
Positive = Annotated[Number, Field(gt=0)]
Days = Annotated[Count, Field(ge=0, le=MAX_DAYS)]

MAX_COMPARTMENTS = 40
MAX_HORIZON = 3650
MAX_KNOTS = 300
MAX_NAMES = 4000
"""A comparison may name every parameter of every candidate: 40 models of 100 each."""
SAMPLER_STEPS, MAX_SAMPLER_STEPS = 300_000, 10_000_000
POSTERIOR_DRAWS = 400
"""Those of a posterior's samples that analyses and scenarios solve again."""


def kept_samples(quantities: int) -> int:
    """The most samples of a posterior that a result holds."""
    return max(1000, min(4000, 100_000 // quantities))


class Prior(Schema):
    """What was believed before the data: normal (`mean`) or log-normal (`median`)."""

    distribution: Literal["normal", "lognormal"] | None = None
    """Default: whichever `mean` or `median` implies."""
    mean: Number | None = None
    """The centre of a normal prior."""
    median: Positive | None = None
    """The centre of a log-normal prior."""
    sd: Positive
    """The standard deviation: of the value if normal, of its logarithm if log-normal."""

    @model_validator(mode="after")
    def _settle_distribution(self) -> Self:
        implied: Literal["normal", "lognormal"] = "lognormal" if self.mean is None else "normal"
        if (self.mean is None) == (self.median is None) or self.distribution not in (None, implied):
            raise refuse(
                "", say("takes {mean} and {sd} if normal, or {median} and {sd} if lognormal.")
            )
        self.distribution = implied
        return self


class Bounds(Schema):
    """A quantity to fit. What is left out comes from the preset, the model or the data."""

    min: Number | None = None
    """The lowest value that the fit may choose."""
    max: Number | None = None
    """The highest value that the fit may choose."""
    start: Number | None = None
    """One of the search's starting points. In a preset, also the value that simulations use."""
    prior: Prior | None = None
    """What was believed before the data. It pulls the estimate toward its centre."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise refuse(
                "min",
                f"is {self.min:g}, which is not below max {self.max:g}. "
                "Swap them, or give one number to fix the value.",
            )
        return self


def _as_bounds(given: object) -> object:
    if not isinstance(given, str):
        return from_pair(given)
    if given != "free":
        raise refuse("", f"is {given[:60]!r}, but it should be a number, bounds or 'free'.")
    return {}


_Short = tuple[Number | None, Number | None] | Literal["free"]

Setting = Annotated[
    Annotated[Annotated[Number, SCALAR] | Annotated[Bounds, OBJECT], BY_SHAPE],
    BeforeValidator(_as_bounds, json_schema_input_type=Number | Bounds | _Short),
]
"""A number fixes a quantity; bounds fit it. [low, high] and "free" are short for bounds."""


class Duration(Schema):
    """A gamma-distributed time in days. Each part is a number, or is fitted; "free" fits both."""

    mean: Setting
    """Its mean."""
    sd: Setting
    """Its standard deviation. 0 is a fixed length, and the mean's own value an exponential one."""


def _as_duration(given: object) -> object:
    if given == "free":
        return {"mean": "free", "sd": "free"}
    if isinstance(given, str | int | float | list):
        raise refuse("", 'takes a mean and an sd in days, like {"mean": 5, "sd": 2}, or "free".')
    return given


DurationSetting = Annotated[
    Duration, BeforeValidator(_as_duration, json_schema_input_type=Duration | Literal["free"])
]

OrderSetting = Annotated[
    Annotated[Annotated[Order, SCALAR] | Annotated[Bounds, OBJECT], BY_SHAPE],
    BeforeValidator(_as_bounds, json_schema_input_type=Order | Bounds | _Short),
]
Orders = Annotated[dict[Label, Order], Field(max_length=MAX_COMPARTMENTS)]
OrderSettings = Annotated[
    Annotated[Literal["each"], Tag("<word>")]
    | Annotated[dict[Label, OrderSetting], Field(max_length=MAX_NAMES), Tag("<names>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<names>"),
]


PeriodDays = Annotated[Number, Field(ge=0.01, le=MAX_DAYS)]


class UncertainPeriod(Schema):
    """A log-normal prior on a mean period."""

    median: PeriodDays
    """The likeliest mean period, in days."""
    sd: Annotated[Number, Field(gt=0, le=2)]
    """How uncertain that mean is, on the log scale: 0.2 is about 20%. It is not in days, and not
    the spread between people."""


Period = Annotated[Annotated[PeriodDays, SCALAR] | Annotated[UncertainPeriod, OBJECT], BY_SHAPE]


class Varying(Schema):
    """A rate that changes in time, with a fitted value at each knot."""

    every: Annotated[Number, Field(ge=1, le=MAX_DAYS)] | None = None
    """Days between regular knots."""
    at: Annotated[list[Date], Field(min_length=1, max_length=MAX_KNOTS)] | None = None
    """The dates on which the rate changes."""
    at_days: Annotated[list[Number], Field(min_length=1, max_length=MAX_KNOTS)] | None = None
    """In place of `at`, for a series with `days`."""
    smoothness: Annotated[Number, Field(ge=0)] | None = None
    """Weight of the penalty on changes of the log rate. Default: chosen from the data if
    `shape` is "smooth"; else 1 for `every`, and 0 otherwise."""
    shape: Shape = "steps"
    """"steps" holds each knot's value until the next. "smooth" joins them by straight lines."""

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if sum(form is not None for form in (self.every, self.at, self.at_days)) != 1:
            raise refuse("", say("needs exactly one of {every}, {at} and {at_days}."))
        return self


class Damping(Schema):
    """Forecast with transmission that fades to the level at which cases hold steady."""

    rate: Label = "beta"
    """The transmission rate: a parameter that makes counts grow faster when raised."""
    half_life: Annotated[Number, Field(ge=0.1, le=MAX_DAYS)] = 11.0
    """Days in which the growth or decline of the counts halves."""
    feedback: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """How strongly counts above their level of the last half year lower transmission, and counts
    below it raise it: the weekly log growth lost for each unit of the log of that ratio."""
    adaptive: bool = False
    """Weigh the latest growth by how well the series has kept trends, and heed its last turn."""


class FitSettings(Schema):
    """Fields left out come from the preset, then from the model."""

    population: Setting | None = None
    """The number of people in the model. A number fixes it, and bounds like [1e4, 1e6] or
    {"min": 1e4} fit it. Default: fitted."""
    parameters: Annotated[dict[Label, Setting], Field(max_length=MAX_NAMES)] = {}
    """The model's rates and other parameters, by name. A number fixes one and bounds fit it:
    {"gamma": 0.1, "beta": [0, 2]}. Bounds in full are {"min", "max", "start", "prior"}, and "free"
    keeps the model's. Default: fitted where the model gives a `max`."""
    disease: Label | None = None
    """A disease whose published latent and infectious periods become priors on the model's rates:
    "covid-19", "influenza", "measles", "ebola", "mpox" or "rsv"."""
    periods: Annotated[dict[Label, Period], Field(max_length=20)] | None = None
    """Mean periods in days, which override those of `disease`. A number fixes one, and a log-normal
    prior lets it be fitted: {"latent": 3, "infectious": {"median": 5, "sd": 0.2}}."""
    initial: Annotated[dict[Label, Setting], Field(max_length=MAX_NAMES)] = {}
    """The people in each compartment on day 0, by name: a number, or bounds to fit it. Default:
    infected and observed compartments are fitted."""
    order: OrderSetting | None = None
    """The fractional order κ. At 1 the model is an ordinary one; the lower it is, the more the past
    weighs. A number fixes it, and "free" or bounds like [0.7, 1] fit it. Default: fitted in
    [0.5, 1], unless a preset fixes it."""
    compartment_orders: OrderSettings | None = None
    """An order of its own for some compartments, by name: a number, or bounds to fit it, like
    {"S": 1, "I": [0.5, 1]}. The others share `order`. "each" fits one for each."""
    rate_scaling: RateScaling | None = None
    """How rates enter the equations. "power" (default) raises each rate to the order, so that its
    value is per day at any order. "none" takes the values as given."""
    loss: Loss | None = None
    """How the distance from the data is measured. "squares" (default) suits noise of one size;
    "relative" and "log", noise that grows with the counts; "poisson", small clean counts; "negbin"
    (negative binomial), most reported counts; "quasipoisson", counts whose variance is a multiple
    of their mean."""
    weighting: Weighting | None = None
    """How several series are joined under "squares". "scaled" (default) divides each by its own
    size, "none" takes the plain sum, and "fitted" estimates a noise level for each, as it also does
    under "relative" and "log"."""
    varying: Annotated[dict[Label, Varying], Field(max_length=MAX_NAMES)] | None = None
    """Parameters that change in steps, by name: {"beta": {"every": 14}} for every 14 days, or
    {"beta": {"at": ["2022-07-01"]}} for given dates."""
    changes: Annotated[list[Change], Field(max_length=MAX_KNOTS)] | None = None
    """Changes of the parameters that are known, and so not fitted, like [{"date": "2020-03-23",
    "scale": {"beta": 0.4}}]."""
    inputs: Inputs | None = None
    """The values of each input that the model lists, like {"doses": {"dates": [...], "values":
    [...]}}. A value holds from its time until the next."""
    uncertainty: Uncertainty | None = None
    """How much is worked out beyond the estimates. "none" gives estimates alone, and is the
    quickest. "standard" adds intervals, bands and a test of order 1. "full" adds likelihood
    profiles and a bootstrap. "posterior" takes intervals and bands from samples of the loss's
    likelihood times the priors. Default: "standard", but "none" in a comparison."""
    sampler_steps: Annotated[Count, Field(ge=1000, le=MAX_SAMPLER_STEPS)] | None = None
    """About how many solves the sampler of "posterior" may take. It stops sooner once it has
    converged. Default: 300,000."""
    train_days: Annotated[Days, Field(ge=1)] | None = None
    """Train on only this many days, up to the split. Day 0 moves to the start of that window."""
    horizon: Annotated[Count, Field(ge=0, le=MAX_HORIZON)] | None = None
    """Days to forecast beyond the last date. Default: 0, but in a backtest 28 from each origin."""
    damping: Damping | None = None
    """Lets the latest growth or decline fade during the forecast, like {"half_life": 11} in days.
    Default: none, so that a forecast keeps the latest rates."""
    starts: Annotated[Count, Field(ge=1, le=1000)] | None = None
    """How many starting points the search tries. More take longer, and miss the best fit less
    often. Default: chosen from the number of fitted quantities."""


class Preset(FitSettings):
    """A named set of request fields that a model ships."""

    description: Prose = ""
    """What the preset is for."""
    automatic: bool = False
    """Choose what is left open from the data, as the preset "auto" does."""

    @model_validator(mode="after")
    def _check_timeless(self) -> Self:
        for field in ("changes", "inputs"):
            if getattr(self, field):
                raise refuse(field, "belong to one run, not to a preset. Give them in the request.")
        return self
