"""The figures of a fit."""

import datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kappafit.report.parts import Drawing
from kappafit.report.plotting import charts, layout, style
from kappafit.report.plotting.axes import log_axis, log_if_wide, short, time_axis, times
from kappafit.report.plotting.cautioned import cautioned
from kappafit.report.results.fit import posterior
from kappafit.report.results.fit.values import estimates
from kappafit.report.results.run_times import shown
from kappafit.schemas.fit_result import (
    Estimate,
    FitResult,
    Forecast,
    ReproductionNumber,
    Rival,
    SeriesResult,
)
from kappafit.schemas.simulation import SimulationRequest
from kappafit.text import capitalised, noted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHI_SQUARED_95 = 3.84
_MOST_RIVALS = 3
_FEW_POINTS = 45
"""In a figure of up to this many points, each step beyond the data is marked."""


def figures(result: FitResult) -> dict[str, Drawing]:
    nuisance, first = result.nuisance_values, result.series[0]
    banded = first.curve.quantiles or (first.forecast and first.forecast.quantiles)
    bands = " The bands show where 50% and 95% of observations should fall."
    loose = not all(each.quotable for each in estimates(result).values())
    guessed = " Those that were not counted rest on values that are not to be quoted."
    drawings = {
        "fit": Drawing(
            f"The data and the fitted model.{bands if banded else ''}",
            partial(_fit, result),
            loggable=True,
        ),
        "residuals": Drawing(
            "Observed minus fitted. Long runs on one side mean that the model misses something.",
            partial(_residuals, result),
        ),
        "compartments": Drawing(
            f"Every compartment of the fitted model.{guessed if loose else ''}",
            partial(_compartments, result),
            nuisance,
            loggable=True,
        ),
    }
    if rivals := [each for each in (result.memory.rivals if result.memory else []) if each.curves]:
        drawings["rivals"] = Drawing(
            "The fractional fit beside its best rivals, which have no memory. The log scale shows "
            "the tails, where they often differ most. A difference below 0 favours the rival.",
            partial(_rivals, result, rivals[:_MOST_RIVALS]),
        )
    if result.order.profile:
        drawings["order"] = Drawing(
            "The best loss at each order. A flat curve means that the data do not tell the order.",
            partial(_order_profile, result),
        )
    if result.order.profile and first.metrics.train.mape is not None:
        drawings["mape"] = Drawing(
            "The mean absolute percentage error of the best fit at each order.",
            partial(_mape_by_order, result),
        )
    found: dict[str, Estimate | ReproductionNumber] = {**estimates(result), "R0": result.r0}
    if profiled := {name: each for name, each in found.items() if each.profile}:
        drawings["profiles"] = Drawing(
            "Likelihood profiles. Where one stays under the limit, the data set no end to the "
            "interval. The estimate minimises your loss, so it need not lie at the lowest point.",
            partial(_profiles, profiled),
            nuisance,
        )
    if result.posterior:
        drawings |= posterior.figures(result, result.posterior)
    if result.varying:
        rates = Drawing(
            "The rates that change in time.", partial(_varying, result), nuisance, loggable=True
        )
        drawings["varying"] = cautioned(rates, next(iter(result.varying.values())))
    if result.rt:
        end = charts.training_end(first.curve)
        rt = Drawing(
            "The effective reproduction number. Above 1, each case causes more than one other.",
            partial(
                charts.reproduction, result.rt, trained=sum(t <= end for t in times(result.rt))
            ),
            loggable=True,
        )
        drawings["rt"] = cautioned(rt, result.rt)
    return drawings


def _fit(result: FitResult, figure: "Figure") -> None:
    height = 3.2 if len(result.series) == 1 else 2.3
    column = layout.stacked(figure, [series.name for series in result.series], height)
    for axes, series in zip(column, result.series, strict=True):
        charts.data_points(axes, series.curve, series.curve.observed)
        _model_and_forecast(axes, series)
        style.cut_bands(axes)
        charts.mark_split(axes, series.curve)
        axes.set_ylabel(charts.counted(series))
    time_axis(column[-1], times(result.series[0].curve)[0])
    layout.legend(figure)


