"""The blocks of a fit's quantities that say how a series is reported."""

from dataclasses import replace

from kappafit.errors import invalid
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.quantity import Block, Quantity, as_requested
from kappafit.schemas.settings import Duration, Prior

USUAL_DAYS, _SHORTEST = 10.0, 0.05
"""Where the search for a mean duration starts, and where it ends below."""
_SAME_DAY = 1.0
"""Spreads well below this many days are all alike to daily counts."""
_EARLIER = Prior(median=1.0, sd=2.0)
"""On the change of the flow over one duration before day 0: a factor of 7 either way is usual."""


def list_reporting(observed: Observed) -> list[Quantity]:
    """The fraction reported, any delay and stay, and six weekday factors if they are fitted."""
    field = f"{observed.field}.reporting"
    default = Quantity(
        "reporting", observed.name, 0.5, lower=1e-4, upper=1.0, shift=1e-6, likely=(0.02, 1.0)
    )
    reporting = as_requested(observed.series.reporting, default, field, 0.0)
    if not 0 < (reporting.upper if reporting.free else reporting.value) <= 1:
        raise invalid(field, "is a fraction. Keep it above 0 and at most 1.")
    if not observed.series.weekday_effect:
        return [reporting, *_passage(observed)]
    # Each factor is relative to the weekday with the most cases, which stays at 1.
    factor = Quantity(
        "weekday", observed.name, 1.0, upper=20.0, free=True, shift=0.02, likely=(1.0, 1.0)
    )
    return [reporting, *_passage(observed), *(replace(factor, time=day) for day in range(1, 7))]


def _passage(observed: Observed) -> list[Quantity]:
    series, name = observed.series, observed.name
    found = _duration(observed, series.delay, "delay", "delay_mean", "delay_sd")
    found += _duration(observed, series.stay, "stay", "stay_mean", "stay_sd")
    if not found:
        return []
    # The flow that would keep the first count as it is.
    days = found[-2].value if series.stay else 1.0
    first = max(float(observed.levels[0]), 1e-3 * float(observed.levels.max()), 1e-30) / days
    level = Quantity(
        "earlier",
        name,
        first,
        upper=1e3 * first,
        free=True,
        shift=0.01 * first,
        likely=(first, first),
    )
    ratio = Quantity(
        "earlier_ratio", name, 1.0, lower=1e-4, upper=1e4, free=True, likely=(1, 1), prior=_EARLIER
    )
    return [*found, level, ratio]


def _duration(
    observed: Observed, duration: Duration | None, field: str, mean_block: Block, sd_block: Block
) -> list[Quantity]:
    if duration is None:
        return []
    # A longer one would hardly end within the data.
    longest = max(float(observed.times[-1] - observed.since.min()) / 2, 2 * USUAL_DAYS)
    default = Quantity(
        mean_block, observed.name, USUAL_DAYS, lower=_SHORTEST, upper=longest, likely=(2, 25)
    )
    mean = as_requested(duration.mean, default, f"{observed.field}.{field}.mean", _SHORTEST)
    default = Quantity(
        sd_block,
        observed.name,
        mean.value / 2,
        upper=2 * max(longest, mean.value),
        shift=_SAME_DAY,
        likely=(mean.value / 4, mean.value),
    )
    return [mean, as_requested(duration.sd, default, f"{observed.field}.{field}.sd", 0.0)]
