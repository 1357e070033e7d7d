import numpy as np
import pytest
from scipy import stats

import kappafit

KNOWN = {
    "model": "sir",
    "parameters": {"beta": 0.5, "gamma": 0.15},
    "initial": {"S": 1e9, "I": 1e6, "R": 0},
}


def log_curve(order):
    run = kappafit.simulate(**KNOWN, order=order, days=60, output_step=0.25, tolerance=1e-8)
    return np.array(run.times), np.log(run.outputs["active"])


def test_the_p_value_is_that_of_a_one_sided_z_test():
    """Only the order is fitted, and its estimate lies one standard error below 1."""
    (days, at_one), (_, below) = log_curve(1), log_curve(0.9999)
    direction = (below - at_one) / np.linalg.norm(below - at_one)
    noise = np.random.default_rng(0).normal(size=len(days))
    noise -= direction * (direction @ noise)
    values = np.exp(at_one) * (1 + 0.03 * (direction + noise / noise.std()))
    fit = kappafit.fit(**KNOWN, series={"days": days, "values": values}, loss="log")
    assert fit.order.p_value == pytest.approx(stats.norm.sf(1), abs=0.05)
