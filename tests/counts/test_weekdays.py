import numpy as np
import pytest
from scipy import stats

from kappafit.counts.weekdays import weekday_p_value, weekday_pattern

DAYS = np.arange(56.0)
WEEK = np.array([1.3, 1.2, 1.1, 1, 1, 0.8, 0.6])


@pytest.mark.parametrize("size", [0, 1, 3])
def test_the_p_value_is_that_of_an_analysis_of_variance_of_the_changes(size):
    values = np.random.default_rng(0).normal(DAYS + size * np.tile(WEEK, 8))
    groups = (np.diff(values)[day::7] for day in range(7))
    assert weekday_p_value(DAYS, values) == pytest.approx(stats.f_oneway(*groups).pvalue)


def test_a_straight_line_follows_no_weekday():
    assert weekday_p_value(DAYS, 3 * DAYS) == 1
    assert weekday_pattern(DAYS, DAYS + 1, DAYS + 1) is None


def test_the_pattern_is_found_about_a_curve_that_misses_the_level():
    seen = np.random.default_rng(0).poisson(2000 * np.tile(WEEK, 8))
    assert weekday_pattern(DAYS, seen, np.full(56, 900.0)) == pytest.approx(WEEK, rel=0.03)