def _model_and_forecast(axes: "Axes", series: SeriesResult) -> None:
    curve, forecast = series.curve, series.forecast
    shown = curve.train_points if forecast else len(curve.days)
    x, fitted = times(curve)[:shown], curve.fitted[:shown]
    bands = {level: row[:shown] for level, row in (curve.quantiles or {}).items()}
    axes.plot(x, fitted, color=style.BLUE, linewidth=1.8, label="Model")
    if forecast:
        _forecast(axes, series, forecast)
    style.fan(axes, x, bands)


def _forecast(axes: "Axes", series: SeriesResult, forecast: Forecast) -> None:
    """Joined to the last training point, or a forecast of one step would not show at all."""
    curve, last = series.curve, series.curve.train_points - 1
    start = curve.fitted[last]
    spread = {level: row[last] for level, row in (curve.quantiles or {}).items()}
    if series.kind == "cumulative":
        # A running total goes on from what has been counted.
        start, spread = curve.observed[last] or forecast.point[0], {}
    x = [charts.training_end(curve), *times(forecast)]
    beyond = [False, *(day > curve.days[-1] for day in forecast.days)]
    axes.plot(
        x,
        [start, *forecast.point],
        "D--" if any(beyond) and last + len(x) <= _FEW_POINTS else "--",
        color=style.ORANGE,
        linewidth=1.8,
        markersize=4,
        markevery=beyond,
        label="Forecast",
        zorder=4,
    )
    rows = (forecast.quantiles or {}).items()
    style.fan(axes, x, {level: [spread.get(level, start), *row] for level, row in rows})


def _rivals(result: FitResult, rivals: list[Rival], figure: "Figure") -> None:
    titles = [title for each in result.series for title in (each.name, f"{each.name}, log scale")]
    column = layout.stacked(figure, titles, 2.3)
    for place, axes in enumerate(column):
        index, logarithmic = divmod(place, 2)
        series = result.series[index]
        curve, x = series.curve, times(series.curve)
        label = f"Memory, order {result.order.shown(result.order.value)}"
        axes.plot(x, curve.fitted, label=label, linewidth=1.8, **style.LINES[0])
        for rival, line in zip(rivals, style.LINES[1:], strict=False):
            label = f"{capitalised(rival.description)} ({rival.difference:+z.1f})"
            axes.plot(x, rival.curves[index], label=label, **line)
        charts.data_points(axes, curve, curve.observed)
        charts.mark_split(axes, curve)
        axes.set_ylabel(charts.counted(series))
        if logarithmic:
            seen = [value for value in curve.observed if value and value > 0]
            log_axis(axes, min(seen), max(seen))
            axes.set_ylim(min(seen) / 2, 2 * max(seen))
    time_axis(column[-1], times(result.series[0].curve)[0])
    layout.legend(figure)


def _residuals(result: FitResult, figure: "Figure") -> None:
    column = layout.stacked(figure, [series.name for series in result.series], 2.3)
    for axes, series in zip(column, result.series, strict=True):
        curve = series.curve
        axes.axhline(0, color=style.BLUE, linewidth=1)
        charts.data_points(axes, curve, np.array(curve.observed, dtype=float) - curve.fitted)
        charts.mark_split(axes, curve)
        axes.set_ylabel("Observed − fitted")
    time_axis(column[-1], times(result.series[0].curve)[0])
    layout.legend(figure)


