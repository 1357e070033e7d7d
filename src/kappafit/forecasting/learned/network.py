"""A small neural network that gives quantiles of the change in log(cases + 1).

It is a multilayer perceptron on `predictors`. For each step ahead it puts out a median m, a log
scale s and a shape d, and the quantile at level τ is m + exp(s) (Φ⁻¹(τ) + d_τ). Its weights
minimise the quantile loss, of which the weighted interval score is a mean, on simulated outbreaks.
scripts/train_network.py makes them, and no observed count goes into them.
"""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from types import ModuleType

import numpy as np
from scipy import special

from kappafit.forecasting.learned.predictors import STEPS, Predictors
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.solver.native import Floats

KNOTS = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
"""The levels that it learns. The others are interpolated in their normal scores."""
SCORES = special.ndtri(QUANTILE_LEVELS)
MEDIAN = QUANTILE_LEVELS.index(0.5)

_KNOT_SCORES = special.ndtri(KNOTS).astype(np.float32)
_TO_LEVELS = np.array([np.interp(SCORES, _KNOT_SCORES, row) for row in np.eye(len(KNOTS))])
_LARGEST_INPUT = 5.0
"""Beyond what it was trained on, a network's answer means nothing."""


def inputs(found: Predictors, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """(points, predictors)."""
    table = np.column_stack([each[rows, columns] for each in found.values()])
    return np.asarray(table.clip(-_LARGEST_INPUT, _LARGEST_INPUT), np.float32)


def forward(layers: Sequence[np.ndarray], given: np.ndarray, xp: ModuleType = np) -> np.ndarray:
    """(points, steps, knots). `xp` is NumPy, or in training its differentiable twin."""
    *hidden, (weights, bias) = zip(layers[::2], layers[1::2], strict=True)
    for inner, offset in hidden:
        given = xp.dot(given, inner) + offset
        given = given * (given > 0)
    out = xp.reshape(xp.dot(given, weights) + bias, (-1, len(STEPS), len(KNOTS) + 2))
    quantiles: np.ndarray = out[..., :1] + xp.exp(out[..., 1:2]) * (_KNOT_SCORES + out[..., 2:])
    return quantiles


def predict(given: np.ndarray, steps: int = len(STEPS)) -> Floats:
    """(points, steps, levels), for the first so many of `STEPS`."""
    return np.asarray(np.sort(forward(_layers(), given)[:, :steps], axis=-1) @ _TO_LEVELS)


@cache
def _layers() -> list[np.ndarray]:
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        return [stored[name].astype(np.float32) for name in stored.files]
