import numpy as np
import pytest

from kappafit.fitting.problem.plan import make_plan
from kappafit.forecasting.baselines import TREND_KEPT, Baseline
from kappafit.forecasting.history import whole_histories
from kappafit.schemas.fit_request import FitRequest


def forecasts(values, kind, spacing, test_days):
    days = [spacing * index for index in range(len(values))]
    series = {"days": days, "values": values, "kind": kind}
    request = FitRequest.parse({"model": "sir", "series": series, "test_days": test_days})
    [history] = whole_histories(make_plan(request))
    return {name: Baseline(name, history).point for name in TREND_KEPT}


@pytest.mark.parametrize("kind", ["new", "active"])
def test_a_doubling_is_held_or_damped(kind):
    found = forecasts([1e5, 2e5, 4e5, 1, 1], kind, 7, 14)
    assert found["last_value"] == pytest.approx([4e5, 4e5])
    assert found["damped_trend"] == pytest.approx(4e5 * 2 ** np.array([0.7, 1.19]), rel=1e-4)


def test_a_running_total_keeps_its_latest_pace():
    found = forecasts([100, 110, 140, 0, 0], "cumulative", 7, 14)
    assert found["last_value"] == pytest.approx([170, 200])


def test_a_weekday_pattern_is_no_trend():
    found = forecasts([10, 10, 10, 10, 30, 0, 0] * 4, "new", 1, 7)
    assert found["damped_trend"] == pytest.approx([10] * 7)


def test_a_missing_last_point_is_stepped_over():
    assert forecasts([5, 8, None, 3], "new", 7, 7)["last_value"] == pytest.approx([8])


def test_a_downward_correction_is_stepped_over():
    assert forecasts([5, 8, -20, 3], "new", 7, 7)["last_value"] == pytest.approx([8])


def test_the_bands_of_the_last_value_are_its_past_errors():
    series = {"days": list(range(0, 70, 7)), "values": [999, 1999] * 5, "kind": "new"}
    request = FitRequest.parse({"model": "sir", "series": series, "horizon": 14})
    [history] = whole_histories(make_plan(request))
    low, high = Baseline("last_value", history).quantiles(np.array([0.1, 0.9]))
    assert low == pytest.approx([999, 1999])
    assert high == pytest.approx([3999, 1999])
