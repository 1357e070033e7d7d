"""Models in weeks, months and years, and peaks between the points."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import kappafit
from kappafit.models import catalog

YEARLY = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "parameters": {"beta": {"value": 4, "min": 0.1, "max": 20}, "gamma": 3},
    "periods": {"infectious": "gamma"},
    "flows": [
        {"from": "S", "to": "I", "rate": "beta*S*I/N"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
    ],
    "initial": {"S": 99990, "I": 10},
}
IN_YEARS = YEARLY | {"time_unit": "year"}
KNOWN = {"order": 1, "initial": {"S": 99990, "I": 10}, "uncertainty": "none"}
PEAK = 1e5 - 75000 * (1 + np.log(99990 / 75000))


def cases_by(years):
    def rates(_, y):
        return [-4e-5 * y[0] * y[1], 4e-5 * y[0] * y[1] - 3 * y[1]]

    return 99990 - solve_ivp(rates, (0, years[-1]), [99990, 10], t_eval=years, rtol=1e-9).y[0]


@pytest.mark.parametrize("order", [1, 0.8])
@pytest.mark.parametrize("method", ["collocation", "abm"])
def test_a_model_in_weeks_is_the_one_in_days(order, method):
    days = catalog.load("sir").as_given() | {"presets": {}}
    weeks = days | {"time_unit": "week", "parameters": {"beta": 2.8, "gamma": 0.7}}
    shared = {"order": order, "method": method, "changes": [{"day": 20, "scale": {"beta": 0.8}}]}
    step = {"step": 0.25} if method == "abm" else {}
    one, other = (kappafit.simulate(model=m, **shared, **step) for m in (days, weeks))
    assert other.times == one.times
    assert other.states["I"] == pytest.approx(one.states["I"], abs=2e-4 * max(one.states["I"]))


def test_a_peak_is_found_between_coarse_points():
    run = kappafit.simulate(model=IN_YEARS, days=7305, output_step=1461)
    assert len(run.times) == 6
    assert run.peaks["I"].value == pytest.approx(PEAK, rel=1e-4)
    outcome = kappafit.scenarios(model=IN_YEARS, days=7305, output_step=1461)
    active = outcome.scenarios[0].outputs["active"]
    assert active.peak == pytest.approx(PEAK, rel=1e-5)
    assert active.peak_time == pytest.approx(run.peaks["I"].time, abs=2e-3)
    assert active.peak_day == pytest.approx(365.25 * active.peak_time)
    assert "on year " in outcome.summary()
    assert outcome.plot().axes[-1].get_xlabel() == "Year"
    assert run.totals["new_cases"][-1] == pytest.approx(cases_by([20])[0], rel=1e-4)


def test_a_daily_run_keeps_whole_days_unless_they_miss_the_peak():
    assert kappafit.simulate(model="sir").peaks["I"].day.is_integer()
    fast = kappafit.scenarios(model=YEARLY, parameters={"beta": 400, "gamma": 300}, days=5)
    assert fast.scenarios[0].outputs["active"].peak == pytest.approx(PEAK, rel=1e-4)


def test_a_yearly_file_is_warned_of_and_then_gives_its_rate(tmp_path):
    counts = np.diff(cases_by(np.arange(13.0)))
    rows = [f"{2001 + n},{count:.0f}" for n, count in enumerate(counts)]
    (tmp_path / "cases.csv").write_text("\n".join(["year,cases", *rows]))
    series = kappafit.read_series(tmp_path / "cases.csv", kind="new")
    wrong = kappafit.fit(model=YEARLY, series=series, **KNOWN)
    assert wrong.warnings[0].code == "time_unit_doubtful"
    assert "Do not rely on the estimates yet: the unit of time is in doubt" in wrong.summary()
    right = wrong.refit(**wrong.warnings[0].remedy, horizon=1461)
    assert right.parameters["beta"].value == pytest.approx(4, rel=1e-3)
    assert "time_unit_doubtful" not in [warning.code for warning in right.warnings]
    assert right.series[0].forecast.dates == [datetime.date(y, 12, 31) for y in range(2013, 2017)]
    assert "rates per year" in right.summary()


@pytest.mark.parametrize("frequency", ["ME", "MS", "QE"])
def test_forecast_dates_follow_the_calendar(frequency):
    dates = pd.date_range("2020-01-01", periods=24, freq=frequency)
    counts = pd.Series(np.linspace(10, 60, 20), dates[:20])
    fit = kappafit.fit(model=IN_YEARS, series=counts, horizon=366, **KNOWN)
    assert fit.series[0].forecast.dates[:4] == list(dates[20:].date)


def test_the_last_value_is_carried_over_calendar_months():
    dates = pd.date_range("2022-01-31", periods=16, freq="ME")
    counts = {"values": pd.Series(10.0 * dates.day, dates), "kind": "new"}
    fit = kappafit.fit(model=IN_YEARS, series=counts, test_days=89, **KNOWN)
    assert fit.origin == datetime.date(2021, 12, 31)
    assert fit.metrics.baselines["last_value"].mae == pytest.approx(0, abs=1e-9)


def test_times_are_in_the_models_unit_and_periods_in_days():
    times = np.arange(0.5, 12, 0.5)
    series = {"times": times, "values": np.diff(cases_by(times), prepend=0), "kind": "new"}
    fit = kappafit.fit(
        model=IN_YEARS, series=series, train_end=9, periods={"infectious": 121.75}, **KNOWN
    )
    assert fit.parameters["gamma"].value == pytest.approx(3)
    assert fit.parameters["beta"].value == pytest.approx(4, rel=1e-5)
    curve = fit.series[0].curve
    assert (curve.train_points, curve.times, curve.days[1]) == (18, times.tolist(), 365.25)
    assert fit.plot().axes[-1].get_xlabel() == "Year"
    assert fit.refit(train_end=10).series[0].curve.train_points == 20
    assert kappafit.Series(times=[2, 1], values=[5, 6]).to_dict()["times"] == [1, 2]


def test_too_many_points_are_refused():
    with pytest.raises(kappafit.InputError, match="output_step"):
        kappafit.simulate(model="sir", output_step=1e-6)
