"""Stays and delays, on counts that were made person by person from a flow that SciPy solved."""

import numpy as np
import pytest
from scipy import integrate

import kappafit
from kappafit.fitting.fit import objective_of
from kappafit.schemas.fit_request import FitRequest

BETA, GAMMA, PEOPLE, DAYS, BEFORE = 0.4, 0.2, 2e5, 100, 25
KNOWN = {"order": 1, "population": PEOPLE, "loss": "negbin", "starts": 3}


@pytest.fixture(scope="module")
def onsets():
    """The time of each infection, from some weeks before the first count."""
    times = np.linspace(-BEFORE, DAYS, 2000)

    def rates(t, y):
        return np.array([-1, 1]) * BETA * y[0] * y[1] / PEOPLE - [0, GAMMA * y[1]]

    left = integrate.solve_ivp(rates, times[[0, -1]], [PEOPLE, 1], t_eval=times, rtol=1e-9).y[0]
    return np.interp(np.arange(PEOPLE - left[-1]), PEOPLE - left, times)


def later(times, mean, sd):
    return times + np.random.default_rng(0).gamma((mean / sd) ** 2, sd**2 / mean, len(times))


def daily(times, **options):
    values = np.histogram(times, np.arange(DAYS + 1))[0]
    return {"days": range(1, DAYS + 1), "values": values, "kind": "new"} | options


def beds(onsets, **options):
    admitted = onsets[::5]
    left = later(admitted, 14, 5)
    values = [np.sum((admitted <= day) & (day < left)) for day in range(DAYS + 1)]
    return {"days": range(DAYS + 1), "values": values, "name": "beds"} | options


@pytest.fixture(scope="module")
def hospital(onsets):
    series = [daily(onsets), beds(onsets, stay="free", reporting="free")]
    return kappafit.fit("sir", series, **KNOWN, test_days=30)


def test_a_free_stay_and_the_share_admitted_come_back(hospital):
    found = hospital.series[1]
    assert (found.stay.mean.value, found.stay.sd.value) == pytest.approx((14, 5), abs=0.7)
    assert found.reporting.value == pytest.approx(0.2, abs=0.01)
    assert found.stay.mean.quotable
    assert "people stay 14 days give or take" in " ".join(hospital.summary().split())
    assert "stay mean of beds" in list(hospital.to_frame("parameters")["name"])


def test_a_spread_that_the_data_leave_open_is_not_told(hospital):
    vague = hospital.model_copy(deep=True)
    vague.series[1].stay.sd.interval = (0.0, 12.0)
    assert "people stay 14 days on average" in " ".join(vague.summary().split())


def test_beds_are_carried_through_the_forecast_and_scenarios(hospital):
    found = hospital.series[1]
    assert found.metrics.test.mae < 0.02 * max(found.curve.observed)
    cut = [{"name": "cut", "changes": [{"day": 20, "scale": {"beta": 0.5}}]}]
    baseline, fewer = (
        run.outputs["beds"] for run in kappafit.scenarios(hospital, cut, days=DAYS).scenarios
    )
    assert baseline.values == pytest.approx(found.curve.fitted, rel=0.01)
    assert baseline.intervals["peak"][0] < baseline.peak < baseline.intervals["peak"][1]
    assert fewer.values[:20] == pytest.approx(baseline.values[:20], rel=1e-4)
    assert fewer.peak < 0.6 * baseline.peak


def test_cases_and_deaths_fit_together_and_auto_finds_the_delay_and_the_share(onsets):
    deaths = daily(later(onsets[::20], 16, 6), name="deaths")
    fit = kappafit.fit(
        "sir",
        [daily(onsets), deaths],
        preset="auto",
        population=PEOPLE,
        parameters={"gamma": GAMMA},
    )
    found = fit.series[1]
    assert (found.delay.mean.value, found.delay.sd.value) == pytest.approx((16, 6), abs=1)
    assert found.reporting.value == pytest.approx(0.05, rel=0.05)
    assert fit.r0.value == pytest.approx(BETA / GAMMA, rel=0.05)


def test_r0_is_the_same_whichever_series_is_listed_first(onsets):
    series = [daily(onsets), daily(later(onsets[::20], 16, 6), name="deaths")]
    one, other = (
        kappafit.fit("seir", each, preset="auto", disease="covid-19", uncertainty="none")
        for each in (series, series[::-1])
    )
    assert one.r0.value == pytest.approx(other.r0.value, rel=0.01)
    assert one.initial["E"].value == pytest.approx(other.initial["E"].value, rel=0.02)


