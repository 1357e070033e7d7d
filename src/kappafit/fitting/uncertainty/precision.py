"""How well the data determine one value, and the rules that every kind of interval keeps."""

from typing import NamedTuple

import numpy as np

from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.notices.standing import DETERMINED
from kappafit.schemas.fit_result import Estimate, Interval, ProfilePoint
from kappafit.schemas.posterior import SetBy
from kappafit.solver.native import Floats

WIDEST = float(np.log(DETERMINED))


class Precision(NamedTuple):
    interval: Interval | None = None
    identifiable: bool | None = None
    profile: list[ProfilePoint] | None = None
    set_by: SetBy | None = None


def holding(ends: Interval, estimate: float, most: float = np.inf) -> Interval:
    """Stretched so that the estimate lies inside by a standard error, or by `most` if that is less.

    The estimate minimises the user's loss, so it need not be the likelihood's peak.
    """
    margin = min((ends[1] - ends[0]) / (2 * Z95), most)
    return min(ends[0], estimate - margin), max(ends[1], estimate + margin)


def untransformed(ends: Interval, shift: float) -> Interval:
    return float(np.exp(ends[0]) - shift), float(np.exp(ends[1]) - shift)


def within_bounds(estimate: Estimate, ends: Interval) -> Interval:
    lower, upper = estimate.bounds or ends
    return min(max(ends[0], lower), estimate.value), max(min(ends[1], upper), estimate.value)


def logarithm(value: float, gradient: Floats) -> Dual:
    value = max(value, 1e-100)
    return Dual(np.log([value]), gradient[None] / value)
