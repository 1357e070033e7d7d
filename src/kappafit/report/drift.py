"""How estimates move from one refit to the next."""

from collections.abc import Sequence
from functools import partial

from matplotlib.figure import Figure

from kappafit.errors import InputError
from kappafit.report import figures, style
from kappafit.report.presentation import Drawing
from kappafit.schemas.fit_result import FitResult, Interval


def plot_drift(fits: Sequence[FitResult]) -> Figure:
    """The order, R0 and the errors, with 95% intervals, by each fit's last training date."""
    if not fits:
        raise InputError("fits", "There is no finished fit to plot. Run one first.")
    return figures.draw(Drawing("Drift across refits.", partial(_draw, fits), 4.4))


def _figures_of(fit: FitResult) -> dict[str, tuple[float | None, Interval | None]]:
    return {
        "Order κ": (fit.order.value, fit.order.interval),
        "R0": (fit.r0.value, fit.r0.interval),
        "Training MAPE (%)": (fit.metrics.train.mape, None),
        "Held-out MAPE (%)": (fit.metrics.test.mape if fit.metrics.test else None, None),
    }


def _draw(fits: Sequence[FitResult], figure: Figure) -> None:
    names = list(_figures_of(fits[0]))
    grid = style.panels(figure, len(names))
    for axes, name in zip(grid, names, strict=True):
        for fit in fits:
            curve = fit.series[0].curve
            end = style.times(curve)[curve.train_points - 1]
            value, interval = _figures_of(fit)[name]
            axes.plot([end], [float("nan") if value is None else value], "o", color=style.BLUE)
            if interval:
                axes.plot([end, end], interval, color=style.BLUE, alpha=0.4)
        axes.set_title(name)
        if axes is not grid[0]:
            axes.sharex(grid[0])
        style.time_axis(axes, dated=fits[0].series[0].curve.dates is not None)
