import numpy as np
import pytest
from scipy.optimize import lsq_linear

from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.problem.dual import Dual


def valley(x):
    """Rosenbrock's, with walls a hundred times as steep."""
    return Dual(
        np.array([1e3 * (x[1] - x[0] ** 2), 1 - x[0]]), np.array([[-2e3 * x[0], 1e3], [-1, 0]])
    )


@pytest.mark.parametrize("seed", range(20))
def test_bounded_linear_least_squares_agrees_with_scipy(seed):
    random, size = np.random.default_rng(seed), 2 + 2 * seed
    matrix, target = random.normal(size=(size + 5, size)), 3 * random.normal(size=size + 5)
    lower, upper = -random.random(size), random.random(size)
    search = LevenbergMarquardt(
        lambda x: Dual(matrix @ x - target, matrix), np.zeros(size), lower, upper
    ).advance(100, 1e-12)
    best = lsq_linear(matrix, target, (lower, upper), method="bvls")
    assert search.converged
    np.testing.assert_allclose(search.vector, best.x, atol=1e-4)
    assert np.all((lower <= search.vector) & (search.vector <= upper))


def test_a_narrow_curved_valley_is_followed_in_few_solves():
    bounds = np.full(2, -5.0), np.full(2, 5.0)
    search = LevenbergMarquardt(valley, np.array([-1.2, 1.0]), *bounds).advance(40, 1e-10)
    np.testing.assert_allclose(search.vector, 1, atol=1e-6)


def test_every_row_of_a_very_long_jacobian_counts():
    random = np.random.default_rng(0)
    matrix, target = random.normal(size=(50_001, 3)), random.normal(size=50_001)
    bounds = -np.ones(3), np.ones(3)
    search = LevenbergMarquardt(lambda x: Dual(matrix @ x - target, matrix), np.zeros(3), *bounds)
    best = np.linalg.lstsq(matrix, target)[0]
    np.testing.assert_allclose(search.advance(2, 1e-12).vector, best, rtol=1e-3)
