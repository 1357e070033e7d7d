import math

import pytest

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
