"""From a flow of the model to counts that come after a delay, or that last for a stay.

Both are gamma-distributed durations D, and both are linear maps of the flow, so they need no
compartment. The flow is taken as even within each cell of a grid of step h, with x[j] people in
cell j. Of those, the share that D has not yet passed at the end of cell j + m is

    w[m] = (E min(D, (m + 1) h) - E min(D, m h)) / h,
    E min(D, u) = u (1 - P(k, u/θ)) + mean P(k + 1, u/θ),    k = (mean/sd)², θ = sd²/mean,

where P is the regularised incomplete gamma function. So the people waiting are x * w, a
convolution. A stay that follows a delay ends after their sum, taken as the gamma with its moments.

The flow before day 0 is unknown. It is `earlier` a day just before day 0, and `earlier_ratio` times
that one mean and one sd further back and beyond, with even growth between.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft, special

from kappafit.solver.native import Floats

Shown = Literal["total", "level", "inside"]
"""The running total of the delayed flow, its rate a day, or those who stay."""

_CELLS, _MOST_CELLS = 256, 40_000
"""Over the data. Finer cells would change a smooth curve by less than a thousandth."""
_TAIL = 8
"""Standard deviations beyond the mean, which under e⁻⁹ of an exponential duration outlast."""
_FIXED = 1e-4
"""The coefficient of variation below which a duration is a fixed length."""


class Passage(NamedTuple):
    """The way of one series from its flow to its counts. Durations are in days, and 0 is none."""

    reporting: float = 1.0
    delay_mean: float = 0.0
    delay_sd: float = 0.0
    stay_mean: float = 0.0
    stay_sd: float = 0.0
    earlier: float = 0.0
    """As reported."""
    earlier_ratio: float = 1.0


def grid(span: float, spacing: float, end: float) -> Floats:
    """From day 0 to `end` or just beyond, for data that cover `span` days at this `spacing`."""
    step = max(min(2.0 ** math.ceil(math.log2(span / _CELLS)), spacing), end / _MOST_CELLS)
    return np.asarray(step * np.arange(math.ceil(end / step - 1e-9) + 1))


def counts(flow: Floats, step: float, passage: Passage, shown: Shown) -> Floats:
    """At each point of the grid, from the people in each of its cells."""
    reach = passage.delay_mean + passage.stay_mean
    spread = math.hypot(passage.delay_sd, passage.stay_sd)
    before = min(math.ceil((reach + _TAIL * spread) / step) + 1, _MOST_CELLS)
    back = np.minimum(step * (np.arange(before, 0, -1) - 0.5) / (reach + spread), 1)
    earlier = step * passage.earlier * passage.earlier_ratio**back
    whole = np.concatenate([earlier, passage.reporting * flow])
    return _mapped(whole[:, None], before, step, passage, shown)[:, 0]


def carried(flows: Floats, step: float, passage: Passage, shown: Shown) -> Floats:
    """The part of `counts` that is linear in the flow, for each column of `flows`."""
    return _mapped(passage.reporting * flows, 0, step, passage, shown)


def _mapped(flows: Floats, before: int, step: float, passage: Passage, shown: Shown) -> Floats:
    """The first `before` cells lie before day 0."""
    cells, (_, mean, sd, stay_mean, stay_sd, *_) = len(flows), passage
    edges = step * np.arange(cells + 1.0)
    waiting = _waiting(edges, mean, sd)
    if shown == "inside":
        kernel = _waiting(edges, mean + stay_mean, math.hypot(sd, stay_sd)) - waiting
    else:  # The share that is counted in each cell.
        kernel = -np.diff(waiting, prepend=1.0)
    if shown == "level":  # A point's rate is the mean of the two cells beside it.
        kernel = (kernel + np.append(kernel[1:], 0.0) + kernel[0] * (edges[:-1] == 0)) / (2 * step)
    size = fft.next_fast_len(2 * cells, real=True)
    spectrum = fft.rfft(flows, size, axis=0) * fft.rfft(kernel, size)[:, None]
    ends = fft.irfft(spectrum, size, axis=0)[:cells]
    points = np.vstack([np.zeros_like(ends[:1]), ends])[before:]
    return np.asarray(np.cumsum(points, axis=0) - points[0] if shown == "total" else points)


def _waiting(edges: Floats, mean: float, sd: float) -> Floats:
    """w of the cells between these edges."""
    if sd <= _FIXED * mean or not mean:
        lasted = np.minimum(edges, mean)
    else:
        shape, scaled = (mean / sd) ** 2, edges * mean / sd**2
        lasted = edges * special.gammaincc(shape, scaled) + mean * special.gammainc(
            shape + 1, scaled
        )
    return np.asarray(np.diff(lasted) / np.diff(edges))
