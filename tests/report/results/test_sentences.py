import pytest

import kappafit
from kappafit.report.formats import html
from kappafit.report.results.outlook import outlook
from kappafit.report.wording import count_with, number
from kappafit.schemas.fit_result import Forecast, Judged, Timeline
from kappafit.schemas.result import Notice
from tests.notices.flawed import flawed
from tests.outbreak import FORMULA, MARKUP


def said(result):
    return " ".join(result.summary().split())


def test_a_result_prints_as_its_summary_and_has_a_short_repr(result):
    assert str(result) == result.summary()
    assert MARKUP in said(result)
    assert len(repr(result)) < 100


def test_the_summary_answers_the_four_questions(fit, undated):
    assert f"test {fit.metrics.test.mape:.1f}%." in said(fit)
    assert "over the 14 held out" in said(fit)
    assert f"Order κ: {fit.order}." in said(fit)
    assert fit.order.explanation in said(fit)
    untested = fit.model_copy(deep=True)
    untested.series[0].metrics.test = None
    assert "No data were held out" in said(untested)
    assert "nothing here shows which values the data determine" in said(undated)
    for error, claim in ((1e9, "model beats the best"), (0, "model does not beat the best")):
        changed = fit.model_copy(deep=True)
        naive = fit.metrics.test.model_copy(update={"mae": error})
        changed.series[0].metrics.baselines = {"last": naive}
        assert claim in said(changed)


def test_each_series_is_set_against_its_own_naive_forecast(comparison):
    text = said(comparison.candidates[0].fit)
    assert all(f"On the held-out “{name}” the model" in text for name in (MARKUP, FORMULA))


def test_a_poor_fit_without_a_quality_says_so_first(fit):
    warnings = [Notice(code="poor_fit", message="Flat.")]
    poor = fit.model_copy(update={"quality": None, "warnings": warnings})
    assert poor.summary().splitlines()[4].startswith("The model does not describe these data.")


def test_a_forecast_leads_with_the_forecast_and_quotes_no_working_value(forecast):
    text, ahead = said(forecast), forecast.series[0].forecast
    headline = "Order κ: 1 (working value, not to be quoted). MAPE: train 1.6%, no test split."
    opening = f"Forecast of “{MARKUP}” {headline} “{MARKUP}” is forecast at "
    assert text.startswith(opening)
    assert float(text.removeprefix(opening).split()[0]) == pytest.approx(ahead.point[-1], rel=0.05)
    assert "on 2024-04-06; it was" in text
    assert "R0 is" not in text
    assert "S(0)" not in text
    assert "S(0)" not in forecast._repr_html_()
    assert "S(0)" in forecast.to_latex("parameters")


def test_a_backtest_at_order_1_is_not_compared_with_itself(backtest):
    assert "model at order 1" not in said(backtest)
    changed = backtest.model_copy(deep=True)
    changed.forecasts[0].predictions["order_1"].point[0] += 1
    for name, error in {"model": 6, "order_1": 8, "last_value": 5, "damped_trend": 2}.items():
        changed.scores[name].mae, changed.scores[name].log_wis = error, None
    assert (
        "the model does 25% better than the model at order 1, 20% worse than the last value "
        "and 3.0 times as badly as the damped trend."
    ) in said(changed)


def test_a_curve_that_is_still_rising_has_no_peak(scenarios):
    assert f"It rises least in “{MARKUP}”, where it peaks" in said(scenarios)
    early = kappafit.scenarios(model="sir", days=5, sweep={"parameter": "beta", "values": [2, 3]})
    assert "is still rising at the end" in said(early)
    assert "It rises at least as high in every scenario." in said(early)


def test_an_analysis_gives_r0_and_what_moves_it(analysis):
    assert "R0 is 4." in said(analysis)
    assert "than beta: 1% more of it raises R0 by 1%." in said(analysis)


def test_a_long_table_is_cut_short_in_the_summary(weekly):
    request = weekly.provenance.request | {"horizon": 700, "uncertainty": "none"}
    assert 'of 100 rows, all in to_frame("forecast")' in said(kappafit.fit(**request))


