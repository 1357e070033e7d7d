"""Sets up axes of time and of counts. Matplotlib is imported only once something is drawn."""

import datetime
from typing import TYPE_CHECKING, Any

from kappafit.schemas.fit_result import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def times(timeline: Timeline) -> list[Any]:
    """Dates, or else day numbers."""
    return list(timeline.dates or timeline.days)


def time_axis(axes: "Axes", sample: datetime.date | float) -> None:
    """`sample` is any of the times drawn."""
    from kappafit.report.tick_marks import DateFormatter, DateLocator

    if isinstance(sample, datetime.date):
        axes.xaxis.set_major_locator(DateLocator())
        axes.xaxis.set_major_formatter(DateFormatter())
    else:
        axes.set_xlabel("Day")


def count_axis(axes: "Axes") -> None:
    from kappafit.report.tick_marks import CountFormatter

    axes.yaxis.set_major_formatter(CountFormatter())


def log_if_wide(axes: "Axes") -> None:
    """Go to a log scale where the largest values would flatten the differences between the rest."""
    from matplotlib import ticker

    low, high = axes.dataLim.intervaly
    if 0 < 10 * low < high:
        axes.set_yscale("log")
        steps = (1, 2, 5) if high < 1e3 * low else (1,)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_formatter(short)


def short(value: float, position: float) -> str:
    """A tick of any size: 0.02, 1,500 or 2e12."""
    return f"{value:,.6g}".replace("e+0", "e").replace("e+", "e")
