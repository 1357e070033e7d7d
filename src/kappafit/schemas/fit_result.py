"""The result of a fit."""

import datetime
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from kappafit.schemas.base import BY_SHAPE, OBJECT, SCALAR, Label, Schema
from kappafit.schemas.known import Change, Input
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.posterior import Posterior, SetBy
from kappafit.schemas.result import Result
from kappafit.schemas.series import Kind
from kappafit.schemas.settings import Loss, RateScaling, Shape, Weighting
from kappafit.schemas.time_units import TimeUnit
from kappafit.text import NOT_QUOTED, Message, listed, noted, rough, rounded_together, say

QUANTILE_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
"""The 23 hubverse levels."""
QUANTILE_KEYS = tuple(f"{level:g}" for level in QUANTILE_LEVELS)

Interval = tuple[float, float]
Quantiles = dict[str, list[float]]
Verdict = Literal["fractional", "integer", "undetermined"]
MemoryFinding = Literal["supported", "ambiguous", "explained_otherwise", "not_needed"]
Quality = Literal["good", "doubtful", "poor"]


def by_level(rows: Iterable[Any]) -> Quantiles:
    """From an array with a row for each level."""
    return {key: row.tolist() for key, row in zip(QUANTILE_KEYS, rows, strict=True)}


class ProfilePoint(Schema):
    """The best fit with one quantity held at `value`."""

    value: float
    """Where the quantity was held."""
    statistic: float
    """The likelihood-ratio statistic against the profile's peak; 3.84 ends the 95% interval."""


class Judged(Schema):
    """How far a value can be trusted."""

    quotable: bool = False
    """Whether it may be quoted. A value that was not checked may not."""
    caveat: str | None = None
    """A few words to say with it, such as "undetermined" or "fixed". Null if there are none."""

    @property
    def standing(self) -> str:
        """Like "undetermined, not to be quoted". Empty if there is nothing to say."""
        return ", ".join(filter(None, [self.caveat, "" if self.quotable else NOT_QUOTED]))

    def shown(self, value: float, interval: Interval | None = None) -> str:
        """A number, to the digits that its 95% interval bears, with that and this standing."""
        if interval is None or interval[0] == interval[1]:
            return noted(rough(value), self.standing)
        middle, low, high = rounded_together(value, *interval)
        return noted(middle, f"95% interval {low} to {high}", self.standing)


class _OneNumber(Judged):
    """It prints as one line."""

    def __str__(self) -> str:
        value, interval = vars(self)["value"], vars(self)["interval"]
        if value is None or vars(self).get("fitted") is False:
            return noted("none" if value is None else f"{value:,.10g}", self.standing)
        return self.shown(value, interval)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"


class Estimate(_OneNumber):
    value: float
    """The best fit's value, or the one that was fixed."""
    fitted: bool
    """False if it was fixed."""
    at_bound: bool = False
    """Whether it ended on one of its `bounds`."""
    bounds: Interval | None = None
    """The range that was searched."""
    interval: Interval | None = None
    """The 95% interval."""
    identifiable: bool | None = None
    """Whether the data determine it. Null if that was not examined."""
    set_by: SetBy | None = None
    """Under `uncertainty: posterior`, what the interval mostly rests on."""
    bootstrap_interval: Interval | None = None
    """The middle 95% of the refits of `uncertainty: full`."""
    profile: list[ProfilePoint] | None = None
    """The refits from which the interval was read, where they are kept."""


class OrderProfilePoint(Schema):
    """The best fit at one order."""

    order: float
    """The order at which it was held."""
    loss: float
    """The least loss at that order."""
    train_mape: float | None
    """The mean absolute percentage error on the training points."""
    test_mape: float | None
    """The same on the held-out points; null if there are none."""


class OrderEstimate(_OneNumber):
    value: float
    """The fractional order κ. At 1 the model has no memory."""
    fitted: bool
    """False if it was fixed."""
    at_bound: bool = False
    """Whether it ended on one of its `bounds`."""
    bounds: Interval | None = None
    """The range that was searched."""
    interval: Interval | None = None
    """The 95% interval."""
    bootstrap_interval: Interval | None = None
    """The middle 95% of the refits of `uncertainty: full`."""
    set_by: SetBy | None = None
    """Under `uncertainty: posterior`, what the posterior mostly rests on."""
    p_value: float | None = None
    """Of the one-sided test of order 1; `fractional` needs less than 0.025."""
    verdict: Verdict | None = None
    """Whether order 1 is rejected within this model. Whether that shows memory is in `memory`."""
    shared_p_value: float | None = None
    """With several fitted orders, of the test that they are all the same."""
    explanation: str | None = None
    """The verdict in words."""
    profile: list[OrderProfilePoint] | None = None
    """The best fit at each of several orders."""


