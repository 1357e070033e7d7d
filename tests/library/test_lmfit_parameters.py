import json

import httpx
import lmfit
import pytest

import kappafit
from kappafit.library.arguments import parse_request
from tests import outbreak

QUICK = outbreak.SETTINGS | {"uncertainty": "none"}
SAME = {"beta": {"min": 0.1, "max": 2, "start": 0.4}, "gamma": 0.15}


@pytest.fixture
def given():
    return lmfit.create_params(
        beta={"value": 0.4, "min": 0.1, "max": 2}, gamma={"value": 0.15, "max": 1, "vary": False}
    )


def test_value_bounds_and_vary_carry_over_to_a_fit(given):
    fit = kappafit.fit(**QUICK, series=outbreak.counts(), parameters=given)
    assert fit.provenance.request["parameters"] == SAME
    beta, gamma = fit.parameters["beta"], fit.parameters["gamma"]
    assert (beta.bounds, beta.value) == ((0.1, 2), pytest.approx(outbreak.BETA, rel=0.02))
    assert (gamma.fitted, gamma.value) == (False, 0.15)
    assert given["beta"].value == 0.4

    again = fit.refit(parameters=lmfit.create_params(beta={"value": 0.3, "max": 0.5}))
    assert again.parameters["beta"].value == pytest.approx(0.5)
    assert not again.parameters["gamma"].fitted


def test_what_lmfit_leaves_open_takes_the_models_default():
    given = lmfit.Parameters()
    given.add("beta")
    given.add("gamma", 0.2, min=0.05)
    fit = kappafit.fit(**QUICK, series=outbreak.counts(), parameters=given)
    model = kappafit.catalog("sir").parameters
    assert fit.parameters["beta"].bounds == (model["beta"].min or 0, model["beta"].max)
    assert fit.parameters["gamma"].bounds == (0.05, model["gamma"].max)


def test_where_nothing_is_fitted_only_the_values_count(given):
    values = {"beta": 0.4, "gamma": 0.15}
    solved = kappafit.simulate("sir", parameters=given, days=20)
    assert solved.outputs == kappafit.simulate("sir", parameters=values, days=20).outputs
    what_if = parse_request("scenarios", {"model": "sir", "scenarios": [{"parameters": given}]})
    assert what_if.scenarios[0].parameters == values
    changes = [{"day": 9, "parameters": given}]
    fit = parse_request("fit", QUICK | {"series": outbreak.counts(), "changes": changes})
    assert fit.changes[0].parameters == values


def test_one_parameter_may_stand_for_any_quantity():
    order = lmfit.Parameter("kappa", 0.9, min=0.7, max=1)
    request = parse_request("fit", QUICK | {"series": outbreak.counts(), "order": order})
    assert request.as_given()["order"] == {"min": 0.7, "max": 1, "start": 0.9}


def test_a_client_sends_them_as_plain_json(given, monkeypatch):
    class Sent(Exception):
        pass

    def send(self, request, **options):
        raise Sent(json.loads(request.read()))

    monkeypatch.setattr(httpx.Client, "send", send)
    with kappafit.Client("http://127.0.0.1:1") as client, pytest.raises(Sent) as sent:
        client.fit("sir", outbreak.counts(), parameters=given)
    assert sent.value.args[0]["parameters"] == SAME


@pytest.mark.parametrize(
    ("gamma", "cause"), [({"expr": "beta / 3"}, "expr"), ({"vary": False}, "no value")]
)
def test_an_expression_or_a_missing_value_is_refused_by_name(given, gamma, cause):
    given.add("gamma", **gamma)
    with pytest.raises(kappafit.InputError, match=cause) as refused:
        kappafit.fit("sir", outbreak.counts(), parameters=given)
    assert refused.value.problems[0].field == "parameters.gamma"
