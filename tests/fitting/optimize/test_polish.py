from typing import get_args

import lmfit
import numpy as np
import pytest
from scipy.optimize import lsq_linear

from kappafit.errors import SolveError
from kappafit.fitting.optimize import multistart, polish
from kappafit.fitting.problem.dual import Dual
from kappafit.schemas.settings import Loss
from tests.fitting import simulated


@pytest.fixture(scope="module")
def series():
    noisy = simulated.active(0.9, noise=0.05)
    return noisy | {"values": np.round(noisy["values"]).tolist()}


@pytest.fixture
def runs(monkeypatch):
    """The result of each run of lmfit."""
    results, minimize = [], lmfit.minimize

    def recorded(*given, **named):
        results.append(minimize(*given, **named))
        return results[-1]

    monkeypatch.setattr(lmfit, "minimize", recorded)
    return results


@pytest.fixture
def lmfit_alone(monkeypatch):
    """Levenberg-Marquardt takes no step."""
    monkeypatch.setattr(multistart, "_ROUNDS", ())
    monkeypatch.setattr(multistart, "_STEPS_OF_RESTART", 0)


@pytest.mark.parametrize("loss", get_args(Loss))
def test_lmfit_ends_an_ordinary_fit_with_the_exact_jacobian(series, runs, loss):
    fit = simulated.fit(series, loss=loss, initial=simulated.INITIAL)
    last = runs[-1]
    assert (last.method, last.nvarys) == ("least_squares", 3)
    assert callable(last.call_kws["jac"])
    assert last.success
    assert fit.diagnostics.converged
    assert last.chisqr == pytest.approx(fit.diagnostics.loss, rel=1e-3)


@pytest.mark.usefixtures("lmfit_alone")
def test_where_lmfit_ends_is_the_estimate():
    fit = simulated.fit(simulated.active(0.9), loss="log", initial=simulated.INITIAL, starts=1)
    assert fit.diagnostics.converged
    assert simulated.rates(fit) == pytest.approx(simulated.TRUTH, rel=1e-3)
    assert fit.order.value == pytest.approx(0.9, abs=1e-3)


@pytest.mark.usefixtures("lmfit_alone")
def test_a_fit_on_which_lmfit_still_gains_has_not_converged(series, monkeypatch):
    monkeypatch.setattr(multistart, "_RESTARTS", 1)
    fit = simulated.fit(series, loss="log", initial=simulated.INITIAL, starts=1)
    assert not fit.diagnostics.converged
    assert "not_converged" in simulated.codes(fit)


def test_a_huge_fit_converges_without_lmfit(series, runs, monkeypatch):
    monkeypatch.setattr(multistart, "_LARGEST_POLISHED", 100)
    assert simulated.fit(series, initial=simulated.INITIAL).diagnostics.converged
    assert not runs


def test_a_value_stays_exactly_on_its_bound_unless_leaving_it_gains():
    matrix, target = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 2], [1, 0, 1]]), [5.0, 4, 1, 3]
    bounds = np.zeros(3), np.ones(3)
    best = lsq_linear(matrix, target, bounds, method="bvls")
    start = np.array([1, 0.5, 0])
    vector, loss = polish.polish(lambda x: Dual(matrix @ x - target, matrix), start, *bounds)
    assert vector[0] == 1
    assert vector[2] > 0
    assert loss == pytest.approx(2 * best.cost, rel=1e-5)


def test_a_step_to_where_the_model_cannot_be_solved_is_shortened():
    failed = []

    def residuals(x):
        if x[0] > 3.2:
            failed.append(x)
            raise SolveError("not_finite", "")
        return Dual(np.exp(x) - np.exp(3), np.exp(x)[:, None])

    vector, _ = polish.polish(residuals, np.array([2.0]), np.array([-9.0]), np.array([9.0]))
    assert failed
    assert vector == pytest.approx([3], abs=1e-4)
