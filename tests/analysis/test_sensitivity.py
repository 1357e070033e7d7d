import pytest
from scipy import stats

import kappafit


def test_the_p_value_of_a_partial_correlation_is_two_sided():
    # R0 does not depend on sigma, and has the other two to hold fixed.
    ranges = {"beta": [0.2, 1], "gamma": [0.1, 0.5], "sigma": [0.1, 0.5]}
    result = kappafit.analyze("seir", prcc={"samples": 40, "ranges": ranges})
    shape = (40 - 2) / 2 - 1
    null = stats.beta(shape, shape, loc=-1, scale=2)
    assert result.prcc_p_values["sigma"] == pytest.approx(2 * null.sf(abs(result.prcc["sigma"])))
