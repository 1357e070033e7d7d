import numpy as np
import pytest

import kappafit
from benchmarks.real_series import public_fits
from kappafit.models import catalog
from tests.fitting.simulated import INITIAL, TRUTH, active, codes, fit, new, rates, truth

BEST_FIRST = ["good", "doubtful", "poor"]


def remedy(result, code):
    return next(each.remedy for each in result.warnings if each.code == code)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("part", range(4))
def test_a_remedy_never_makes_the_quality_worse(shared, part):
    applied = 0
    for name, request in list(public_fits().items())[part::4]:
        result = kappafit.fit(**request)
        for warning in (each for each in result.warnings if each.remedy):
            again = result.refit(**warning.remedy, uncertainty="none")
            worse = BEST_FIRST.index(again.quality) > BEST_FIRST.index(result.quality)
            assert not worse, (name, warning.code)
            applied += 1
        assert "kind_doubtful" not in codes(result), name
    assert applied >= 4


def test_rates_without_a_max_are_named_and_can_be_freed():
    model = catalog.load("sir").as_given() | {"parameters": {"beta": 0.3, "gamma": 0.1}}
    result = fit(active(1.0), model=model, order=1)
    assert codes(result)[0] == "all_rates_fixed"
    assert rates(result.refit(**remedy(result, "all_rates_fixed"))) == pytest.approx(TRUTH, 1e-3)
    assert "all_rates_fixed" not in codes(result.refit(parameters=TRUTH))


def test_a_running_total_given_as_another_kind_is_doubted_but_a_sum_of_compartments_is_not():
    run = truth(1.0)
    total = {"days": run.times, "values": run.totals["new_cases"]}
    result = fit(total, order=1, population=1e5)
    assert rates(result.refit(**remedy(result, "kind_doubtful"))) == pytest.approx(TRUTH, 1e-2)
    ever = total | {"values": np.add(run.states["I"], run.states["R"]), "observe": "I + R"}
    assert "kind_doubtful" not in codes(fit(ever, order=1))


def test_data_in_another_unit_than_the_population_are_named():
    series = active(1.0)
    assert "units_doubtful" in codes(fit(series, population=1000, starts=3))
    shares = series | {"values": np.divide(series["values"], 1e5)}
    assert "units_doubtful" in codes(fit(shares, initial=INITIAL, starts=3))
    assert "units_doubtful" not in codes(fit(shares, population=1, starts=3))


def test_more_cases_than_people_are_named():
    assert "cases_exceed_population" in codes(fit(new(0.7), order=0.7, population=1e5))
    assert "cases_exceed_population" not in codes(fit(new(1.0), order=1, population=1e5))


def test_noise_alone_does_not_lower_the_quality():
    series = new(1.0)
    mean = np.divide(series["values"], 100) * np.resize([1.3, 1.2, 1, 1, 1, 0.8, 0.7], 84)
    assert fit(series | {"values": np.random.default_rng(0).poisson(mean)}).quality == "good"


def test_a_summary_shows_three_warnings_and_names_the_rest():
    series = new(1.0)
    values = np.add(series["values"], np.roll(series["values"], 40))
    values[[5, 50]] = -3
    result = fit(series | {"values": values}, uncertainty="standard", test_days=5, starts=4)
    assert len(codes(result)) > 3
    assert codes(result)[0] == "several_waves"
    assert "poor_fit" in codes(result)[3:]
    assert result.summary().count("Warning:") == 3
    assert codes(result)[-1] in result.summary()


def test_noise_that_grows_with_the_counts_is_named_and_a_log_loss_ends_that():
    result = fit(active(1.0, noise=0.05), order=1, loss="squares", uncertainty="standard", starts=2)
    assert remedy(result, "uneven_noise") == {"loss": "log"}
    assert "uneven_noise" not in codes(result.refit(loss="log"))


def test_a_refit_lays_its_fields_over_the_request():
    first = fit(active(1.0), parameters={"gamma": 0.2}, test_days=5, order=1, starts=2)
    second = first.refit(parameters={"beta": 0.6}, train_end="2022-03-01", series={"name": "x"})
    assert rates(second) == {"beta": 0.6, "gamma": 0.2}
    assert (second.series[0].name, second.series[0].curve.train_points) == ("x", 58)
    assert first.refit(parameters={"gamma": None}).parameters["gamma"].fitted
    assert first.refit() == first


def test_an_estimate_that_contradicts_its_prior_is_named_and_not_called_published():
    result = fit(active(1.0), disease="influenza", order=1, initial=INITIAL)
    assert "prior_conflict" in codes(result)
    assert "published" not in result.summary()
    own = fit(active(1.0), disease="measles", periods={"infectious": 1 / 0.15}, order=1)
    assert "prior_conflict" not in codes(own)
    assert "published" not in own.summary()


def test_one_case_among_zeros_decides_nothing():
    series = {"days": range(41), "values": [0] * 20 + [1] + [0] * 20, "kind": "new"}
    result = fit(series, preset="auto", uncertainty="standard")
    assert result.quality != "good"
    assert result.memory.finding == "ambiguous"


def test_totals_that_are_reported_in_bursts_are_thinned_to_weeks():
    totals = np.round(truth(1.0).totals["new_cases"])
    reported = np.where(np.random.default_rng(0).random(len(totals)) < 0.4, totals, 0)
    series = {"days": truth(1.0).times, "values": np.maximum.accumulate(reported)}
    result = fit(series | {"kind": "cumulative"}, order=1)
    again = result.refit(**remedy(result, "doubtful_fit"))
    assert (result.quality, again.quality) == ("doubtful", "good")
    first, *later = again.series[0].curve.days
    assert (first, later[-1], set(np.diff(later))) == (0, series["days"][-1], {7})


def test_undetermined_quantities_that_trade_off_are_named_once():
    values = 10 * np.exp(0.1 * np.arange(30)) * np.resize([0.98, 1.02], 30)
    series = {"days": list(range(30)), "values": values}
    result = fit(series, order=1, population=1e9, uncertainty="standard")
    assert result.identifiability.trade_offs == [["beta", "gamma"]]
    assert sum("gamma" in each.message for each in result.warnings if each.code != "at_bound") == 1
    assert "one can make up for another" in result.warnings[0].message
