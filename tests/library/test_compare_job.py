import json
import math

import pytest

from kappafit.errors import InputError, SolveError
from kappafit.library import compare_job as compare
from kappafit.library.results import presentable
from kappafit.progress import silent
from kappafit.schemas.comparison import ComparisonRequest
from tests.fitting.simulated import active, codes


def request(**fields):
    series = active(0.85, noise=0.05)
    return ComparisonRequest.parse({"series": series, "loss": "log", "starts": 5} | fields)


@pytest.fixture(scope="module")
def result():
    return compare.run(request(model="sir", orders=[0.7, 1, "free"], test_days=14))


def test_the_true_model_wins(result):
    best = result.candidates[0]
    assert (result.best, best.rank, best.beats_baselines) == ("sir, free order", 1, True)
    assert best.ranks == {"aicc": 1, "bic": 1, "test_error": 1}
    assert best.weight > 0.99
    assert best.order == pytest.approx(0.85, abs=0.02)
    assert result.baselines["last_value"].n == 14


def test_the_criteria_follow_their_definitions(result):
    best, n, k = result.candidates[0], 71, 6
    deviance = -2 * best.log_likelihood
    assert best.aicc == pytest.approx(deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1))
    assert best.bic == pytest.approx(deviance + k * math.log(n))


def test_it_presents_itself(result, tmp_path):
    result = presentable(result)
    assert "the best candidate is “sir, free order”" in result.summary()
    assert list(result.to_frame()["rank"]) == [1, 2, 3]
    result.report(tmp_path / "report.html")
    assert "Naive forecasts" in (tmp_path / "report.html").read_text()


def test_parts_give_the_same_result_and_shared_values_go_where_they_apply():
    asked = request(models=["sir", "seir"], order=1, parameters={"sigma": 0.5})
    outcomes = [compare.run_part(asked, part, silent) for part in compare.split(asked)]
    whole = compare.run(asked)
    assert compare.combine(asked, json.loads(json.dumps(outcomes))).to_dict() == whole.to_dict()
    fits = {each.name: each.fit for each in whole.candidates}
    assert fits.keys() == {"sir, order 1", "seir, order 1"}
    assert fits["seir, order 1"].parameters["sigma"].value == 0.5


def test_a_failed_candidate_does_not_stop_the_rest():
    exploding = {
        "name": "exploding",
        "compartments": ["I"],
        "parameters": {"k": {"value": 1}},
        "equations": {"I": "k*I^2"},
        "initial": {"I": 50},
        "outputs": {"active": "I"},
    }
    failing = {"model": exploding, "name": "bad", "initial": {"I": 50}}
    result = compare.run(request(candidates=[failing, {"model": "sir"}], order=1))
    assert [(each.name, each.rank) for each in result.candidates] == [
        ("sir, order 1", 1),
        ("bad", None),
    ]
    assert "candidate_failed" in codes(result)
    with pytest.raises(SolveError, match="No candidate"):
        compare.run(request(candidates=[failing], order=1))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "models is required"),
        ({"model": "sir", "parameters": {"betta": 1}}, "Did you mean 'beta'"),
        ({"model": "sir", "rank_by": "test_error"}, "no data are held out"),
        ({"model": "sir", "candidates": [{}, {"loss": "squares"}]}, "loss differs"),
        ({"models": ["svihr", "sir"], "preset": "korea-2022"}, "korea-2022"),
    ],
)
def test_bad_requests_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        compare.check(request(**fields))
