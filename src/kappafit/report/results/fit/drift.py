"""How estimates move from one refit to the next."""

from collections.abc import Iterable, Sequence
from functools import partial

from matplotlib.figure import Figure

from kappafit.errors import InputError
from kappafit.notices.standing import may_quote_order, may_quote_r0, may_quote_rt
from kappafit.report.parts import Drawing
from kappafit.report.plotting import charts, layout, render, style
from kappafit.report.plotting.axes import time_axis
from kappafit.report.results.fit.values import latest_rt
from kappafit.schemas.fit_result import FitResult, Interval

_Point = tuple[float | None, Interval | None]
_NOTHING: _Point = (None, None)


def plot_drift(fits: Iterable[FitResult]) -> Figure:
    """The order, reproduction numbers and errors, by each fit's last training date.

    Bars are 95% intervals. A value that its report says not to quote is left out, and a quantity
    without any value has no panel.
    """
    fits = list(fits)
    if not fits:
        raise InputError("fits", "There is no finished fit to plot. Run one first.")
    if not all(isinstance(fit, FitResult) for fit in fits):
        raise InputError("fits", "fits holds something other than a fit's result. Give only those.")
    if len({fit.series[0].curve.dates is None for fit in fits}) > 1:
        raise InputError("fits", "Some fits have dates and some day numbers. Plot them apart.")
    return render.draw(Drawing("Drift across refits.", partial(_draw, fits)))


def _points(fit: FitResult) -> dict[str, _Point]:
    order, r0, test = fit.order, fit.r0, fit.metrics.test
    has_order = order.fitted and may_quote_order(fit)
    has_r0 = may_quote_r0(fit)
    return {
        "Order κ": (order.value, order.interval) if has_order else _NOTHING,
        "R0": (r0.value, r0.interval) if has_r0 else _NOTHING,
        "Latest effective R": latest_rt(fit) if fit.varying and may_quote_rt(fit) else _NOTHING,
        "Training MAPE (%)": (fit.metrics.train.mape, None),
        "Held-out MAPE (%)": (test.mape if test else None, None),
    }


def _draw(fits: Sequence[FitResult], figure: Figure) -> None:
    ends = [charts.training_end(fit.series[0].curve) for fit in fits]
    points = [_points(fit) for fit in fits]
    names = [name for name in points[0] if any(each[name][0] is not None for each in points)]
    column = layout.stacked(figure, names or ["Training MAPE (%)"], 1.4)
    for axes, name in zip(column, names, strict=False):
        axes.margins(y=0.12)
        for end, (value, interval) in zip(ends, (each[name] for each in points), strict=True):
            if value is not None:
                axes.plot([end], [value], "o", ms=4, color=style.BLUE)
            if interval:
                axes.plot([end, end], interval, color=style.BLUE, alpha=0.5)
    if len(set(ends)) == 1 and names:
        # Around one date matplotlib would show four years.
        middle = sum(column[-1].get_xlim()) / 2
        column[-1].set_xlim(middle - 3, middle + 3)
    time_axis(column[-1], ends[0])
    column[-1].set_xlabel("End of training")
