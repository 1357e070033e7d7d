"""The warning for an R0 that chance in who infects whom leaves undetermined."""

from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.case_counts import FIRST_CASES
from kappafit.fitting.problem.transmission import with_longer_start
from kappafit.fitting.uncertainty.branching import Chance, overruns
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.fit_result import Interval
from kappafit.schemas.result import Notice
from kappafit.text import plural, say

_FEWEST_INFECTIONS = 3 * FIRST_CASES
"""In all. With fewer, a first rate takes in the decline, which no variance mends: its interval
then holds R0 in only 7 of 10 outbreaks of benchmarks/small_outbreaks.py."""
_MORE_COUNTS = "Add later counts, or those of a wider area."


def why_r0_is_withheld(fitted: Fitted, chance: Chance, interval: Interval | None) -> Notice | None:
    """`interval` leaves chance out. Without one, chance alone must be too wide."""
    if chance.deviations[0] and chance.infections.sum() < _FEWEST_INFECTIONS:
        return notice(
            "r0_few_cases",
            f"The fit has only {_infections(chance.infections.sum())}. Below {_FEWEST_INFECTIONS}, "
            "chance shapes an outbreak as much as R0 does, so do not quote R0.",
            _MORE_COUNTS,
        )
    if not overruns(interval or (1.0, 1.0 + 1e-9), chance.deviations[0]):
        return None
    objective, varying = fitted.objective, fitted.objective.plan.varying
    cause = f"R0 rests on {_infections(chance.infections[0])}"
    if len(chance.starts) > 1:
        cause += f" up to {objective.calendar.spoken(chance.starts[1])}, when transmission changes"
    cause += ". With chance in who infects whom, that leaves it undetermined, so do not quote it."
    later = varying | {
        name: with_longer_start(objective, varying[name])
        for name in varying.keys() & {each.name for each in chance.rates}
    }
    if later == varying:
        return notice("r0_few_cases", cause, _MORE_COUNTS)
    advice = say("Let the first rate in {varying} hold until there are {} cases.", FIRST_CASES)
    remedy = Remedy("Hold the first rate longer", {"varying": later})
    return notice("r0_few_cases", cause, advice, remedy)


def _infections(number: float) -> str:
    return f"about {plural(max(int(number), 1), 'infection')}"
