"""The look that all figures share. The colours are those of Okabe and Ito (2008)."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kappafit.schemas.fit_result import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY, INK = "#0072B2", "#D55E00", "#009E73", "#767676", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", INK)
WIDTH = 7.2
"""Inches: the text width of a journal page."""

_PANEL_COLUMNS = 3
_BANDS = (("0.025", "0.975", "95% band", 0.16), ("0.25", "0.75", "50% band", 0.28))


def plain(text: str) -> str:
    """A user's name, made safe from matplotlib's reading of `$…$` as mathematics."""
    return text.replace("$", r"\$")


def times(timeline: Timeline) -> list[Any]:
    return list(timeline.dates or timeline.days)


def time_axis(axes: "Axes", dated: bool) -> None:
    from matplotlib import dates

    if not dated:
        axes.set_xlabel("Day")
        return
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def count_axis(axes: "Axes") -> None:
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))


def fan(
    axes: "Axes",
    x: Sequence[Any],
    quantiles: Mapping[str, Sequence[float]] | None,
    color: str,
    label: bool = True,
) -> None:
    """Shade the central 50% and 95%, where the quantiles hold them."""
    for low, high, name, alpha in _BANDS:
        if quantiles and low in quantiles and high in quantiles:
            axes.fill_between(
                x,
                quantiles[low],
                quantiles[high],
                color=color,
                alpha=alpha,
                linewidth=0,
                label=name if label else None,
            )


def panels(figure: "Figure", count: int) -> "list[Axes]":
    """`count` small axes in a grid."""
    columns = 2 if count == 4 else min(count, _PANEL_COLUMNS)
    rows = math.ceil(count / columns)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def panels_height(count: int) -> float:
    return 0.6 + 1.9 * math.ceil(count / _PANEL_COLUMNS)
