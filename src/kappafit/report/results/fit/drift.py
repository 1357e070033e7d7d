"""How estimates move from one refit to the next."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from kappafit.errors import InputError
from kappafit.report.parts import Drawing
from kappafit.report.plotting import charts, layout, render, style
from kappafit.report.plotting.axes import time_axis
from kappafit.report.results.fit.values import latest_rt
from kappafit.schemas.fit_result import FitResult, Interval, Judged
from kappafit.text import NOT_QUOTED, capitalised

_Point = tuple[float | None, Interval | None, Judged]
_NOTHING: _Point = (None, None, Judged())


def plot_drift(fits: Iterable[FitResult]) -> Figure:
    """The order, reproduction numbers and errors, by each fit's last training date.

    Bars are 95% intervals. A value that may not be quoted is a hollow grey mark. A fixed order,
    and the working values of a forecast, have no panel.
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
    order, r0, test, sure = fit.order, fit.r0, fit.metrics.test, Judged(quotable=True)
    found: dict[str, _Point] = {
        "Order κ": (order.value if order.fitted else None, order.interval, order),
        "R0": (r0.value, r0.interval, r0),
        "Latest effective R": (*latest_rt(fit), fit.rt) if fit.varying and fit.rt else _NOTHING,
    }
    return (dict.fromkeys(found, _NOTHING) if fit.nuisance_values else found) | {
        "Training MAPE (%)": (fit.metrics.train.mape, None, sure),
        "Held-out MAPE (%)": (test.mape if test else None, None, sure),
    }


def _draw(fits: Sequence[FitResult], figure: Figure) -> None:
    ends = [charts.training_end(fit.series[0].curve) for fit in fits]
    points = [_points(fit) for fit in fits]
    names = [name for name in points[0] if any(each[name][0] is not None for each in points)]
    column = layout.stacked(figure, names or ["Training MAPE (%)"], 1.4)
    for axes, name in zip(column, names, strict=False):
        axes.margins(y=0.12)
        for end, (value, interval, judged) in zip(ends, (e[name] for e in points), strict=True):
            if value is None:
                continue
            look: dict[str, Any] = {"color": style.BLUE}
            if not judged.quotable:
                look = {"color": style.GREY, "mfc": "none", "label": capitalised(NOT_QUOTED)}
            axes.plot([end], [value], "o", ms=4, **look)
            if interval:
                axes.plot([end, end], interval, color=look["color"], alpha=0.5)
    layout.legend(figure)
    if len(set(ends)) == 1 and names:
        # Around one date matplotlib would show four years.
        middle = sum(column[-1].get_xlim()) / 2
        column[-1].set_xlim(middle - 3, middle + 3)
    time_axis(column[-1], ends[0])
    column[-1].set_xlabel("End of training")