class Rival(Schema):
    """The model at order 1, with one more ordinary mechanism."""

    name: str
    """The mechanism's name."""
    description: str
    """The mechanism as it was fitted, like "a fall in transmission around 20 March 2020"."""
    difference: float
    """Its criterion minus the fractional model's. Below 0, the rival is the better."""
    extra_quantities: int
    """How many more it fits than the fractional model does."""
    curves: list[list[float]]
    """For each series, its value at each point of that series' `curve`."""
    request: dict[str, Any]
    """The fields that, laid over the user's request, fit it."""


class Memory(Schema):
    """Whether memory, or something ordinary, explains the data."""

    finding: MemoryFinding
    """What the test of order 1 and the rivals show together."""
    explanation: str
    """The finding in words."""
    rivals: list[Rival] = []
    """Best first. They are fitted only when order 1 is rejected."""


class Choice(Schema):
    """Something that the preset `auto` decided."""

    field: str
    """The field of the request."""
    value: Any
    """What it was set to."""
    reason: str
    """Why, in words."""


class ReproductionNumber(_OneNumber):
    value: float | None
    """Null, with a warning, when the model does not define one."""
    interval: Interval | None = None
    """The 95% interval. Null if none was sought, or the data do not determine R0."""
    set_by: SetBy | None = None
    """Under `uncertainty: posterior`, what the interval mostly rests on."""
    bootstrap_interval: Interval | None = None
    """The middle 95% of the refits of `uncertainty: full`."""
    profile: list[ProfilePoint] | None = None
    """The refits from which the interval was read, where they are kept."""


class Scores(Schema):
    n: int
    """How many points were scored. Missing ones are left out."""
    mape: float | None
    """In percent, over the points that are not zero; null if there is none."""
    mae: float
    """The mean absolute error."""
    rmse: float
    """The root of the mean squared error."""
    sse: float
    """The sum of squared errors."""


class Metrics(Schema):
    train: Scores
    """The errors on the training points."""
    test: Scores | None = None
    """The errors on the held-out points; null if there are none."""
    baselines: dict[str, Scores] | None = None
    """The naive forecasts' errors on the test split."""


class Timeline(Schema):
    """`days` are a series' own numbers if it has no dates, else days since day 0."""

    dates: list[datetime.date] | None
    """The date of each point; null if the series has no dates."""
    days: list[float]
    """Each point's time in days: the series' own numbers, or with dates the days since day 0."""
    times: list[float] | None = None
    """The same moments in `time_unit`, if the series was given by `times`."""
    time_unit: TimeUnit | None = None
    """The unit of `times`."""


class Curve(Timeline):
    """The data and the model at each point of the series, training and test."""

    observed: list[float | None]
    """The counts, with null where one is missing or was left out."""
    fitted: list[float]
    """The model's values."""
    train_points: int
    """The points before this position were trained on."""
    quantiles: Quantiles | None = None
    """Where observations should fall."""
    confidence: Quantiles | None = None
    """Where the model's own curve lies."""


class Forecast(Timeline):
    """From the first step after the training data to the end of the horizon."""

    point: list[float]
    """The central forecast at each time."""
    quantiles: Quantiles | None = None
    """Where counts should fall: a row for each of 23 levels, by names like "0.025"."""
    confidence: Quantiles | None = None
    """The same for the model's own curve, without the noise of the counts."""
    method: str = "The fitted model, solved onward from day 0."
    """How it was made, in words."""


class Track(Timeline, Judged):
    """A quantity over time, with its 95% band."""

    values: list[float]
    """Its value at each time."""
    lower: list[float] | None = None
    """The lower edge of the band, if there is one."""
    upper: list[float] | None = None
    """Its upper edge."""
    shape: Shape | None = None
    """Of a varying rate: whether it moves evenly to the next knot, or else holds until then."""
    smoothness: float | None = None
    """Of a varying rate: the weight that its changes had in the penalty."""


