import datetime

import pytest

import kappafit
from kappafit.report.formats.overview import chart, overview
from kappafit.report.results.presenters import presenter
from tests.forecasting.regions import new, regions
from tests.outbreak import FORMULA, MARKUP


def by_name(panel):
    return {trace.name: trace for trace in panel.traces}


def test_every_sentence_and_figure_of_the_report_is_offered(result):
    shown = overview(result)
    offered = shown.headline + shown.findings + shown.details
    assert sorted(offered) == sorted(presenter(result).sentences(result))
    assert [name for name, _ in shown.figures] == list(presenter(result).figures(result))
    for name, _ in shown.figures[1:]:
        drawn = chart(result, name)
        assert bool(drawn.panels) != bool(drawn.svg)
    assert bool(shown.chart.svg) == (result.kind == "analyze")


def test_a_chart_holds_the_numbers_of_its_result(fit):
    [series], [panel] = fit.series, chart(fit).panels
    curve, drawn, split = series.curve, by_name(panel), series.curve.train_points
    assert (panel.title, panel.dated) == (MARKUP, True)
    assert drawn["Training data"].y + drawn["Held-out data"].y == curve.observed
    assert list(map(datetime.date.fromisoformat, drawn["Model"].x)) == curve.dates[:split]
    assert drawn["Model"].y == pytest.approx(curve.fitted[:split], rel=1e-5)
    assert drawn["95% band"].y == pytest.approx(curve.quantiles["0.025"][:split], rel=1e-5)
    assert drawn["95% band"].upper == pytest.approx(curve.quantiles["0.975"][:split], rel=1e-5)
    rule = drawn["End of training"]
    assert (rule.x, rule.y) == ([str(curve.dates[split - 1])], [])


def test_day_numbers_stay_numbers(undated):
    [panel] = chart(undated).panels
    assert (panel.x_label, by_name(panel)["Model"].x) == ("Day", undated.series[0].curve.days)


def test_each_scenario_has_its_own_name(scenarios):
    drawn = by_name(chart(scenarios).panels[0])
    for run in scenarios.scenarios:
        assert drawn[run.name.strip()].y == pytest.approx(run.outputs["active"].values, rel=1e-5)


def test_a_forecast_draws_any_of_its_series_alone():
    table = regions(30, [MARKUP, FORMULA])
    result = kappafit.forecast(new(table), members=["last_value"])
    assert [name for name, _ in overview(result).figures] == ["forecast", MARKUP, FORMULA]
    [panel] = chart(result, FORMULA).panels
    assert by_name(panel)["Reported"].y[-5:] == list(table[FORMULA][-5:])
    assert result.plot(FORMULA).axes[0].get_title("left") == FORMULA
