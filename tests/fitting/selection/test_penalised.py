import numpy as np
import pytest

from kappafit.fitting.fit import objective_of
from kappafit.fitting.optimize.multistart import minimise, refine
from kappafit.fitting.selection.penalised import effective_aic
from kappafit.progress import silent
from kappafit.schemas.fit_request import FitRequest
from tests.fitting.simulated import active

SERIES = active(1.0, noise=0.05)


def objective(**fields):
    known = {"model": "sir", "series": SERIES, "order": 1, "population": 1e5, "loss": "log"}
    return objective_of(FitRequest.parse(known | fields))


def penalty(optimum):
    found = optimum.objective
    means = found.predict(found.transform.point(optimum.vector), 1e-6)
    return effective_aic(optimum) + 2 * found.log_likelihood([mean.values for mean in means])


@pytest.mark.parametrize(("smoothness", "degrees"), [(0, 7), (1e9, 3)])
def test_knots_count_as_far_as_they_are_free(smoothness, degrees):
    varying = {"beta": {"every": 17, "smoothness": smoothness}}
    fixed = {"parameters": {"gamma": {}}, "varying": varying}
    assert penalty(minimise(objective(**fixed), silent, 1)) == pytest.approx(2 * degrees, abs=0.2)


def test_a_value_far_from_its_prior_is_charged():
    best = minimise(objective(), silent, 1)
    against = objective(parameters={"gamma": {"prior": {"median": 0.15 * np.e**1.5, "sd": 0.5}}})
    assert penalty(refine(against, best.vector)) == pytest.approx(6 + 3**2, abs=0.3)
