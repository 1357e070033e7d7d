"""Priors as residuals in standard deviations, so that their squares are -2 log density.

normal           (value - mean) / sd
log-normal       log(value / median) / sd
a varying rate   √smoothness log(rate after a knot / rate before it) / 0.3
"""

import copy
import math
from itertools import pairwise

import numpy as np

from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.solver.native import Floats, Ints, kernel

_USUAL_CHANGE = 0.3
"""The standard deviation of a change of the log rate. It defines the unit of `smoothness`."""
_NORMAL, _LOG_NORMAL = -1, -2


class Priors:
    def __init__(self, transform: Transform, smoothness: dict[str, float]) -> None:
        quantities = transform.quantities
        terms: list[tuple[float, ...]] = []
        for row, quantity in enumerate(quantities):
            if not (quantity.free and (prior := quantity.prior)):
                continue
            if prior.median is None:
                terms.append((row, _NORMAL, 1 / prior.sd, 0.0, prior.mean or 0.0))
            else:
                terms.append((row, _LOG_NORMAL, 1 / prior.sd, 1e-9 * prior.median, prior.median))
        self.changes: dict[str, list[int]] = {}
        """The residuals of each smoothed rate. They follow those of the priors on values."""
        for name, weight in smoothness.items():
            first, steps = len(terms), pairwise(transform.track(name)) if weight else ()
            scale = weight**0.5 / _USUAL_CHANGE
            terms += [(row, before, scale, quantities[row].offset, 0.0) for before, row in steps]
            self.changes[name] = list(range(first, len(terms)))
        self.smoothed_knots = sum(map(len, self.changes.values()))
        self._terms = np.array(terms, float).reshape(-1, 5)

    def __len__(self) -> int:
        return len(self._terms)

    def on_values(self, residuals: Dual) -> Dual:
        """These priors' residuals without those of the smoothing."""
        return residuals.take(list(range(len(self) - self.smoothed_knots)))

    def lifted(self) -> "Priors":
        """With no terms, for a fit that has no smoothed knots."""
        lifted = copy.copy(self)
        lifted._terms = self._terms[:0]
        return lifted

    def logarithms(self) -> tuple[Ints, Floats]:
        """The rows whose residuals take log(value + offset), and those offsets."""
        terms = self._terms[self._terms[:, 1] != _NORMAL]
        return terms[:, 0].astype(int), terms[:, 3]

    def __call__(self, point: Point, jacobian: bool = True) -> Dual:
        columns = point.quantities.jacobian.shape[1] if jacobian else 0
        residuals = Dual(np.empty(len(self)), np.empty((len(self), columns)))
        _fill_residuals(self._terms, *point.quantities, *residuals)
        return residuals


@kernel
def _fill_residuals(
    terms: Floats, values: Floats, jacobian: Floats, residuals: Floats, gradients: Floats
) -> None:
    """A term is its row, the earlier knot's row or a kind of prior, weight, offset and centre."""
    for index in range(len(terms)):
        term = terms[index]
        row, earlier, weight, offset, centre = int(term[0]), int(term[1]), term[2], term[3], term[4]
        value, by_value, by_earlier = values[row] + offset, weight, 0.0
        if earlier >= 0:
            centre = values[earlier] + offset
            by_earlier = weight / centre
        if earlier == _NORMAL:
            residuals[index] = weight * (value - centre)
        else:
            residuals[index], by_value = weight * math.log(value / centre), weight / value
        for column in range(gradients.shape[1]):
            gradients[index, column] = (
                by_value * jacobian[row, column] - by_earlier * jacobian[max(0, earlier), column]
            )