def test_auto_fits_the_share_that_takes_a_bed(onsets):
    series = [daily(onsets), beds(onsets, stay={"mean": 14, "sd": 5})]
    fit = kappafit.fit("sir", series, preset="auto", population=PEOPLE, uncertainty="none")
    assert fit.series[1].reporting.value == pytest.approx(0.2, abs=0.01)


def test_a_stay_without_its_inflow_is_not_to_be_quoted(onsets):
    fit = kappafit.fit("sir", beds(onsets, stay="free", reporting=0.2), **KNOWN)
    assert fit.warns("duration_undetermined")
    assert not fit.series[0].stay.mean.quotable
    assert "people stay" not in fit.summary()


def test_a_stay_that_stands_in_for_a_share_is_not_to_be_quoted(onsets):
    fit = kappafit.fit("sir", [daily(onsets), beds(onsets, stay="free")], **KNOWN)
    assert fit.warns("duration_undetermined")
    assert not fit.series[1].stay.mean.quotable


def test_a_known_delay_dates_the_infections(onsets):
    reported = daily(later(onsets, 6, 3), delay={"mean": 6, "sd": 3})
    fit = kappafit.fit("sir", reported, **KNOWN, uncertainty="none")
    flow = np.diff(kappafit.simulate(fit, days=DAYS).totals["new_cases"])
    assert flow[10:70] == pytest.approx(daily(onsets)["values"][10:70], rel=0.05)
    assert fit.series[0].delay.mean.caveat == "fixed"


@pytest.mark.parametrize(
    "options",
    [
        {"stay": "free", "delay": "free", "reporting": "free"},
        {"delay": "free"},
        {"delay": "free", "kind": "cumulative", "values": np.arange(DAYS + 1.0) ** 2},
    ],
)
def test_the_jacobian_is_that_of_the_means(onsets, options):
    series = [daily(onsets), beds(onsets, **options)]
    series = [
        each | {"days": list(each["days"]), "values": np.array(each["values"], float).tolist()}
        for each in series
    ]
    smooth = {"beta": {"every": 30, "shape": "smooth"}}
    objective = objective_of(
        FitRequest.parse({"model": "sir", "series": series, "order": 0.9, "varying": smooth})
    )
    start = objective.transform.start + np.linspace(-0.1, 0.1, len(objective.transform.start))

    def means(vector, jacobian=False):
        return objective.predict(objective.transform.point(vector), 1e-9, jacobian)[1]

    exact = means(start, True).jacobian
    for column, step in enumerate(1e-4 * np.eye(len(start))):
        differences = (means(start + step).values - means(start - step).values) / 2e-4
        assert exact[:, column] == pytest.approx(
            differences, abs=1e-3 * np.abs(differences).max() + 1e-6
        )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"kind": "new", "stay": "free"}, "series.stay is for active counts"),
        ({"stay": 18}, "series.stay takes a mean and an sd"),
        ({"stay": {"mean": 5}}, "series.stay.sd is required"),
        ({"delay": {"mean": -1, "sd": 1}}, "series.delay.mean cannot be below"),
    ],
)
def test_a_wrong_duration_is_refused(options, said):
    with pytest.raises(kappafit.InputError, match=said):
        kappafit.fit("sir", {"days": range(20), "values": range(1, 21)} | options)


def test_koreas_register_keeps_people_18_days(shared):
    path = shared / "data/korea/active_2022.csv"
    new = kappafit.read_series(path, value="total_cases", kind="cumulative", increments=True)
    active = kappafit.read_series(path, value="active").to_dict() | {"stay": "free"}
    found = kappafit.fit("sir", [active, new], preset="auto", train_end="2022-09-30").series[0]
    assert found.stay.mean.value == pytest.approx(18, abs=1)
    assert found.stay.sd.value < 6
    assert found.metrics.test.mape < 10.9 / 2


def test_italys_intensive_care_follows_from_its_admissions(shared):
    path, year = (
        shared / "data/outbreaks/italy_dpc_national.csv",
        {"start": "2021-01-01", "end": "2021-12-31"},
    )
    admitted = kappafit.read_series(path, value="ingressi_terapia_intensiva", kind="new", **year)
    inside = kappafit.read_series(path, value="terapia_intensiva", **year).to_dict()
    fits = [
        kappafit.fit("sir", [inside | own, admitted], preset="auto", order=1, uncertainty="none")
        for own in ({"stay": "free"}, {})
    ]
    regular, exponential = (
        np.sqrt(np.mean(np.log(np.divide(curve.fitted, curve.observed)) ** 2))
        for curve in (fit.series[0].curve for fit in fits)
    )
    assert regular < 0.6 * exponential
