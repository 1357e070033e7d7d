import json

import numpy as np
import pytest

import kappafit
from kappafit.fitting.optimize import coarsening, multistart
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.plan import make_plan
from kappafit.fitting.problem.prediction import FINEST
from kappafit.library.arguments import parse_request
from kappafit.progress import silent

DAYS = np.arange(150.0)
WAVES = 900 * np.exp(-(((DAYS - 40) / 14) ** 2)) + 1500 * np.exp(-(((DAYS - 110) / 11) ** 2)) + 20
SERIES = {"days": DAYS.tolist(), "values": np.random.default_rng(1).poisson(WAVES).tolist()}


def objective_of(**request):
    return build_objective(make_plan(parse_request("fit", {"series": SERIES, **request})))


@pytest.fixture
def lagos(shared):
    return json.loads((shared / "data/studies/lagos.json").read_text())["request"]


def test_lagos_reaches_the_best_known_error_and_a_restart_gains_nothing(lagos):
    fit = kappafit.fit(**lagos)
    assert sum(series.metrics.train.sse for series in fit.series) < 19_470
    assert fit.diagnostics.converged
    again = kappafit.fit(**lagos, warm_start=fit, starts=1)
    assert again.diagnostics.loss > 0.999 * fit.diagnostics.loss


@pytest.mark.parametrize("seed", range(3))
def test_more_starts_are_never_worse(seed):
    request = {"model": "seirs", "series": SERIES, "order": 1, "uncertainty": "none", "seed": seed}
    losses = [kappafit.fit(**request, starts=n).diagnostics.loss for n in (1, 2, 3, 5, 9, 17, 30)]
    assert np.all(np.diff(np.log(losses)) < 1e-5)


def test_a_search_that_is_still_gaining_has_not_converged(monkeypatch):
    objective = objective_of(model="sir", order=1)
    assert multistart.refine(objective, objective.transform.start).converged
    monkeypatch.setattr(multistart, "_RESTARTS", 1)
    assert not multistart.refine(objective, objective.transform.start).converged


def test_refining_settles_the_dispersion():
    objective = objective_of(model="sir", order=1, loss="negbin")
    best = multistart.minimise(objective, silent, 1)
    refined = multistart.refine(objective, best.vector + 0.05)
    assert refined.objective.dispersions == pytest.approx(best.objective.dispersions, rel=0.01)
    assert refined.objective.dispersions != pytest.approx(objective.dispersions, rel=0.1)


def test_coarse_knots_lead_to_the_optimum_of_a_search_on_all(monkeypatch):
    varying = {"beta": {"every": 4}, "gamma": {"every": 9}}
    objective = objective_of(model="sir", order=1, loss="log", population=1e6, varying=varying)
    coarse, fine = coarsening.coarse_to_fine(objective)
    rough = np.random.default_rng(0).normal(coarse.transform.start, 0.05)
    same = coarsening.with_more_knots(rough, coarse.transform, fine.transform)
    [before], [after] = (
        level.predict(level.transform.point(vector), FINEST)
        for level, vector in ((coarse, rough), (fine, same))
    )
    np.testing.assert_allclose(after.values, before.values, rtol=1e-6)
    laddered = multistart.minimise(objective, silent, 1).vector
    monkeypatch.setattr(coarsening, "_MOST_RACED", 300)
    direct = multistart.minimise(objective, silent, 2).vector
    assert objective.loss(laddered, FINEST) <= 1.001 * objective.loss(direct, FINEST)