class ResidualChecks(Schema):
    """Of the training points."""

    lag1_correlation: float
    """The correlation of each residual with the one before."""
    noise_ratio: float
    """The noise's standard deviation at high counts over that at low counts."""
    unexplained: float
    """The squared residuals as a share of the data's variation about its mean: 1 - R²."""
    weekday_p_value: float | None
    """Small if the residuals follow the day of the week; null unless the data are daily."""
    outliers: list[datetime.date | float]
    """The times of the points that lie far from the curve."""


class Help(Schema):
    """One way to determine what the data leave open: by `fix`, or by `observe`."""

    fix: list[str] | None = None
    """The quantities to fix at known values."""
    observe: str | None = None
    """The output or compartment of which to add a series."""
    determines: list[str]
    """What that should determine: "order", "R0" or both."""

    def advice(self) -> Message:
        aims = listed("the order" if each == "order" else each for each in self.determines)
        if self.fix:
            is_rates = not any(each == "population" or " " in each for each in self.fix)
            where = say(" in {parameters}") if is_rates else ""
            return say("To determine {}, fix {}{}.", aims, listed(self.fix), where)
        return say("To determine {}, add a second series that counts “{}”.", aims, self.observe)


class Identifiability(Schema):
    """Which fitted quantities the data determine, and what stands in the way of the others."""

    determined: list[str]
    """Those that the data determine."""
    undetermined: list[str]
    """Those that they leave open."""
    at_bound: list[str]
    """Those that ended on a bound."""
    no_effect: list[str]
    """Those that do not move the curve."""
    trade_offs: list[list[str]]
    """Groups whose members can undo one another's effect."""
    would_help: list[Help] = []
    """What would determine an open order or R0, best first."""


class DurationEstimate(Schema):
    """A gamma-distributed time, in days."""

    mean: Estimate
    """Its mean."""
    sd: Estimate
    """Its standard deviation."""


class SeriesResult(Schema):
    name: str
    """What the series is called in tables and figures."""
    kind: Kind
    """What is counted: "active", "new" or "cumulative"."""
    observe: str
    """The output, compartment or expression of the model that it was set against."""
    metrics: Metrics
    """The errors of the curve."""
    curve: Curve
    """The data beside the model."""
    forecast: Forecast | None = None
    """Null unless points were held out or a `horizon` was asked for."""
    reporting: Estimate | None = None
    """The share of the model's count that is reported. Null if it is fixed at 1."""
    delay: DurationEstimate | None = None
    """From the model's flow to the date of the count, if the series has one."""
    stay: DurationEstimate | None = None
    """How long people stay in the count, if the series has one."""
    earlier: tuple[float, float] | None = None
    """With either of those, the reported flow a day just before day 0, and its ratio one duration
    further back. They account for those who were under way when the data began."""
    dispersion: float | None = None
    """Under `negbin` k, where the variance is mean + mean²/k. Under `quasipoisson` the variance
    over the mean."""
    noise_level: float | None = None
    """Under `weighting: fitted`, the standard deviation of the loss's residuals."""
    weekday_effect: dict[str, float] | None = None
    """The factor of each day of the week, if those were fitted."""
    residuals: ResidualChecks | None = None
    """Checks of what the curve misses."""
    quality: Quality | None = None
    """Whether the model describes this series."""
    explained: float | None = None
    """The share of the training data's variation that the curve explains (R²); for a running
    total, of its rises."""

    def estimates(self) -> dict[str, Estimate]:
        """Those of how it is reported that it has, by names like "stay_mean"."""
        found = {"reporting": self.reporting} if self.reporting else {}
        for name, duration in (("delay", self.delay), ("stay", self.stay)):
            found |= {f"{name}_mean": duration.mean, f"{name}_sd": duration.sd} if duration else {}
        return found


