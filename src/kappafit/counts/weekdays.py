"""The pattern that daily reports follow through the week.

There is one test of it: a one-way analysis of variance by weekday.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from kappafit.counts.grid import WEEK, Floats

SUNDAY, MONDAY, SATURDAY = 0, 1, 6
"""As `weekday` numbers them."""
PATTERN_DAYS = 28
"""A forecast's pattern is that of the last four weeks."""


class _Analysis(NamedTuple):
    means: Floats
    """Of each weekday."""
    chance: float
    """1 / F: the mean square within weekdays over that between them."""
    p_value: float


def weekday(days: np.ndarray) -> np.ndarray:
    """Of day numbers. For a date's ordinal, Sunday is 0."""
    return np.asarray(np.rint(days).astype(int) % 7)


def weekday_p_value(days: Floats, values: Floats) -> float:
    """That of the changes from day to day, which slow trends leave alone."""
    return _analyse(days[1:], np.diff(values)).p_value


def weekday_pattern(days: Floats, seen: Floats, fitted: Floats) -> Floats | None:
    """Each weekday's mean ratio to the curve, to the power 1 - 1/F, if F is over 2."""
    if len(days) < 2 * WEEK or len(set(weekday(days))) < 7 or not seen.any():
        return None
    # Each week is set against its own level, so that a misfitted trend does not hide the pattern.
    week = ((days[-1] - days) // WEEK).astype(int)
    level = np.bincount(week, seen)[week] / np.bincount(week, fitted)[week]
    ratios = np.divide(seen, fitted * level, out=np.ones(len(seen)), where=level > 0)
    means, chance, _ = _analyse(days, ratios, week.max())
    if chance >= 1 / 2:
        return None
    # A power, so that a weekday on which nothing is ever reported stays at 0.
    shrunk = means ** (1 - chance)
    return np.asarray(shrunk / shrunk.mean())


def _analyse(days: Floats, values: Floats, spent: int = 0) -> _Analysis:
    """`spent` degrees of freedom went into the values already."""
    _, group, sizes = np.unique(weekday(days), return_inverse=True, return_counts=True)
    means = np.bincount(group, values) / sizes
    among, left = len(sizes) - 1, len(values) - len(sizes) - spent
    if left < 1 or not np.ptp(values) or not np.ptp(means):
        return _Analysis(means, np.inf, 1.0)
    between = np.sum((means[group] - values.mean()) ** 2) / among
    chance = float(np.sum((values - means[group]) ** 2) / left / between)
    return _Analysis(means, chance, float(special.fdtr(left, among, chance)))
