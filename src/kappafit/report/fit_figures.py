"""The figures of a fit."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kappafit.report import style
from kappafit.report.presentation import Drawing
from kappafit.report.simulation import draw_paths
from kappafit.schemas.fit_result import FitResult, ProfilePoint, SeriesResult, Track
from kappafit.schemas.simulation import SimulationRequest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHI_SQUARED_95 = 3.84
_COUNTS = {"active": "Current count", "new": "New in each period", "cumulative": "Running total"}
_HEADROOM = 1.6
"""How far above the data and the curves a band may stretch the axis."""


def figures(result: FitResult) -> dict[str, Drawing]:
    count = len(result.series)
    drawings = {
        "fit": Drawing("The data and the fitted model.", partial(_fit, result), 1.2 + 2.7 * count),
        "residuals": Drawing(
            "Observed minus fitted. Long runs on one side mean that the model misses something.",
            partial(_residuals, result),
            0.6 + 2.2 * count,
        ),
        "compartments": Drawing(
            "Every compartment of the fitted model.",
            partial(_compartments, result),
            style.panels_height(len(result.model.compartments)),
        ),
    }
    if result.order.profile:
        drawings["order"] = Drawing(
            "The best loss at each order. A flat curve means that the data do not tell the order.",
            partial(_order_profile, result),
            3,
        )
        drawings["mape"] = Drawing(
            "The mean absolute percentage error of the best fit at each order.",
            partial(_mape_by_order, result),
            3,
        )
    candidates = [(name, estimate.profile) for name, estimate in result.parameters.items()]
    candidates += [(f"{name}(0)", estimate.profile) for name, estimate in result.initial.items()]
    candidates += [("population", result.population.profile), ("R0", result.r0.profile)]
    if profiles := {name: points for name, points in candidates if points}:
        drawings["profiles"] = Drawing(
            "Likelihood profiles. Values under the dashed line are in the 95% interval.",
            partial(_profiles, profiles),
            style.panels_height(len(profiles)),
        )
    if result.varying:
        drawings["varying"] = Drawing(
            "The rates that change in time.",
            partial(_varying, result),
            0.6 + 2.2 * len(result.varying),
        )
    if result.rt:
        drawings["rt"] = Drawing("The effective reproduction number.", partial(_rt, result.rt), 3)
    return drawings


def _series_axes(result: FitResult, figure: "Figure") -> "list[tuple[Axes, SeriesResult]]":
    grid = figure.subplots(len(result.series), sharex=True, squeeze=False)[:, 0]
    for axes, series in zip(grid, result.series, strict=True):
        axes.set_title(style.plain(series.name))
        style.count_axis(axes)
    style.time_axis(grid[-1], dated=result.series[0].curve.dates is not None)
    return list(zip(grid, result.series, strict=True))


def _scatter(axes: "Axes", series: SeriesResult, values: Sequence[float] | Any) -> None:
    x, split = style.times(series.curve), series.curve.train_points
    size = 4 if len(x) < 60 else 2.5
    axes.plot(x[:split], values[:split], "o", ms=size, color=style.INK, label="Training data")
    if split < len(x):
        axes.plot(
            x[split:],
            values[split:],
            "^",
            ms=size + 1,
            mfc="none",
            mew=0.8,
            color=style.ORANGE,
            label="Held-out data",
        )
        axes.axvline(x[split - 1], color=style.GREY, linestyle=":", linewidth=1)


def _fit(result: FitResult, figure: "Figure") -> None:
    legend: dict[str, Any] = {}
    for axes, series in _series_axes(result, figure):
        curve, forecast = series.curve, series.forecast
        _scatter(axes, series, np.array(curve.observed, dtype=float))
        shown = curve.train_points if forecast else len(curve.days)
        x = style.times(curve)[:shown]
        axes.plot(x, curve.fitted[:shown], color=style.BLUE, linewidth=1.8, label="Model")
        if forecast:
            ahead = style.times(forecast)
            axes.plot(ahead, forecast.point, "--", color=style.BLUE, lw=1.8, label="Forecast")
        top = axes.dataLim.ymax
        bands = {level: values[:shown] for level, values in (curve.quantiles or {}).items()}
        style.fan(axes, x, bands, style.BLUE)
        if forecast:
            style.fan(axes, ahead, forecast.quantiles, style.BLUE)
        if top > 0:
            low, high = axes.get_ylim()
            axes.set_ylim(min(low, 0), min(high, _HEADROOM * top))
        axes.set_ylabel(_COUNTS[series.kind])
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=len(legend), columnspacing=1.2
    )


def _residuals(result: FitResult, figure: "Figure") -> None:
    for axes, series in _series_axes(result, figure):
        axes.axhline(0, color=style.BLUE, linewidth=1)
        _scatter(axes, series, np.array(series.curve.observed, dtype=float) - series.curve.fitted)
        axes.set_ylabel("Observed − fitted")
    figure.axes[0].legend()


def _compartments(result: FitResult, figure: "Figure") -> None:
    from kappafit.models import simulate
    from kappafit.progress import silent

    start = result.origin if isinstance(result.origin, float) else 0
    days = max(series.curve.days[-1] for series in result.series) - start
    solved = simulate.run(SimulationRequest(fit=result, days=days), silent, 1)
    draw_paths([start + day for day in solved.times], solved.states, figure)


def _order_axes(result: FitResult, figure: "Figure") -> "Axes":
    axes = figure.add_subplot()
    axes.axvline(result.order.value, color=style.INK, linestyle=":", label="Estimate")
    if result.order.interval:
        axes.axvspan(
            *result.order.interval, color=style.GREY, alpha=0.15, lw=0, label="95% interval"
        )
    axes.set_xlabel("Order κ")
    return axes


def _spread(axes: "Axes") -> None:
    """Go to a log scale where bad orders would flatten the differences between good ones."""
    if 0 < 10 * axes.dataLim.ymin < axes.dataLim.ymax:
        axes.set_yscale("log")


def _order_profile(result: FitResult, figure: "Figure") -> None:
    axes = _order_axes(result, figure)
    orders, losses = np.array(sorted((p.order, p.loss) for p in result.order.profile or [])).T
    axes.plot(orders, losses, "o-", ms=4, color=style.BLUE)
    _spread(axes)
    axes.set_ylabel(f"Loss ({result.loss})")
    axes.legend()


def _mape_by_order(result: FitResult, figure: "Figure") -> None:
    axes = _order_axes(result, figure)
    points = sorted(result.order.profile or [], key=lambda point: point.order)
    orders, train, test = np.array([(p.order, p.train_mape, p.test_mape) for p in points], float).T
    axes.plot(orders, train, "o-", ms=4, color=style.BLUE, label="Training")
    if result.metrics.test:
        axes.plot(orders, test, "^--", ms=4, color=style.ORANGE, label="Held out")
    _spread(axes)
    axes.set_ylabel("MAPE (%)")
    axes.legend()


def _profiles(profiles: dict[str, list[ProfilePoint]], figure: "Figure") -> None:
    grid = style.panels(figure, len(profiles))
    for axes, (name, points) in zip(grid, profiles.items(), strict=True):
        values, statistics = np.array(sorted((p.value, p.statistic) for p in points)).T
        axes.plot(values, statistics, "o-", ms=3, color=style.BLUE)
        axes.axhline(_CHI_SQUARED_95, color=style.ORANGE, linestyle="--", linewidth=1)
        axes.set_ylim(-0.3, 3 * _CHI_SQUARED_95)
        axes.locator_params(axis="x", nbins=4)
        axes.set_title(style.plain(name))
    figure.supylabel("Likelihood-ratio statistic", fontsize="medium")


def _varying(result: FitResult, figure: "Figure") -> None:
    curve = result.series[0].curve
    end = style.times(curve)[curve.train_points - 1]
    grid = figure.subplots(len(result.varying), sharex=True, squeeze=False)[:, 0]
    for axes, (name, track) in zip(grid, result.varying.items(), strict=True):
        knots = style.times(track)
        edges = [*knots, max(end, knots[-1])]
        axes.step(edges, [*track.values, track.values[-1]], where="post", color=style.BLUE)
        if track.lower and track.upper:
            lower, upper = ([*band, band[-1]] for band in (track.lower, track.upper))
            axes.fill_between(edges, lower, upper, step="post", color=style.BLUE, alpha=0.16, lw=0)
        axes.set_ylabel(style.plain(name))
    style.time_axis(grid[-1], dated=curve.dates is not None)


def _rt(track: Track, figure: "Figure") -> None:
    axes, x = figure.add_subplot(), style.times(track)
    axes.axhline(1, color=style.GREY, linestyle="--", linewidth=1)
    axes.plot(x, track.values, color=style.BLUE)
    if track.lower and track.upper:
        style.fan(axes, x, {"0.025": track.lower, "0.975": track.upper}, style.BLUE)
    axes.set_ylabel("Effective reproduction number")
    style.time_axis(axes, dated=track.dates is not None)
