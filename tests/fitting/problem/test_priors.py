import numpy as np
import pytest
from scipy import stats

from kappafit.fitting.fit import objective_of
from kappafit.library.arguments import parse_request
from tests.fitting import simulated


def test_the_squares_of_the_residuals_are_minus_twice_the_log_density():
    priors = {
        "beta": {"prior": {"median": 0.4, "sd": 0.3}},
        "gamma": {"prior": {"mean": 0.1, "sd": 0.02}},
    }
    fields = {"series": simulated.active(1), "initial": simulated.INITIAL, "order": 1}
    objective = objective_of(parse_request("fit", {"model": "sir", "parameters": priors} | fields))
    transform = objective.transform

    def log_density(beta, gamma):
        return stats.norm.logpdf([np.log(beta), gamma], [np.log(0.4), 0.1], [0.3, 0.02]).sum()

    squares = objective.priors(transform.point(transform.vector(np.array([0.7, 0.13]))))
    expected = 2 * (log_density(0.4, 0.1) - log_density(0.7, 0.13))
    assert squares.sum_of_squares == pytest.approx(expected)
