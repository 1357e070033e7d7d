"""Windows, units and inputs leave a model's time and counts where its author put them."""

import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError

QUICK = {"uncertainty": "none"}


def sir(unit="day", days=1, contact="beta", **more):
    return {
        "time_unit": unit,
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": {"beta": {"value": 0.4 * days, "max": 2 * days}, "gamma": 0.15 * days} | more,
        "flows": [
            {"from": "S", "to": "I", "rate": f"{contact}*S*I/N"},
            {"from": "I", "to": "R", "rate": "gamma*I"},
        ],
        "outputs": {"ended": "gamma*I/2", "ratio": "beta/gamma"},
        "initial": {"S": 9990, "I": 10},
    }


def codes(result):
    return {each.code: each for each in result.warnings}


def test_auto_keeps_day_zero_and_finds_transmission_beside_a_step():
    model = sir(contact="beta*(1 - 0.5*step(t - T))", T={"value": 55, "max": 90})
    model["initial"] = {"S": 1e6, "I": 0.02}
    totals = kappafit.simulate(model=model, days=100).totals["new_cases"]
    counts = np.random.default_rng(1).poisson(np.diff(totals)).tolist()
    series = {"days": list(range(101, 201)), "values": counts, "kind": "new"}
    given = {"model": model, "series": series, "population": 1e6, "order": 1, **QUICK}
    fit = kappafit.fit(**given, preset="auto")
    assert fit.parameters["T"].value == pytest.approx(55, abs=2)
    assert f"a step at day {round(100 + fit.parameters['T'].value, 2):g}" in str(fit)
    assert not any("no fitted transmission" in each.reason for each in fit.choices)
    assert "day_zero_moved" not in codes(fit)
    assert "day 130" in codes(kappafit.fit(**given, train_days=70))["day_zero_moved"].message


@pytest.mark.parametrize("orders", [{"order": 0.8}, {"compartment_orders": {"R": 0.7}}])
@pytest.mark.parametrize(("unit", "days"), [("week", 7), ("year", 365.25)])
def test_the_unit_changes_no_count(unit, days, orders):
    daily, other = (
        kappafit.simulate(model=m, days=140, **orders) for m in (sir(), sir(unit, days))
    )
    for name in ("new_cases", "ended"):
        assert other.totals[name][-1] == pytest.approx(daily.totals[name][-1], rel=1e-4)
    if "order" in orders:
        assert other.outputs["ratio"][0] == pytest.approx(daily.outputs["ratio"][0])


def test_a_fit_in_weeks_recovers_the_daily_model():
    totals = kappafit.simulate(model=sir(), order=0.8, days=140).totals["new_cases"]
    series = {"days": list(range(7, 141, 7)), "values": np.diff(totals[::7]), "kind": "new"}
    fit = kappafit.fit(model=sir("week", 7), series=series, population=1e4, **QUICK)
    assert (fit.order.value, fit.parameters["beta"].value) == pytest.approx((0.8, 2.8), rel=1e-3)


def test_an_input_takes_times_and_warns_if_it_precedes_the_data():
    model = sir("week", 7, "beta*(1 - closed)") | {"inputs": ["closed"]}

    def closed(**axis):
        return {"model": model, "order": 1, "inputs": {"closed": axis | {"values": [0, 0.5]}}}

    made = kappafit.simulate(**closed(days=[0, 21]), days=112, output_step=7)
    given = {"series": {"times": list(range(10, 27)), "values": made.states["I"]}, **QUICK}
    fit = kappafit.fit(**closed(times=[10, 13]), **given, population=1e4)
    assert fit.parameters["beta"].value == pytest.approx(2.8, rel=1e-3)
    assert "input_ends_early" not in codes(fit)
    assert "input_ends_early" in codes(kappafit.fit(**closed(days=[10, 13]), **given))


def test_jobs_that_count_in_days_refuse_times_and_name_the_way_out():
    series = {"times": list(range(30)), "values": list(range(10, 40))}
    for job in (
        lambda: kappafit.backtest(model=sir("week", 7), series=series),
        lambda: kappafit.backtest(forecast={"series": series}),
        lambda: kappafit.forecast(series=series),
    ):
        with pytest.raises(InputError, match=r"series\.times.*dates`.*days`"):
            job()
