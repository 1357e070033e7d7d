"""Reasons to doubt a damped forecast."""

import math
from collections.abc import Iterator

from kappafit.counts.faulty_reports import Fault, remarks
from kappafit.counts.grid import Regular
from kappafit.forecasting.history import SeriesHistory
from kappafit.forecasting.projection.level_correction import LevelCorrection
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Damping
from kappafit.text import Mention, say

# They decide what is said, never what is forecast. Each is beyond what an ordinary epidemic does.
_ABRUPT_FALL, _ENOUGH_CASES = 5.0, 50
"""The factor of a fall within one week, from a count that is too large to do so by chance."""
_MISSED = 1.5
"""The factor between the latest counts and the curve."""
_LONG_DAYS = 56
"""Twice the horizon that was tested."""


def ending(regular: Regular, name: str, fault: Fault | None, damping: Damping) -> Iterator[Notice]:
    if fault:
        code, fact, advice = fault.remark
        advice += say(" If the counts are right, use {}.", Mention("damping.adaptive", False))
        kept = Remedy(
            "Keep those reports", {"damping": damping.model_copy(update={"adaptive": False})}
        )
        yield notice(code, fact, advice, kept)
    yield from (notice(*remark) for remark in remarks(regular, name))


def doubts(history: SeriesHistory, correction: LevelCorrection) -> Iterator[Notice]:
    name, cases = history.whole.name, history.weekly_cases
    if len(cases) > 1 and cases[-2] > max(_ENOUGH_CASES, _ABRUPT_FALL * cases[-1]):
        yield notice(
            "abrupt_fall",
            f"{name} fell by {1 - max(cases[-1], 0) / cases[-2]:.0%} in its last week, and the "
            "whole forecast follows that.",
            "If the latest reports are late or incomplete, set them to null.",
        )
    elif abs(correction.last_residual) > math.log(_MISSED):
        yield notice(
            "latest_missed",
            f"The latest counts of {name} are {math.exp(correction.last_residual):.2g} times "
            "what the fitted curve gives, so the forecast may start from the wrong level and pace.",
            "Set faulty reports to null. If the outbreak turns within days, lower `varying`'s "
            "`every`.",
        )
    if history.leads[-1] > _LONG_DAYS:
        yield notice(
            "long_horizon",
            f"The forecast of {name} runs {history.leads[-1]:g} days past its training data.",
            "Damping was tested up to 28 days, and foresees no new wave or season. Read the later "
            "part as a level, not as a prediction.",
        )


def not_damped(rate: str) -> Notice:
    return notice(
        "not_damped",
        f"Growth does not rise and fall with {rate}, so the model runs on undamped.",
        "Name the transmission rate in `damping.rate`, and see that the population is not used up.",
    )
