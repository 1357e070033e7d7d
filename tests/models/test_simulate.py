import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError, SolveError
from kappafit.models import catalog


def states(**request):
    return np.array(list(kappafit.simulate(**request).states.values()))


def distance(found, truth):
    return (np.abs(found - truth).max(axis=1) / np.abs(truth).max(axis=1)).max()


@pytest.mark.parametrize("model", catalog.names())
@pytest.mark.parametrize("order", [0.1, 0.5, 0.7, 0.9, 1.0])
def test_true_error_is_within_the_tolerance_on_every_catalog_model(model, order):
    request = {"model": model, "order": order, "days": 200}
    truth = states(**request, tolerance=1e-9)
    for tolerance in (1e-3, 1e-4, 1e-5, 1e-6):
        assert distance(states(**request, tolerance=tolerance), truth) <= tolerance


@pytest.mark.parametrize("method", ["abm", "euler"])
def test_a_fixed_step_reports_its_true_error(method):
    request = {"model": "sir", "order": 0.9, "days": 60}
    result = kappafit.simulate(**request, method=method, step=0.25)
    error = distance(np.array(list(result.states.values())), states(**request, tolerance=1e-8))
    assert error <= result.solver.estimated_error < 2 * error
    assert result.solver.steps == 240
    assert [warning.code for warning in result.warnings] == ["tolerance_not_met"]


def test_power_scaling_raises_rates_and_leaves_plain_numbers():
    definition = catalog.load("svihr")
    raised = {k: p.value**0.8 if p.rate else p.value for k, p in definition.parameters.items()}
    as_given = states(model="svihr", order=0.8, rate_scaling="none", parameters=raised)
    np.testing.assert_allclose(states(model="svihr", order=0.8), as_given, rtol=1e-6)


def test_a_change_leaves_the_past_alone():
    plain = states(model="sir", order=0.9, tolerance=1e-7)
    change = {"day": 30, "parameters": {"beta": 0.1}}
    changed = states(model="sir", order=0.9, tolerance=1e-7, changes=[change])
    np.testing.assert_allclose(changed[:, :31], plain[:, :31], rtol=1e-5)
    assert changed[1, 40] < 0.6 * plain[1, 40]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"model": "sier"}, "Did you mean 'si?e?i?r'"),
        ({"parameters": {"betta": 1}}, "Did you mean 'beta'"),
        ({"parameters": {"beta": -1}}, "cannot be negative"),
        ({"initial": {"i": 1}}, "Did you mean 'I'"),
        ({"preset": "korea"}, "not a preset of sir"),
        ({"order": 1.2}, "order is 1.2"),
        ({"step": 0.1}, "fixed-step method"),
        ({"fit": "abc", "model": None}, "only a server knows"),
    ],
)
def test_bad_requests_name_the_way_out(fields, message):
    with pytest.raises(InputError, match=message):
        kappafit.simulate(**{"model": "sir", **fields})


def test_an_empty_population_is_a_failed_solve_not_silent_nan():
    with pytest.raises(SolveError, match="division by zero"):
        kappafit.simulate(model="sir", initial={"S": 0, "I": 0})


def test_a_change_after_the_end_is_reported():
    changes = [{"day": 90, "parameters": {"beta": 0.1}}]
    for result in (
        kappafit.simulate(model="sir", days=30, changes=changes),
        kappafit.scenarios(model="sir", days=30, scenarios=[{"changes": changes}]),
    ):
        assert [each.code for each in result.warnings] == ["change_after_end"]
