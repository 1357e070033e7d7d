"""Trains the forecasting network on simulated outbreaks, and writes its weights into the package.

python -m scripts.train_network   (a few minutes; everything is seeded)
"""

from itertools import pairwise
from pathlib import Path

import autograd.numpy as anp
import numpy as np
from autograd import grad
from autograd.misc.flatten import flatten

from kappafit.forecasting.learned import network
from kappafit.forecasting.learned.predictors import STEPS, predictors
from scripts.outbreaks import panels

TARGET = Path(network.__file__).with_name("weights.npz")
WORLDS, POINTS_OF_PANEL = 5000, 50
HIDDEN, BATCH, UPDATES, RATE, DECAY = (128, 96), 512, 20_000, 3e-3, 0.03

_STEP_WEIGHTS = (np.where(STEPS <= 4, 1, 0.5) / np.sqrt(STEPS)).astype(np.float32)
_KNOTS = network.KNOTS.astype(np.float32)
_KNOT_WEIGHTS = (2 * _KNOTS * (1 - _KNOTS)) ** np.float32(-0.5)
"""The outer quantiles lose little when wrong, and would otherwise be learnt last."""


def examples(seed, worlds):
    """Predictors at random points of each panel, and the changes that followed."""
    rng, given, followed = np.random.default_rng(seed), [], []
    for panel in panels(seed, worlds):
        changes = panel.changes(STEPS)
        rows, columns = np.nonzero(np.isfinite(changes[..., 0]))
        wanted = POINTS_OF_PANEL * (1 if len(changes) == 1 else 2)
        chosen = rng.permutation(len(rows))[:wanted]
        given.append(network.inputs(predictors(panel), rows[chosen], columns[chosen]))
        followed.append(changes[rows[chosen], columns[chosen]].astype(np.float32))
    return np.vstack(given), np.vstack(followed)


def loss(layers, given, followed):
    weights = (np.isfinite(followed) * _STEP_WEIGHTS)[..., None] * _KNOT_WEIGHTS
    misses = np.nan_to_num(followed)[..., None] - network.forward(layers, given, anp)
    return anp.sum(misses * (weights * (_KNOTS - (misses < 0)))) / len(given)


def train(given, followed, updates=UPDATES, seed=0):
    """AdamW, with a rate that falls to zero along a cosine."""
    rng = np.random.default_rng(seed)
    sizes = [given.shape[1], *HIDDEN, len(STEPS) * (len(network.KNOTS) + 2)]
    layers = []
    for before, after in pairwise(sizes):
        layers += [rng.normal(0, before**-0.5, (before, after)), np.zeros(after)]
    layers[-2] *= 0.05
    layers[-1].reshape(len(STEPS), -1)[:, 1] = np.log(0.25 * np.sqrt(STEPS))
    vector, unflatten = flatten([each.astype(np.float32) for each in layers])
    gradient, mean, square = grad(loss), np.zeros_like(vector), np.zeros_like(vector)
    for update in range(1, updates + 1):
        batch = rng.integers(len(given), size=BATCH)
        parts = gradient(unflatten(vector), given[batch], followed[batch])
        slope = np.concatenate([each.ravel() for each in parts], dtype=np.float32)
        mean += 0.1 * (slope - mean)
        square += 0.01 * (slope**2 - square)
        rate = float(RATE * min(update / 200, 1) * (1 + np.cos(np.pi * update / updates)) / 2)
        vector -= rate * (mean / (np.sqrt(square) + 1e-8) + DECAY * vector)
    return unflatten(vector)


def save(layers):
    np.savez_compressed(TARGET, *(each.astype(np.float16) for each in layers))


if __name__ == "__main__":
    trained = train(*examples(0, WORLDS))
    save(trained)
    print(f"Loss on new outbreaks: {loss(trained, *examples(1, WORLDS // 20)):.4f}")
