"""Inputs, steps, known changes and initial values that are expressions."""

import math

import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.fitting.fit import objective_of
from kappafit.schemas.fit_request import FitRequest
from tests.fitting.simulated import INITIAL, active, dates, fit, rates

TAP = {"compartments": ["V"], "inputs": ["doses"], "equations": {"V": "doses"}}
LOCKDOWN = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "inputs": ["doses"],
    "parameters": {
        "beta": {"value": 0.5, "max": 2},
        "gamma": 0.15,
        "cut": {"value": 0.5, "max": 1, "rate": False},
        "T": {"value": 17.3, "min": 5, "max": 40},
        "I0": {"value": 50, "min": 1, "max": 1000},
        "N0": 1e5,
    },
    "flows": [
        {"from": "S", "to": "I", "rate": "beta*(1 - cut*step(t - T))*S*I/N"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
        {"from": "S", "to": "R", "rate": "doses*S/N"},
    ],
    "initial": {"S": "N0 - I0", "I": "I0"},
}
DOSES = {"doses": {"days": [0, 20, 40], "values": [0, 500, 100]}}


def ramp(days, start, order):
    return np.clip(np.array(days) - start, 0, None) ** order / math.gamma(1 + order)


@pytest.mark.parametrize("order", [1, 0.7])
def test_inputs_and_a_brief_pulse_are_solved_exactly(order):
    run = kappafit.simulate(model=TAP, inputs=DOSES, order=order, tolerance=1e-7)
    truth = 500 * ramp(run.times, 20, order) - 400 * ramp(run.times, 40, order)
    assert run.states["V"] == pytest.approx(truth, abs=1e-7 * truth.max())
    assert run.warnings == []
    pulse = {"compartments": ["V"], "parameters": {"T": 50.5}}
    pulse["equations"] = {"V": "step(t - T)*step(2*T + 0.02 - 2*t)"}
    run = kappafit.simulate(model=pulse, order=order, tolerance=1e-7)
    truth = ramp(run.times, 50.5, order) - ramp(run.times, 50.51, order)
    assert run.states["V"] == pytest.approx(truth, abs=1e-6 * truth.max())


def test_a_step_of_a_compartment_is_solved_too():
    model = {"compartments": ["V"], "equations": {"V": "1 + step(V - 10.5)"}}
    assert kappafit.simulate(model=model, days=20).states["V"][-1] == pytest.approx(29.5, rel=1e-3)


def test_dated_inputs_set_day_0_and_a_late_one_is_warned_of():
    doses = pd.Series([5, np.nan, 1], pd.date_range("2022-03-01", periods=3))
    run = kappafit.simulate(model=TAP, inputs={"doses": doses}, days=4)
    assert (str(run.dates[0]), run.states["V"][-1]) == ("2022-03-01", pytest.approx(12))
    late = kappafit.simulate(model=TAP, inputs={"doses": {"days": [98], "values": [1]}})
    assert late.states["V"][-1] == pytest.approx(2)
    assert [warning.code for warning in late.warnings] == ["input_begins_late"]


def test_initial_values_follow_their_parameters_unless_given():
    run = kappafit.simulate(model=LOCKDOWN, inputs=DOSES, parameters={"I0": 7}, initial={"S": 9})
    assert (run.states["I"][0], run.states["S"][0]) == (7, 9)


def test_r0_follows_a_parameter_that_sets_the_population():
    flows = [{"from": "S", "to": "I", "rate": "beta*S*I/1e5"}, LOCKDOWN["flows"][1]]
    analysis = kappafit.analyze(model=LOCKDOWN | {"flows": flows, "inputs": []})
    assert analysis.sensitivity["N0"] == pytest.approx(1)


@pytest.fixture(scope="module")
def asked():
    truth = kappafit.simulate(model=LOCKDOWN, inputs=DOSES, order=0.9, days=70, tolerance=1e-8)
    values = truth.states["I"] * np.random.default_rng(0).lognormal(0, 0.005, 71)
    doses = {"dates": dates(DOSES["doses"]["days"]), "values": DOSES["doses"]["values"]}
    series = {"dates": dates(truth.times), "values": values.tolist()}
    return {"model": LOCKDOWN, "series": series, "inputs": {"doses": doses}}


def test_the_jacobian_matches_differences(asked):
    known = {"changes": [{"day": 30, "scale": {"beta": 1.2}}], "compartment_orders": "each"}
    objective = objective_of(FitRequest.parse(asked | known))
    vector = objective.transform.start - 0.05
    found = objective(vector, 1e-9).jacobian
    for column, nudge in enumerate(1e-4 * np.eye(len(vector))):
        up, down = (objective(vector + move, 1e-10, False).values for move in (nudge, -nudge))
        size = np.abs(found[:, column]).max()
        assert found[:, column] == pytest.approx((up - down) / 2e-4, abs=1e-3 * size)


def test_a_change_day_and_a_seed_are_fitted_and_carried_into_scenarios(asked):
    result = kappafit.fit(**asked)
    assert result.parameters["T"].value == pytest.approx(17.3, abs=0.1)
    assert result.parameters["T"].interval[0] < 17.3 < result.parameters["T"].interval[1]
    assert result.order.value == pytest.approx(0.9, abs=0.01)
    assert result.initial["I"].value == result.parameters["I0"].value
    assert result.initial["I"].interval[0] < 50 < result.initial["I"].interval[1]
    assert (result.population.value, result.population.fitted) == (pytest.approx(1e5), False)
    assert len(result.memory.rivals) == 8
    none = {"inputs": {"doses": {"days": [0], "values": [0]}}}
    runs = kappafit.scenarios(fit=result, days=70, scenarios=[none, {"parameters": {"I0": 5}}])
    same, unvaccinated, seeded = (run.outputs["active"] for run in runs.scenarios)
    assert same.values == pytest.approx(result.series[0].curve.fitted, rel=1e-4)
    assert unvaccinated.effects["total"].difference_interval[0] > 0
    assert seeded.values[0] == 5


def test_known_changes_act_in_a_fit_as_in_a_simulation():
    changes = [{"day": 15, "scale": {"beta": 0.6}}, {"day": 40, "parameters": {"gamma": 0.3}}]
    series = active(0.9, changes=changes)
    dated = [{"date": dates([15])[0], "scale": {"beta": 0.6}}, changes[1]]
    result = fit(series, changes=dated, initial=INITIAL)
    assert rates(result) == pytest.approx({"beta": 0.5, "gamma": 0.15}, rel=1e-4)
    again = kappafit.simulate(fit=result, days=84).outputs["active"]
    assert again == pytest.approx(series["values"], rel=1e-3)
    with pytest.raises(kappafit.InputError, match="which `train_days` moves"):
        fit(series, changes=dated, train_days=60)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"inputs": {}}, "inputs.doses is required"),
        ({"inputs": DOSES | {"dose": DOSES["doses"]}}, "Did you mean 'doses'"),
        ({"inputs": {"doses": {"days": [1, 1], "values": [1, 2]}}}, "repeats 1"),
        ({"parameters": {"I0": 2e5}}, "S on day 0 gives -100000"),
        ({"changes": [{"day": 3, "parameters": {"T": 9}}]}, "sets the time of a step"),
        ({"model": LOCKDOWN | {"initial": {"S": "N - I0"}}}, "only parameters"),
        ({"model": LOCKDOWN | {"initial": {"S": "990"}}}, "without quotes"),
    ],
)
def test_mistakes_are_named(fields, said):
    with pytest.raises(kappafit.InputError, match=said):
        kappafit.simulate(**{"model": LOCKDOWN, "inputs": DOSES} | fields)
