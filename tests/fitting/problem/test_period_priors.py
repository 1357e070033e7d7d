import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kappafit
from kappafit.fitting.problem.plan import make_plan
from kappafit.fitting.selection.candidates import candidate_fits
from kappafit.models import catalog
from kappafit.schemas.comparison import ComparisonRequest
from kappafit.schemas.fit_request import FitRequest

SERIES = {"days": [0, 1, 2, 3], "values": [1, 2, 4, 8]}


def plan(model="seir", **fields):
    return make_plan(FitRequest.parse({"model": model, "series": SERIES} | fields))


def own(*flows, **fields):
    return {
        "compartments": ["S", "A", "B", "R"],
        "infected": ["A", "B"],
        "parameters": {"b": 0.5, "g": {"value": 0.1, "max": 1}, "p": 0.25, "m": 0.05},
        "periods": {"infectious": "g"},
        "flows": [
            {"from": source, "to": target, "rate": rate}
            for source, target, rate in [("S", "A", "b*S*(A + B)/N"), *flows]
        ],
    } | fields


def test_parameters_override_periods_which_override_the_disease_and_the_preset():
    settings = plan(preset="forecast", disease="covid", periods={"latent": 4}).parameters
    assert settings["sigma"] == 0.25
    assert (settings["gamma"].prior.median, settings["gamma"].prior.sd) == (1 / 2.4, 0.3)
    given = plan(disease="flu", parameters={"sigma": 0.7, "gamma": {"max": 1.5}}).parameters
    assert given["sigma"] == 0.7
    assert (given["gamma"].max, given["gamma"].prior.median) == (1.5, 1.0)


def test_a_preset_holds_periods_for_fits_and_simulations():
    preset = {"disease": "ebola", "parameters": {"sigma": 0.3}, "periods": {"infectious": 4}}
    model = catalog.load("seir").as_given() | {"presets": {"mine": preset}}
    assert plan(model, preset="mine").parameters == {"sigma": 0.3, "gamma": 0.25}
    assert plan(model, preset="mine", disease="flu").parameters["sigma"].prior.median == 1 / 1.6
    assert kappafit.analyze(model=model, preset="mine").r0 == pytest.approx(0.4 * 4)


def test_a_copy_of_a_released_catalog_model_takes_periods():
    copy = catalog.load("seir").as_given()
    del copy["periods"]
    assert plan(copy, periods={"latent": 4}).parameters == {"sigma": 0.25}


def test_bounds_hold_the_prior():
    gamma = plan(periods={"infectious": {"median": 0.4, "sd": 0.3}}).parameters["gamma"]
    assert gamma.min < 2.5 * np.exp(-4 * 0.3) < 2.5 * np.exp(4 * 0.3) < gamma.max


def test_without_a_latent_stage_the_infectious_period_spans_the_generation_interval():
    made = plan("sir", disease="covid-19")
    assert made.periods_unused == ["latent"]
    assert 1 / made.parameters["gamma"].prior.median == pytest.approx(5.7)
    assert plan("sir", periods={"latent": 3, "infectious": 5}).parameters == {"gamma": 0.2}


def test_a_comparison_gives_each_model_its_own_periods():
    request = {"models": ["sir", "seirs"], "series": SERIES, "order": 1}
    request["periods"] = {"infectious": 5, "immune": 100}
    sir, seirs = map(make_plan, candidate_fits(ComparisonRequest.parse(request)).values())
    assert (sir.parameters, sir.periods_unused) == ({"gamma": 0.2}, ["immune"])
    assert seirs.parameters == {"gamma": 0.2, "xi": 0.01}


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([("A", "B", "2*g*A"), ("B", "R", "2*g*B")], 0.2),
        ([("A", "B", "p*g*A"), ("A", "R", "(1 - p)*g*A")], 0.2),
        ([("A", "R", "g*A"), ("B", "R", "g*B")], 0.2),
        ([("A", "R", "g*A"), ("A", "B", "m*A")], 0.15),
        ([("A", "R", "(g + m)*A")], 0.15),
    ],
)
def test_the_mean_stay_is_the_period(flows, rate):
    assert plan(own(*flows), periods={"infectious": 5}).parameters["g"] == pytest.approx(rate)


@pytest.mark.parametrize(
    "flows",
    [
        [("A", "B", "g*A"), ("B", "R", "g*B")],
        [("A", "R", "A/g")],
        [("A", "R", "g*A/(1 + A)")],
        [("A", "R", "g*A"), ("A", "B", "m*A*B")],
        [("A", "R", "m*A")],
    ],
)
def test_a_rate_that_is_not_the_inverse_of_its_period_is_refused(flows):
    with pytest.raises(kappafit.InputError, match="do not make that period 1/g"):
        plan(own(*flows), periods={"infectious": 5})


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"disease": "measels"}, "Did you mean 'measles'"),
        ({"periods": {"latnet": 3}}, "Did you mean 'latent'"),
        ({"periods": {"latent": 0}}, "periods.latent is 0"),
        ({"model": "svihr", "disease": "covid"}, "svihr has no rate .* `parameters`"),
        ({"model": "sird", "disease": "covid"}, "also ends by mu. Fix mu"),
        ({"model": "sird", "periods": {"infectious": 9}, "parameters": {"mu": 0.2}}, "after 5"),
        ({"disease": "covid", "rate_scaling": "none"}, "only at order 1"),
        ({"model": own(periods={"latent": "k"})}, "'k' is not a parameter"),
    ],
)
def test_refusals_name_the_way_out(fields, words):
    with pytest.raises(kappafit.InputError, match=words):
        plan(**fields)


@pytest.mark.parametrize(("model", "error"), [("seir", 0.05), ("sir", 0.15)])
def test_the_disease_turns_early_growth_into_r0(model, error):
    def seir(_, y):
        infections = 1.8 / 3.9 * y[0] * y[2] / 1e7
        return [-infections, infections - y[1] / 11.4, y[1] / 11.4 - y[2] / 3.9]

    days = np.arange(28, 141, 7)
    path = solve_ivp(seir, (0, 140), [1e7, 60, 20], t_eval=days, rtol=1e-9).y
    cases = np.random.default_rng(0).poisson(-np.diff(path[0] + path[1]))
    result = kappafit.fit(
        model=model,
        series={"days": days[1:], "values": cases, "kind": "new"},
        disease="Ebola",
        population=1e7,
        order=1,
        loss="poisson",
        starts=3,
    )
    assert result.r0.value == pytest.approx(1.8, rel=error)
    assert result.r0.interval[0] < 1.8 < result.r0.interval[1]
