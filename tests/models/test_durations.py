import numpy as np
import pytest
from scipy import integrate, stats

from kappafit.models.durations import Passage, counts, grid

RATE = 0.08
EDGES = grid(60, 1, 60)
FLOW = np.diff(np.exp(RATE * EDGES)) / RATE


def gamma(mean, sd):
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)


def convolved(kernel, day):
    return integrate.quad(lambda age: np.exp(RATE * (day - age)) * kernel(age), 0, day)[0]


@pytest.mark.parametrize(("mean", "sd"), [(5, 2), (12, 12), (3, 4.5)])
def test_each_kind_of_count_is_the_integral_over_the_duration(mean, sd):
    law, step = gamma(mean, sd), EDGES[1]
    stay, delay = Passage(0.5, stay_mean=mean, stay_sd=sd), Passage(0.5, mean, sd)
    for passage, shown, kernel in [
        (stay, "inside", law.sf),
        (delay, "total", law.cdf),
        (delay, "level", law.pdf),
    ]:
        found = np.interp([20, 60], EDGES, counts(FLOW, step, passage, shown))
        assert found == pytest.approx(
            [0.5 * convolved(kernel, day) for day in (20, 60)], rel=5e-3
        ), shown


def test_a_fixed_stay_holds_the_last_days_and_a_delay_moves_them():
    found = counts(FLOW, EDGES[1], Passage(1, 3, 0, 18, 0), "inside")[-1]
    assert found == pytest.approx((np.exp(RATE * 57) - np.exp(RATE * 39)) / RATE)


def test_a_steady_flow_that_began_before_day_0_keeps_the_stock_steady():
    steady = np.full(len(FLOW), 7 * EDGES[1])
    inside = counts(steady, EDGES[1], Passage(stay_mean=10, stay_sd=6, earlier=7), "inside")
    assert inside == pytest.approx(70, rel=1e-3)
