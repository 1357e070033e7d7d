"""One number that a fit fixes or estimates, and what a request may say about it."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from kappafit.errors import invalid
from kappafit.schemas.settings import Bounds, Prior

Block = Literal[
    "order",
    "compartment_orders",
    "population",
    "parameters",
    "initial",
    "knots",
    "reporting",
    "weekday",
    "delay_mean",
    "delay_sd",
    "stay_mean",
    "stay_sd",
    "earlier",
    "earlier_ratio",
]
"""The named blocks that the quantities of a fit fall into."""

ORDER_BLOCKS: tuple[Block, ...] = ("order", "compartment_orders")
DURATIONS: tuple[Block, ...] = ("delay_mean", "delay_sd", "stay_mean", "stay_sd")
UNLISTED: tuple[Block, ...] = ("knots", "weekday", "earlier", "earlier_ratio")
"""Those that a result does not give as estimates."""

Key = tuple[Block, str]


@dataclass(frozen=True)
class Quantity:
    block: Block
    name: str
    """A parameter, a compartment, or the series that it belongs to."""
    value: float
    """Its value if fixed, else the first starting point."""
    _: KW_ONLY
    lower: float = 0.0
    upper: float = 0.0
    free: bool = False
    shift: float = 0.0
    """The search moves log(value + shift): by ratios above `shift`, yet able to reach 0."""
    offset: float = 0.0
    """The penalty on a varying parameter takes changes of log(value + offset)."""
    likely: tuple[float, float] = (-math.inf, math.inf)
    """Where starting points are drawn, within the bounds."""
    prior: Prior | None = None
    confounded: bool = False
    """Whether a rate that changes often can make up for almost any value of this one."""
    assumed: bool = False
    """Whether, for that reason, it is held where its prior puts it, and varies only in draws."""
    derived: bool = False
    """Whether it is an initial value that follows the model's expression in the parameters."""
    population_power: float = 0.0
    """The value used is this one times (population / the model's own) to this power."""
    time: float = 0.0
    """When a knot takes effect, or a weekday factor's days after the busiest weekday."""
    smooth: bool = False
    """Whether a knot is reached by a ramp from the one before."""

    @property
    def key(self) -> Key:
        return self.block, self.name

    @property
    def may_vanish(self) -> bool:
        """Whether a value of 0 is a finding, and no fault of its bound: a fixed length."""
        return self.block in ("delay_sd", "stay_sd") and self.lower == 0

    @property
    def label(self) -> str:
        if self.block in ("order", "population", "parameters"):
            return self.name
        if self.block == "compartment_orders":
            return f"order of {self.name}"
        if self.block == "knots":
            return f"{self.name} from day {self.time:g}"
        if self.block in DURATIONS:
            return f"{self.block.replace('_', ' ')} of {self.name}"
        if self.block in ("earlier", "earlier_ratio"):
            return f"{'level' if self.block == 'earlier' else 'growth'} of {self.name} before day 0"
        return f"{self.block} {self.name}"


def as_requested(setting: float | Bounds, default: Quantity, field: str, lowest: float) -> Quantity:
    """The default as the request changes it."""
    given = [setting] if isinstance(setting, float) else [setting.min, setting.max, setting.start]
    if any(number is not None and number < lowest for number in given):
        raise invalid(field, f"cannot be below {lowest:g}. Raise it.")
    if not isinstance(setting, Bounds):
        return replace(default, value=setting, free=False, population_power=0.0)
    lower = default.lower if setting.min is None else setting.min
    upper = default.upper if setting.max is None else setting.max
    if lower >= upper:
        raise invalid(
            field,
            f"would be fitted between {lower:g} and {upper:g}, one of them a default. Give both "
            "its min and its max.",
        )
    if setting.start is not None and not lower <= setting.start <= upper:
        raise invalid(
            f"{field}.start",
            f"is {setting.start:g}, outside the bounds {lower:g} to {upper:g}. Move it inside, or "
            "widen them.",
        )
    prior = setting.prior
    if prior is not None and prior.median is not None and lower < 0:
        raise invalid(field, "has a lognormal prior. Set its min to 0 or more.")
    centre = None if prior is None else prior.median or prior.mean
    start = next(v for v in (setting.start, centre, default.value) if v is not None)
    return replace(
        default,
        value=min(max(start, lower), upper),
        lower=lower,
        upper=upper,
        free=True,
        prior=prior,
        likely=_likely(prior) if prior else default.likely,
        population_power=0.0,
    )


def _likely(prior: Prior) -> tuple[float, float]:
    """Two standard deviations to each side."""
    if prior.median is None:
        return (prior.mean or 0.0) - 2 * prior.sd, (prior.mean or 0.0) + 2 * prior.sd
    factor = math.exp(min(2 * prior.sd, 50))
    return prior.median / factor, prior.median * factor