def _compartments(result: FitResult, figure: "Figure") -> None:
    from kappafit.models import simulate

    origin, meanings = result.origin, result.model.descriptions
    start = 0 if isinstance(origin, datetime.date) else origin
    days = max(series.curve.days[-1] for series in result.series) - start
    solved = simulate.run(SimulationRequest(fit=result, days=days))
    own = solved if result.series[0].curve.times else solved.model_copy(update={"time_unit": "day"})
    times = [shown(own, day) for day in solved.times]
    titled = {
        f"{name}: {meanings[name]}" if name in meanings else name: path
        for name, path in solved.states.items()
    }
    charts.paths(times, titled, figure)


def _mark_order(result: FitResult, axes: "Axes") -> None:
    label = noted("Estimate", result.order.standing)
    axes.axvline(result.order.value, color=style.INK, linestyle=":", label=label)
    if interval := result.order.interval:
        axes.axvspan(*interval, color=style.GREY, alpha=0.15, linewidth=0, label="95% interval")
    axes.set_xlabel("Order κ")
    log_if_wide(axes)


def _order_profile(result: FitResult, figure: "Figure") -> None:
    axes = layout.single(figure, 2.6)
    orders, losses = np.array(sorted((p.order, p.loss) for p in result.order.profile or [])).T
    axes.plot(orders, losses, "o-", ms=4, color=style.BLUE, label="Best fit at each order")
    axes.set_ylabel(f"Loss “{result.loss}”")
    _mark_order(result, axes)
    layout.legend(figure)


def _mape_by_order(result: FitResult, figure: "Figure") -> None:
    axes = layout.single(figure, 2.6, result.series[0].name)
    points = sorted(result.order.profile or [], key=lambda point: point.order)
    orders, train, test = np.array([(p.order, p.train_mape, p.test_mape) for p in points], float).T
    axes.plot(orders, train, "o-", ms=4, color=style.BLUE, label="Training")
    if np.isfinite(test).any():
        axes.plot(orders, test, "^--", ms=4, color=style.ORANGE, label="Held out")
    axes.set_ylabel("MAPE (%)")
    _mark_order(result, axes)
    layout.legend(figure)


def _profiles(profiled: dict[str, Estimate | ReproductionNumber], figure: "Figure") -> None:
    titles = [noted(name, each.caveat or "") for name, each in profiled.items()]
    for axes, each in zip(layout.panels(figure, titles), profiled.values(), strict=True):
        values, statistics = np.array(sorted((p.value, p.statistic) for p in each.profile or [])).T
        axes.plot(values, statistics, "o-", ms=3, color=style.BLUE, label="Best fit at each value")
        axes.axvline(each.value or 0, color=style.INK, linestyle=":", lw=1, label="Estimate")
        axes.axhline(_CHI_SQUARED_95, color=style.ORANGE, linestyle="--", lw=1, label="95% limit")
        axes.set_ylim(-0.3, 2 * _CHI_SQUARED_95)
        axes.locator_params(axis="x", nbins=3)
        axes.xaxis.set_major_formatter(short)
    layout.shared_ylabel(figure, "Likelihood-ratio statistic")
    layout.legend(figure)


def _varying(result: FitResult, figure: "Figure") -> None:
    end = charts.training_end(result.series[0].curve)
    column = layout.stacked(figure, list(result.varying), 2.2)
    for axes, (name, track) in zip(column, result.varying.items(), strict=True):
        knots = times(track)
        edges = [*knots, max(end, knots[-1])]
        steps = [*track.values, track.values[-1]]
        stepped = track.shape != "smooth"
        drawstyle = "steps-post" if stepped else "default"
        axes.plot(edges, steps, drawstyle=drawstyle, color=style.BLUE, label="Estimate")
        if track.lower and track.upper:
            lower, upper = ([*side, side[-1]] for side in (track.lower, track.upper))
            style.band(axes, edges, lower, upper, step="post" if stepped else None)
        # Unscaled, a rate's unit depends on the order.
        if result.rate_scaling == "power":
            axes.set_ylabel(style.wrapped(result.model.parameters[name].unit, 2))
    time_axis(column[-1], times(result.series[0].curve)[0])
    layout.legend(figure)