@pytest.mark.parametrize(
    ("value", "text"), [(999.97, "1,000"), (-0.0, "0"), (0.123456, "0.1235"), (2e10, "2e+10")]
)
def test_numbers_read_plainly(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((2.624, 1.771, 3.852), "2.6 (95% interval 1.8 to 3.9)"),
        ((0.7787, 0.5382, 1.028), "0.78 (95% interval 0.54 to 1.03)"),
        ((0.7787, 0.5382, 1.0004), "0.78 (95% interval 0.54 to 1.0004)"),
        ((1.3, 0.97, 2.9), "1.3 (95% interval 0.97 to 2.9)"),
        ((0.9962, 0.9, 1.0), "0.996 (95% interval 0.90 to 1)"),
        ((2.4, 0.03, 45.31), "2.4 (95% interval 0.03 to 45.3)"),
        ((2.76161, 2.7551, 2.7682), "2.762 (95% interval 2.755 to 2.768)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_bears_and_keeps_its_side_of_1(numbers, text):
    assert Judged(quotable=True).shown(numbers[0], numbers[1:]) == text


def test_a_count_has_the_digits_that_its_band_bears():
    assert count_with(924, (206, 2579), "band") == "920 (95% band 210 to 2,600)"
    assert (
        count_with(233_412, (233_101, 233_880), "band") == "233,400 (95% band 233,100 to 233,900)"
    )
    assert count_with(3.14, (0, 12.3), "band") == "3.1 (95% band 0 to 12)"


def test_a_lone_scenario_is_not_ranked(fit):
    runs = kappafit.scenarios(fit, [{"name": "open", "scale": {"beta": 1.5}}], days=5)
    assert "In “open”, it is still rising" in said(runs)
    assert "every scenario" not in said(runs)
    assert "peak_date" not in said(runs)


def test_a_share_is_in_percent_for_people_and_a_fraction_for_programs(backtest):
    changed = backtest.model_copy(deep=True)
    changed.scores["model"].coverage_95 = 0.875
    assert said(changed).count("88%") >= 2
    assert r"88\%" in changed.to_latex("scores")
    assert changed.to_frame("scores")["coverage_95"][0] == 0.875


def test_a_doubt_about_the_kind_comes_first(fit, backtest):
    doubt = {"warnings": [Notice(code="kind_doubtful", message="It only rises.")]}
    doubted = fit.model_copy(update=doubt)
    assert "R0 is" in said(doubted)
    assert doubted.summary().splitlines()[4].startswith("The values may not be")
    for result in (backtest.model_copy(update=doubt), kappafit.simulate(doubted, days=2)):
        assert result.summary().splitlines()[2].startswith("The values may not be")


def test_a_low_order_without_rivals_is_not_taken_for_memory(fit, comparison):
    alone = fit.model_copy(deep=True)
    alone.memory, alone.order.value = None, 0.8
    assert "no evidence of memory" in said(alone)
    ranked = comparison.model_copy(deep=True)
    ranked.candidates[0].fit = alone
    assert "no evidence of memory" in said(ranked)


def test_what_auto_chose_is_not_passed_off_as_given_or_fitted(fit):
    choices = [{"field": field, "value": 1, "reason": "."} for field in ("order", "population")]
    content = fit.to_dict() | {"choices": choices, "memory": None}
    content["order"] = {"value": 1, "fitted": False}
    content["provenance"]["request"].pop("initial", None)
    chosen = kappafit.FitResult.parse(content)
    assert "Memory was not tested" in said(chosen)
    assert "was fixed at" not in said(chosen)
    status = chosen.to_frame("parameters").set_index("name").status
    assert list(status.index[status == "stand-in, not to be quoted"]) == ["S(0)", "population"]


def test_rt_and_varying_rates_are_tables_on_request(fit):
    rt = fit.to_frame("rt")
    assert rt["date"].dt.date.tolist() == fit.rt.dates
    assert [rt[name].tolist() for name in ("rt", "lower")] == [fit.rt.values, fit.rt.lower]
    curve = fit.series[0].curve
    assert rt.query("split == 'train'")["date"].max().date() == curve.dates[curve.train_points - 1]
    changed = flawed(fit, varying={"beta": fit.rt}, quality="poor")
    assert changed.to_frame("varying").query("name == 'beta'")["value"].tolist() == fit.rt.values
    assert ["dagger" in each.to_latex("rt") for each in (fit, changed)] == [False, True]


@pytest.mark.parametrize(
    ("ahead", "text"),
    [
        (14, "about 120 a day in the week to day 27; it was 60 a day in the week to day 13."),
        (3, "140 on day 16; it was 70 on day 9."),
    ],
)
def test_daily_new_counts_are_compared_like_with_like(ahead, text):
    week = [70, 70, 70, 70, 70, 70, 0]
    days, point = list(range(14, 14 + ahead)), [2 * each for each in week * 2][:ahead]
    forecast, past = (
        Forecast(dates=None, days=days, point=point),
        Timeline(dates=None, days=range(14)),
    )
    assert outlook("It", "new", forecast, past, week * 2) == f"It is forecast at {text}"


def test_the_reports_equations_have_each_compartments_own_order(fit):
    own = flawed(fit, compartment_orders={"S": {"value": 0.9, "fitted": False}})
    page = html.report(own, {})
    assert "D<sup>κ<sub>S</sub></sup> S =" in page
    assert "D<sup>κ</sup> I =" in page
    assert "κ<sub>S</sub> = 0.9 (fixed), κ = " in page
