"""The growth that a damped forecast follows after the data end.

Growth is the log of one week's counts over the week before's. After d days it is

    k (initial - feedback × clip(log level ratio, ±2.5) × (1 - k)),    k = 2^(-d / half life),

where the level ratio is the latest level over that of the last half year. `initial` is the fitted
model's growth. If the damping is adaptive it is w f + (1 - w) g, with the network's growth g, and
the model's growth f clipped to lie between 0 and that of the last week's counts.
"""

from dataclasses import dataclass

import numpy as np

from kappafit.forecasting.history import SeriesHistory
from kappafit.schemas.settings import Damping
from kappafit.solver.native import Floats

MODEL_WEIGHT = 0.1
"""w. scripts/tune_preset.py chooses it, with the preset's `half_life` and `feedback`."""

_LARGEST_LOG_RATIO = 2.5
"""Part of what `feedback` means in the manual, and not tuned."""


@dataclass(frozen=True)
class GrowthPath:
    damping: Damping
    fitted: float
    """The model's growth at its latest transmission."""
    initial: float
    """The growth that the forecast sets out with."""
    log_level_ratio: float

    def growth(self, leads: Floats) -> Floats:
        """At these days after the data end."""
        kept = 0.5 ** (leads.clip(0) / self.damping.half_life)
        ratio = np.clip(self.log_level_ratio, -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
        # The feedback fades too, or a long forecast would overshoot the usual level without end.
        return np.asarray(kept * (self.initial - self.damping.feedback * ratio * (1 - kept)))


def plan_growth(
    damping: Damping, history: SeriesHistory, fitted: float, learnt: float
) -> GrowthPath:
    """`fitted` is the model's growth, and `learnt` the network's."""
    initial = fitted
    if damping.adaptive:
        low, high = sorted([0.0, float(history.growth[-1]) * 7 / history.week])
        initial = MODEL_WEIGHT * min(max(fitted, low), high) + (1 - MODEL_WEIGHT) * learnt
    return GrowthPath(damping, fitted, initial, history.log_level_ratio)
