"""What `auto` makes of a flow and its stock, simulated without our solver."""

import numpy as np
import pytest

import kappafit
from benchmarks import advice
from benchmarks.real_series import first_waves
from benchmarks.two_series import simulate
from kappafit.models.values import fitted_values


def auto(series, **settings):
    return kappafit.fit("sir", series, preset="auto", **settings)


def test_true_memory_is_measured_and_not_denied():
    fit = auto(simulate("memory", 0))
    low, high = fit.order.interval
    assert low < 0.85 < high < low + 0.1
    assert (fit.order.quotable, fit.memory.finding) == (True, "supported")
    assert "regular stays" in [rival.name for rival in fit.memory.rivals]


def test_a_mix_of_stays_that_fits_as_well_leaves_memory_unshown():
    fit = auto(simulate("mixed", 7))
    assert (fit.order.verdict, fit.memory.finding) == ("fractional", "ambiguous")
    assert fit.memory.rivals[0].name == "second stage"


def test_regular_stays_are_named_and_their_remedy_fits_them():
    fit = auto(simulate("gamma", 1))
    assert (fit.memory.finding, fit.order.verdict, fit.order.quotable) == (
        "not_needed",
        "integer",
        True,
    )
    assert "a fractional order describes the opposite" in fit.memory.explanation
    [warning] = [each for each in fit.warnings if each.code == "regular_stays"]
    stay = fit.refit(**warning.remedy, uncertainty="none").series[1].stay
    assert stay.mean.value == pytest.approx(np.random.default_rng(1).uniform(5, 12), rel=0.06)
    assert stay.sd.value < 0.8 * stay.mean.value
    assert fit.refit(**fit.memory.rivals[0].request, uncertainty="none").series[1].stay


def test_one_series_leaves_the_order_at_1_and_is_told_which_to_add():
    new, _ = simulate("memory", 0)
    fit = auto(new, disease="influenza")
    assert str(fit.order) == "1 (fixed)"
    assert fit.identifiability.would_help[0].to_dict() == {
        "fix": None,
        "observe": "active",
        "determines": ["order"],
    }
    assert "add a second series that counts “active”" in " ".join(fit.summary().split())


@pytest.mark.parametrize("number", [0, 5, 6])
def test_the_first_way_keeps_its_promise(number):
    way, helped = advice.follow(advice.CASES[number], number)
    assert (way is not None, helped) == (True, True)


def test_smoothness_follows_the_data_and_a_smooth_fit_is_solved_again_as_it_was_fitted():
    def fitted(changes):
        run = kappafit.simulate(
            "sir", parameters={"beta": 0.2, "gamma": 0.15}, changes=changes, days=84
        )
        values = np.random.default_rng(0).poisson(np.diff(run.totals["new_cases"]) * 20)
        series = {"days": run.times[1:], "values": values, "kind": "new"}
        settings = {"order": 1, "population": 1e9, "parameters": {"gamma": 0.15}, "loss": "negbin"}
        return kappafit.fit(
            "sir",
            series,
            **settings,
            varying={"beta": {"every": 7, "shape": "smooth"}},
            uncertainty="none",
        )

    steady, turning = fitted([]), fitted([{"day": 40, "scale": {"beta": 0.4}}])
    assert steady.varying["beta"].smoothness > 20 * turning.varying["beta"].smoothness
    again = np.diff(kappafit.simulate(turning, days=84, tolerance=1e-7).totals["new_cases"])
    assert again == pytest.approx(turning.series[0].curve.fitted, rel=1e-4)
    track, values = turning.varying["beta"], fitted_values(turning)
    halfway = np.interp(38, track.days, track.values)
    assert values.value_on("beta", 38) == pytest.approx(halfway)


def test_auto_gives_no_constant_fit_with_more_cases_than_people(shared):
    fit = auto(first_waves(["Germany"])["Germany"], uncertainty="none")
    assert sum(fit.series[0].curve.fitted) < fit.population.value
    assert not fit.order.fitted


def test_the_papers_model_is_led_to_an_answer_and_claims_no_regular_stay_on_the_way(shared):
    path = shared / "data/korea/active_2022.csv"
    active = kappafit.read_series(path, value="active")
    new = kappafit.read_series(path, value="total_cases", kind="cumulative", increments=True)
    poor = kappafit.fit("svihr", [active, new], preset="korea-2022", train_end="2022-09-30")
    assert (poor.quality, poor.memory.finding) == ("poor", "ambiguous")
    settled = poor.refit(**poor.warnings[0].remedy)
    assert (settled.order.quotable, settled.memory.finding) == (True, "not_needed")


def test_weekly_counts_do_not_get_a_knot_each():
    weeks, random = np.arange(1, 41), np.random.default_rng(0)
    cases = 5e4 * np.exp(np.sin(weeks / 3) + random.normal(0, 0.1, 40))
    deaths = np.roll(cases, 2) * np.linspace(0.04, 0.01, 40)
    series = [
        {"days": 7 * weeks, "values": values.round(), "kind": "new", "name": name}
        for name, values in (("cases", cases), ("deaths", deaths))
    ]
    fit = auto(series, uncertainty="none")
    assert len(fit.varying["beta"].days) == 20
    assert fit.series[0].metrics.train.mape > 2
