import math

import numpy as np
import pytest
from scipy import signal

import kappafit
from tests.fitting import simulated


def test_akaike_weights_are_in_the_ratio_of_the_evidence():
    series = simulated.active(0.999, noise=0.1)
    result = kappafit.compare("sir", series, orders=[1, "free"], loss="log", starts=3)
    best, other = result.candidates
    difference = other.aicc - best.aicc
    assert (best.delta_aicc, other.delta_aicc) == pytest.approx((0, difference))
    assert best.weight / other.weight == pytest.approx(math.exp(difference / 2))
    assert best.weight + other.weight == pytest.approx(1)


def test_streaks_in_the_errors_leave_as_much_doubt_as_in_the_fit():
    """Order 1 is true, so any order that the fit's own interval holds must keep some support."""
    series = simulated.active(1.0)
    shocks = np.random.default_rng(3).standard_normal(len(series["values"]))
    series["values"] = series["values"] * np.exp(0.04 * signal.lfilter([1], [1, -0.9], shocks))
    settings = {"loss": "log", "starts": 3, "population": 1e5}
    low, high = kappafit.fit("sir", series, **settings).order.interval
    ranking = kappafit.compare("sir", series, orders=[low, high], **settings)
    assert ranking.warns("correlated_residuals")
    assert min(each.weight for each in ranking.candidates) > 0.03
