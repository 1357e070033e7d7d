"""The pattern that daily reports follow through the week."""

import numpy as np

from kappafit.counts.grid import WEEK
from kappafit.solver.native import Floats

PATTERN_DAYS = 28
"""The pattern is that of the last four weeks."""


def weekday(times: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(times).astype(int) % 7)


def weekday_pattern(times: Floats, seen: Floats, fitted: Floats) -> Floats | None:
    """Each weekday's mean ratio to the curve, shrunk by how much of their spread is chance.

    The exponent is 1 - 1/F, with the F ratio of an analysis of variance that also allows for
    each week's level.
    """
    days = weekday(times)
    weeks = np.bincount(days, minlength=7)
    if len(times) < 2 * WEEK or not weeks.all() or not seen.any():
        return None
    # Each week is set against its own level, so that a misfitted trend does not hide the pattern.
    week = ((times[-1] - times) // WEEK).astype(int)
    level = np.bincount(week, seen)[week] / np.bincount(week, fitted)[week]
    ratios = np.divide(seen, fitted * level, out=np.ones(len(seen)), where=level > 0)
    means = np.bincount(days, ratios) / weeks
    between = np.sum((means[days] - ratios.mean()) ** 2) / 6
    within = np.sum((ratios - means[days]) ** 2) / (len(times) - 7 - week.max())
    if between <= 2 * within:
        return None
    # A power, so that a weekday on which nothing is ever reported stays at 0.
    shrunk = means ** (1 - within / between)
    return np.asarray(shrunk / shrunk.mean())
