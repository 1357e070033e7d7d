"""Warnings that need an unusual model or request."""

import numpy as np
import pytest

import kappafit
from tests.fitting import simulated
from tests.fitting.simulated import codes

EXPLOSIVE = {
    "compartments": ["X"],
    "equations": {"X": "a * X * X"},
    "parameters": {"a": 0.001},
    "initial": {"X": 10},
}
"""X = 1 / (1/10 - a t), which is infinite on day 100."""


@pytest.fixture(scope="module")
def explosive():
    days = np.arange(30)
    values = np.random.default_rng(0).lognormal(0, 0.05, 30) / (0.1 - 0.001 * days)
    series = {"days": days, "values": values, "observe": "X"}
    return kappafit.fit(EXPLOSIVE, series, order=1, parameters={"a": (1e-4, 2e-3)})


def last_day(fit):
    return int(0.999 / (fit.parameters["a"].value * fit.initial["X"].value))


def test_refits_that_explode_before_the_horizon_are_named(explosive):
    assert "refits_failed" not in codes(explosive)
    assert "refits_failed" in codes(explosive.refit(horizon=last_day(explosive) - 29))


def test_draws_that_explode_in_a_scenario_are_counted(explosive):
    def warned(days):
        slower = {"name": "slower", "changes": [{"day": 1, "scale": {"a": 0.5}}]}
        return codes(
            kappafit.scenarios(fit=explosive, days=days, scenarios=[slower], outputs=["X"])
        )

    assert "draws_failed" in warned(last_day(explosive))
    assert "draws_failed" not in warned(40)


def test_r0_is_still_given_where_the_run_for_rt_explodes():
    model = {
        "compartments": ["S", "I", "X"],
        "infected": ["I"],
        "equations": {"S": "-b * S * I", "I": "b * S * I - g * I", "X": "I * X * X"},
        "parameters": {"b": 0.003, "g": 0.1},
        "initial": {"S": 99, "I": 1, "X": 1},
    }
    result = kappafit.analyze(model, order=1)
    assert result.r0 == pytest.approx(3, rel=0.02)
    assert result.rt is None
    assert "no_effective_reproduction_number" in codes(result)


def test_a_prcc_of_what_r0_ignores_says_that_nothing_varies():
    result = kappafit.analyze("seir", prcc={"samples": 20, "ranges": {"sigma": (0.1, 0.5)}})
    assert result.prcc == {}
    assert "prcc_incomplete" in codes(result)


def test_a_period_that_the_model_has_no_rate_for_is_named():
    periods = {"latent": 3, "infectious": 5}
    result = simulated.fit(simulated.active(1.0), order=1, periods=periods)
    assert "period_unused" in codes(result)


def test_the_better_forecaster_is_named_where_it_does_not_rank_first():
    """Memory gives a long tail, but these counts fall to 0 when the test data begin."""
    series = simulated.active(0.8)
    series["values"] = [*series["values"][:60], *np.zeros(25)]
    result = kappafit.compare("sir", series, orders=[1, "free"], test_days=25, starts=3)
    best, other = result.candidates
    assert other.test.mae < best.test.mae
    assert "criteria_disagree" in codes(result)
