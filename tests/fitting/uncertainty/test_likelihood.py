"""A constant level is fitted, so that its interval is that of a mean, which is known."""

import numpy as np
import pytest
from scipy import stats

from tests.fitting.level import fit_level


def half_width(errors):
    low, high = fit_level(1e6 + 1e4 * errors, uncertainty="standard").initial["X"].interval
    return (high - low) / 2e4


def test_a_few_points_give_no_narrower_an_interval_than_students():
    errors = np.array([1.0, -1.2, 0.7, -0.4, 1.1, -1.2])
    exact = stats.t.ppf(0.975, len(errors) - 1) * stats.sem(errors)
    assert exact <= half_width(errors) < 1.5 * exact


def test_correlation_beyond_the_next_point_widens_an_interval():
    # Neighbours are uncorrelated, yet each shock enters the sum five times.
    shocks = np.random.default_rng(0).normal(size=1608)
    errors = np.convolve(shocks, [1, 0, 1, 0, 1, 0, 1, 0, 1], "valid")
    assert half_width(errors) == pytest.approx(1.96 * 5 / len(errors) ** 0.5, rel=0.25)