class Diagnostics(Schema):
    loss: float
    """The value that was minimised."""
    log_likelihood: float | None
    """Of the training data at the best fit, if the loss has one."""
    free_quantities: int
    """How many numbers were fitted."""
    starts: int
    """How many starting points were tried."""
    starts_at_best: int
    """How many of them reached the best loss."""
    starts_failed: int
    """How many of them could not be solved."""
    solves: int
    """How often the model was solved."""
    converged: bool
    """Whether the search ended because it gained no more."""
    solver_error: float
    """How far the curve moved, as a share of its peak, when solved again more finely."""
    r_hat: float | None = None
    """A posterior's highest rank-normalised split R-hat. Above 1.05 its chains disagree."""
    ess: float | None = None
    """A posterior's lowest effective sample size, in the bulk or the tails."""


class DataSource(Schema):
    sha256: str
    """A fingerprint of the series."""
    dataset: str | None = None
    """The stored dataset that it came from, if any."""
    version: int | None = None
    """That dataset's version."""


class Provenance(Schema):
    versions: dict[str, str]
    """Of kappafit and the libraries that it computed with, by name."""
    data: list[DataSource]
    """Where each series came from."""
    request: dict[str, Any]
    """The request with its data in full: running it again repeats the fit."""


class Draw(Schema):
    """One plausible set of values."""

    order: float
    """The shared order."""
    compartment_orders: dict[str, float] = {}
    """Of the compartments that do not share `order`."""
    parameters: dict[str, float]
    """The model's parameters, by name."""
    initial: dict[str, float]
    """Each compartment on day 0, by name."""
    varying: dict[str, list[float]] = {}
    """The values at the knots of the fit's `varying`."""
    series: dict[str, dict[str, float]] = {}
    """Of each series with a `delay` or a `stay`, the values that lead from flow to counts."""


class FitResult(Result):
    """Estimates, scores and curves, with all that is needed to solve the fitted model again."""

    kind: Literal["fit"] = "fit"
    """The job that made it."""
    quality: Quality | None = None
    """Whether the model describes these data. Null only in results of release 0.1."""
    order: OrderEstimate
    """If every compartment has its own, their mean, with the test of all of them together."""
    compartment_orders: dict[str, Estimate] = {}
    """Of the compartments that do not share `order`."""
    memory: Memory | None = None
    """Null if the order is fixed or `uncertainty` is `none`."""
    choices: list[Choice] = []
    """What an automatic preset decided, and why."""
    parameters: dict[str, Estimate]
    """The model's parameters, by name. Of one that varies, its first value."""
    initial: dict[str, Estimate]
    """Each compartment on day 0, by name."""
    population: Estimate
    """The sum on day 0 of the compartments that count as people."""
    r0: ReproductionNumber
    """The basic reproduction number, at the rates of day 0."""
    metrics: Metrics
    """Those of the first series."""
    series: list[SeriesResult]
    """The data, the curve and the errors of each series that was fitted."""
    nuisance_values: bool = False
    """True if the rates, the population and R0 only serve a forecast, and are not to be quoted."""
    identifiability: Identifiability | None = None
    """Null if no intervals were found or sought."""
    varying: dict[str, Track] = {}
    """The rates that change in time."""
    changes: list[Change] = []
    """The request's known changes, each with its `day`."""
    inputs: dict[str, Input] = {}
    """The values of the model's inputs, by name."""
    rt: Track | None = None
    """The effective reproduction number."""
    draws: list[Draw] | None = None
    """Plausible sets of values, which carry the uncertainty into analyses and scenarios."""
    posterior: Posterior | None = None
    """The samples of `uncertainty: posterior`; else null."""
    model: ModelDefinition
    """The definition that was fitted, without its presets."""
    rate_scaling: RateScaling
    """"power" if each rate is raised to the order, or "none" if it enters as it is."""
    loss: Loss
    """The measure of misfit that was minimised."""
    weighting: Weighting | None = None
    """Null for a single series."""
    origin: datetime.date | float
    """Day 0: a date, or a day number of the series."""
    diagnostics: Diagnostics
    """How the search and the solver fared."""
    provenance: Provenance
    """What made this result."""

    @property
    def shares_order(self) -> bool:
        """Whether any compartment has `order`. If not, that is only the mean of their own."""
        return len(self.compartment_orders) < len(self.initial)

    def chose(self, field: str) -> bool:
        """Whether an automatic preset decided this field of the request."""
        return any(choice.field == field for choice in self.choices)


FitChoice = Annotated[Annotated[Label, SCALAR] | Annotated[FitResult, OBJECT], BY_SHAPE]
"""A finished fit: its job's id, or its result."""
