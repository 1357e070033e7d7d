import numpy as np
import pandas as pd
import pytest

import kappafit
from benchmarks import kinds
from kappafit.counts.kind import doubt_kind
from kappafit.schemas.series import Series

DAYS = np.arange(140)
WAVE = 800 * np.exp(-(((DAYS - 60) / 22) ** 2))
WEEK = np.resize([1.15, 1.1, 1.05, 1, 1, 0.9, 0.8], len(DAYS))


def daily(values, kind, **options):
    dates = list(pd.date_range("2022-01-03", periods=len(values)).date)
    return Series(dates=dates, values=list(map(float, values)), kind=kind, **options)


def likely(values, kind):
    doubt = doubt_kind(daily(values, kind))
    return doubt and doubt.remedy["series"]["kind"]


def outbreak(seed, mean):
    """Each case is ill for ten days."""
    new = np.random.default_rng(seed).poisson(mean)
    ill = np.convolve(new, np.ones(10))[: len(new)]
    return {"new": new, "active": ill, "cumulative": new.cumsum()}


@pytest.mark.parametrize(("mean", "weekly"), [(WAVE * WEEK, True), (WAVE / 200, False)])
@pytest.mark.parametrize("seed", range(10))
def test_each_kind_of_a_whole_outbreak_is_told_from_the_others(seed, mean, weekly):
    for kind, values in outbreak(seed, mean).items():
        for stated in ("active", "new", "cumulative"):
            # Without weekdays, new cases look like active ones with counting noise.
            alike = [("active", "new"), *[("new", "active")] * (not weekly)]
            silent = stated == kind or (kind, stated) in alike
            assert likely(values, stated) == (None if silent else kind), (kind, stated)


@pytest.mark.parametrize("stated", ["active", "new", "cumulative"])
@pytest.mark.parametrize(("days", "rate"), [(12, 0.3), (21, 0.22), (30, 0.2), (200, 0.04)])
def test_steady_growth_could_be_any_kind(stated, days, rate):
    assert likely(np.round(5 * np.exp(rate * np.arange(days))), stated) is None


def test_a_total_stays_one_through_corrections_and_a_mistyped_value():
    total = outbreak(0, WAVE + np.roll(WAVE, 60))["cumulative"].astype(float)
    total[[30, 55, 56, 90]] -= 900
    total[70] /= 10
    total[100:] -= 8000
    assert [likely(total, kind) for kind in ("active", "new")] == ["cumulative"] * 2
    assert likely(total, "cumulative") is None


@pytest.mark.parametrize("values", [[*WAVE[:50].round(), 0], [200] * 30 + [2000, 200]])
def test_a_faulty_last_report_is_not_taken_for_a_total_s_correction(values):
    assert likely(values, "new") is None


def test_a_wave_that_has_just_turned_is_no_total():
    assert likely(WAVE[:66], "active") is None
    assert likely(WAVE[:70], "cumulative") == "active"


@pytest.mark.parametrize(
    "values", [[0] * 30, [7] * 30, [4], [3, 1], [0] * 29 + [1], [*range(30), -1]]
)
def test_values_that_say_nothing_raise_no_doubt(values):
    assert likely(values, "new") is None
    assert likely(np.abs(values[:5]), "cumulative") is None
    assert doubt_kind(Series(dataset="stored")) is None


def test_windows_of_simulated_outbreaks_are_seldom_doubted_unless_their_kind_is_wrong():
    doubted = {}
    for seed in range(20_000, 20_100):
        for kind, values in kinds.outbreak(seed).items():
            for stated in ("active", "cumulative"):
                series = Series(dates=list(values.index.date), values=values.tolist(), kind=stated)
                doubted.setdefault((kind, stated), []).append(bool(doubt_kind(series)))
    share = {pair: np.mean(found) for pair, found in doubted.items()}
    assert share["active", "active"] <= 0.1
    assert share["cumulative", "cumulative"] <= 0.03
    assert share["cumulative", "active"] > 0.75
    assert share["new", "active"] > 0.1
    assert min(share["new", "cumulative"], share["active", "cumulative"]) > 0.85


def test_a_model_s_active_cases_with_counting_noise_are_not_doubted():
    doubted = [likely(kinds.model_curve(seed), "active") for seed in range(20_000, 20_150)]
    assert sum(map(bool, doubted)) <= 3


@pytest.mark.parametrize("unit", [1e-9, 1 / 997, 1e9])
def test_the_unit_of_a_total_does_not_matter(unit):
    total = outbreak(0, WAVE)["cumulative"] * unit
    assert (likely(total, "active"), likely(total, "cumulative")) == ("cumulative", None)


def test_the_remedy_drops_the_options_of_new_counts():
    doubt = doubt_kind(daily(WAVE.cumsum(), "new", period=1, name="Sud"))
    assert doubt.remedy == {
        "series": {"kind": "cumulative", "period": None, "weekday_effect": False}
    }
    assert "The values of “Sud” were given as new cases" in doubt.message
    assert doubt.remedy_label == "Take them as running totals"
    assert [(each.field, each.value) for each in doubt.text.mentions] == [("kind", "cumulative")]


def test_a_fit_and_a_forecast_doubt_alike_and_their_remedies_end_the_doubt():
    total = outbreak(0, WAVE + 30)["cumulative"]
    total[[20, 100, 120]] -= 200
    request = {"series": daily(total, "new", period=1).to_dict()}
    for job, fields in (kappafit.forecast, {}), (kappafit.fit, {"model": "sir", "order": 1}):
        [doubt] = (w for w in job(**request, **fields).warnings if w.code == "kind_doubtful")
        assert doubt.remedy["series"]["kind"] == "cumulative"
        assert "kind_doubtful" not in [w.code for w in job(**doubt.remedy, **fields).warnings]
