import json

import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError
from kappafit.forecasting import backtest, members
from kappafit.library.arguments import parse_request
from kappafit.progress import silent
from tests.forecasting.regions import codes, new, regions, vintages

TABLE = regions(136)
VERSIONS = vintages(TABLE, 0.85, count=14)


def run(table=TABLE, versions=VERSIONS, origins=3, **fields):
    asked = {"series": new(table), "vintages": versions, **fields}
    return kappafit.backtest(forecast=asked, origins=origins)


@pytest.fixture(scope="module")
def result():
    return run()


@pytest.mark.parametrize("region", [["TX"], list(TABLE)])
def test_data_after_an_origin_change_nothing_in_its_forecast_in_any_region_or_vintage(
    result, region
):
    """Later weeks change everywhere, and so do later revisions of the weeks before the origin."""
    origin = TABLE.index[-6]

    def changed(table):
        later = table.copy()
        later[region] *= 9 if table.index[-1] > origin else 1
        return later

    other = run(changed(TABLE), [changed(each) for each in VERSIONS])
    assert "trees" in result.scores
    for before, after in zip(result.forecasts, other.forecasts, strict=True):
        same = before.predictions["model"] == after.predictions["model"]
        assert same == (before.origin <= origin.date())


def test_without_vintages_later_weeks_change_nothing():
    later = TABLE.copy()
    later.iloc[-5:, 1] *= 9
    before, after = (run(table, None, origins=2).forecasts for table in (TABLE, later))
    same = [a.predictions == b.predictions for a, b in zip(before, after, strict=True)]
    assert same == [True] * 4 + [False] * 4


def test_an_origin_forecasts_as_the_job_did_then_and_the_job_ignores_later_vintages(result):
    later = [9 * each for each in VERSIONS[-4:]]
    then = kappafit.forecast(series=new(VERSIONS[-5]), vintages=VERSIONS[:-5] + later)
    assert [each.predictions["model"].quantiles for each in result.forecasts[-4:]] == [
        each.forecast.quantiles for each in then.series
    ]


def test_the_members_and_the_baselines_are_scored_on_the_final_counts(result):
    names = ["model", "network", "regression", "trees", "last_value", "damped_trend"]
    assert list(result.scores) == names
    assert list(result.by_series) == list(TABLE)
    errors = [
        np.abs(TABLE.to_numpy()[end : end + 4] - VERSIONS[end - 122].to_numpy()[-1])
        for end in (130, 131, 132)
    ]
    assert result.scores["last_value"].mae == pytest.approx(np.mean(errors))
    assert result.scores["model"].log_wis < result.scores["last_value"].log_wis
    assert len(result.plot("scores").axes[0].lines) == len(result.to_frame("scores")) == len(names)


def test_parts_sent_as_json_give_the_same_result():
    request = parse_request("backtest", {"forecast": {"series": new(regions(30))}, "origins": 5})
    outcomes = [backtest.run_part(request, part, silent) for part in backtest.split(request)]
    assert backtest.combine(request, json.loads(json.dumps(outcomes))) == backtest.run(request)


def test_origins_before_the_first_vintage_are_said_to_be_flattered():
    assert "revised_data" in codes(run(versions=VERSIONS[-6:], members=["network"]))


def test_a_new_forecaster_needs_only_its_entry_and_its_failure_costs_no_origin(monkeypatch):
    def fickle(past, earlier, progress):
        said = members.BASELINES["last_value"](past, earlier, progress)
        return said if len(past.series[0].values) % 2 else ["It is an even week."] * len(said)

    monkeypatch.setitem(members.STATISTICAL, "fickle_one", lambda seed: fickle)
    found = run(regions(30), None, origins=4, members=["network", "fickle_one"])
    assert found.scores["model"].n == 2 * found.scores["fickle_one"].n == 64
    assert found.paired["fickle_one"].n == 32
    assert "forecaster_failed" in codes(found)
    assert "fickle one" in found.summary()


def test_settings_of_a_fit_are_refused_beside_a_forecast():
    with pytest.raises(InputError, match="one of its members"):
        kappafit.backtest(forecast={"series": TABLE}, model="sir")
