import datetime
from importlib.resources import files

import pytest
from matplotlib.text import Text

import kappafit
from kappafit.report.plotting.traces import panels_of
from kappafit.report.results.presenters import choose_figure
from tests.notices.flawed import flawed
from tests.outbreak import MARKUP


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def date_labels(figure):
    figure.draw_without_rendering()
    return [label.get_text() for label in figure.axes[-1].get_xticklabels()]


def test_the_main_figure_shows_the_split_and_the_forecast(fit):
    drawn = lines(*fit.plot().axes)
    assert len(drawn["Training data"].get_xdata()) == 71
    assert len(drawn["Held-out data"].get_xdata()) == 14
    assert drawn["Forecast"].get_xdata()[-1] == datetime.date(2024, 4, 6)


def test_a_forecast_of_one_step_is_seen_with_its_band(forecast):
    (axes,) = forecast.plot().axes
    start, end = lines(axes)["Forecast"].get_xydata()[:, 0]
    assert end - start == 7
    assert (start, end) in [
        tuple(b.get_paths()[0].get_extents().intervalx) for b in axes.collections
    ]


def test_a_band_that_is_cut_off_says_how_far_it_goes(weekly):
    wide = weekly.model_copy(deep=True)
    wide.series[0].forecast.quantiles["0.975"][-1] = 1e6
    (axes,) = wide.plot().axes
    assert axes.get_ylim()[1] < 1e4
    assert [text.get_text() for text in axes.texts] == ["The band reaches 1,000,000"]


@pytest.mark.parametrize("kind", ["scenarios", "comparison"])
def test_long_names_are_wrapped_and_leave_room_for_the_curves(kind, request):
    figure = request.getfixturevalue(kind).plot()
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert any(MARKUP in text.get_text() for text in legend.findobj(Text))
    assert legend.get_window_extent().width < figure.bbox.width
    assert all(axes.get_position().width > 0.35 for axes in figure.axes)


def test_a_comparison_draws_every_series(comparison):
    titles = [axes.get_title("left") for axes in comparison.plot().axes]
    assert titles == [series.name for series in comparison.candidates[0].fit.series]


def test_lines_are_told_apart_without_colour(scenarios, comparison):
    for result in (scenarios, comparison):
        curves = [line for line in result.plot().axes[0].lines if len(line.get_xdata()) > 20]
        looks = [(c.get_linestyle(), c.get_linewidth(), c.get_marker()) for c in curves]
        assert len(set(looks)) == len(looks) >= 4


def test_compartments_are_drawn_in_the_series_own_time(fit, undated):
    assert undated.plot("compartments").axes[0].lines[0].get_xdata()[[0, -1]].tolist() == [3, 84]
    dates = fit.plot("compartments").axes[0].lines[0].get_xdata()
    assert list(dates) == fit.series[0].curve.dates


def test_a_backtest_draws_each_forecast_from_its_origin(backtest):
    drawn = [line for line in backtest.plot().axes[0].lines if line.get_label() == "Forecast"]
    for line, each in zip(drawn, backtest.forecasts, strict=True):
        assert list(line.get_xdata()) == [each.origin, *each.dates]
        assert list(line.get_ydata()[1:]) == each.predictions["model"].point
    assert list(lines(*backtest.plot("scores").axes)) == ["Model", "Last value", "Damped trend"]


def test_an_unknown_figure_is_met_with_the_nearest(fit):
    with pytest.raises(kappafit.InputError, match="Did you mean 'residuals'"):
        fit.plot("residual")


def test_drift_places_each_fit_at_its_last_training_date(fit, weekly):
    order_axes = kappafit.plot_drift([fit, weekly]).axes[0]
    points = [line for line in order_axes.lines if line.get_marker() == "o"]
    assert [(line.get_xdata()[0], line.get_ydata()[0]) for line in points] == [
        (datetime.date(2024, 3, 16), fit.order.value),
        (datetime.date(2024, 3, 30), weekly.order.value),
    ]


def test_the_drift_of_forecasts_shows_no_nuisance_value_and_no_empty_panel(forecast):
    figure = kappafit.plot_drift([forecast])
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles == ["Training MAPE (%)"]
    assert "30 Mar" in date_labels(figure)


def test_drift_refuses_what_cannot_share_an_axis(fit, undated, simulation):
    for fits, cause in (([fit, undated], "day numbers"), ([simulation], "other than a fit")):
        with pytest.raises(kappafit.InputError, match=cause):
            kappafit.plot_drift(fits)


def test_a_fit_without_rivals_says_why_it_cannot_draw_them(undated):
    with pytest.raises(kappafit.InputError, match="only when order 1 is rejected"):
        undated.plot("rivals")


@pytest.mark.parametrize("quality", ["good", "poor"])
def test_rt_that_is_not_to_be_quoted_says_so_in_every_form(fit, quality):
    judged = flawed(fit, quality=quality)
    analysed, poor = kappafit.analyze(judged, days=2), quality == "poor"
    judged.varying = {"beta": judged.rt}
    for result, name, log in [
        (judged, "rt", True),
        (judged, "varying", False),
        (analysed, "rt", False),
    ]:
        [panel] = panels_of(result.plot(name, log=log))
        assert ("Not to be quoted" in panel.note) == poor
        assert ("Not to be quoted" in choose_figure(result, name).caption) == poor
        assert set(result.to_frame(name)["quotable"]) == {not poor}


def test_rt_beyond_the_data_is_drawn_apart_though_nothing_is_held_out(weekly):
    last = weekly.series[0].curve.dates[-1]
    for result in (weekly, kappafit.analyze(weekly, days=120)):
        drawn = {name: line.get_xdata() for name, line in lines(*result.plot("rt").axes).items()}
        assert (
            drawn["Estimate"][-1] == drawn["Projection"][0] == drawn["End of training"][0] == last
        )
        assert drawn["Projection"][-1] == result.rt.dates[-1] > last


def test_the_drift_of_fits_follows_an_rt_that_may_be_quoted():
    cases = kappafit.read_series(files("kappafit") / "example-lockdown.csv", kind="new")
    fit = kappafit.fit("seir", cases, preset="auto", disease="covid-19")
    panels = {axes.get_title("left"): axes for axes in kappafit.plot_drift([fit]).axes}
    assert panels["Latest effective R"].lines[0].get_ydata() == [fit.rt.values[-1]]
