import numpy as np
import pytest

from kappafit.fitting.uncertainty.bands import _offsets
from tests.fitting.simulated import fit, new


def test_draws_that_a_bound_pushes_one_way_leave_the_other_side_as_wide():
    scatter, overshoot = np.random.default_rng(0).standard_normal((2, 4000))
    moves = np.column_stack([scatter, scatter + 10 * overshoot.clip(0)])
    below, above = _offsets(moves, np.array([[-1.0], [1.0]]))
    assert below == pytest.approx([-1, -1], abs=0.06)
    assert above[0] == pytest.approx(1, abs=0.06)
    assert above[1] > 5


def test_the_forecast_of_a_running_total_sets_out_from_the_total_counted():
    series, held = new(1.0, days=40), []
    mean = np.array(series["values"])
    for seed in range(8):
        totals = np.random.default_rng(seed).negative_binomial(20, 20 / (20 + mean)).cumsum()
        series |= {"kind": "cumulative", "values": totals}
        result = fit(series, order=1, starts=3, loss="negbin", uncertainty="standard", test_days=10)
        forecast = result.series[0].forecast
        low, middle, high = (np.array(forecast.quantiles[p]) for p in ("0.025", "0.5", "0.975"))
        assert middle == pytest.approx(forecast.point)
        assert totals[29] <= low.min()
        assert high[0] - low[0] < 2 * mean[30]
        held.append((low <= totals[30:]) & (totals[30:] <= high))
    assert np.mean(held) > 0.85
