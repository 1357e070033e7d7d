"""Panels and legends, arranged to suit a figure's width."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from kappafit.report.plotting.style import note, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from kappafit.report.plotting.borrowed import Borrowed

GivenAxes: TypeAlias = "Axes | Sequence[Axes] | NDArray[Any]"

_Item = TypeVar("_Item")

_PANEL_WIDTH, _PANEL_HEIGHT = 2.1, 1.9
_MOST_PANELS = 12
_MARGIN = 0.7
"""Inches that an axis's ticks and label take."""


def single(figure: "Figure", height: float = 3.0, title: str = "") -> "Axes":
    return stacked(figure, [title], height)[0]


def stacked(figure: "Figure", titles: Sequence[str], height: float) -> "list[Axes]":
    """Full-width axes, each `height` inches tall, that share their x axis."""
    figure.set_figheight(0.4 + height * len(titles))
    if borrowed := _borrowed(figure):
        column = borrowed.take(len(titles), 1, len(titles))
        for axes in column[:-1]:
            with suppress(ValueError):  # The caller has shared it already.
                axes.sharex(column[-1])
    else:
        column = list(figure.subplots(len(titles), sharex=True, squeeze=False)[:, 0])
    _entitle(column, titles, figure.get_figwidth())
    return column


def panels(figure: "Figure", titles: Sequence[str]) -> "list[Axes]":
    """Small axes in a grid."""
    borrowed = _borrowed(figure)
    most = 3 if borrowed else int(figure.get_figwidth() / _PANEL_WIDTH)
    rows = math.ceil(len(titles) / most)
    columns = math.ceil(len(titles) / rows)
    if borrowed:
        _entitle(borrowed.take(rows, columns, len(titles)), titles, figure.get_figwidth())
        return borrowed.taken
    figure.set_figheight(max(0.3 + _PANEL_HEIGHT * rows, 2.7))
    grid = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    _entitle(grid, titles, figure.get_figwidth() / columns)
    return grid


def triangle(figure: "Figure", size: int) -> "dict[tuple[int, int], Axes]":
    """By row and column, the axes on and below the diagonal of a square grid."""
    places = [(row, column) for row in range(size) for column in range(row + 1)]
    if borrowed := _borrowed(figure):
        square = borrowed.take(size, size, size**2, exactly=True)
        for index, axes in enumerate(square):
            axes.set_visible(divmod(index, size) in places)
        return {(row, column): square[row * size + column] for row, column in places}
    figure.set_figheight(min(0.9 * figure.get_figwidth(), 0.6 + 2.2 * size))
    grid = figure.add_gridspec(size, size)
    return {place: figure.add_subplot(grid[place]) for place in places}


def axes_of(figure: "Figure") -> "list[Axes]":
    borrowed = _borrowed(figure)
    return borrowed.taken if borrowed else figure.axes


def _borrowed(figure: "Figure") -> "Borrowed | None":
    from kappafit.report.plotting.borrowed import Borrowed

    return figure if isinstance(figure, Borrowed) else None


def shared_ylabel(figure: "Figure", label: str) -> None:
    if borrowed := _borrowed(figure):
        borrowed.taken[0].set_ylabel(label)
    else:
        figure.supylabel(label, fontsize="medium")


def pages(items: Sequence[_Item]) -> dict[str, list[_Item]]:
    """In even groups whose `panels` fit a page, by the suffix of a figure's name: "", "_2", …"""
    size = math.ceil(len(items) / math.ceil(len(items) / _MOST_PANELS))
    groups = [list(items[start : start + size]) for start in range(0, len(items), size)]
    return {f"_{index + 1}" if index else "": group for index, group in enumerate(groups)}


def _entitle(grid: "Sequence[Axes]", titles: Sequence[str], inches: float) -> None:
    for axes, title in zip(grid, titles, strict=True):
        if title:
            axes.set_title(wrapped(title, inches - _MARGIN))


def legend(figure: "Figure", entries: Sequence[tuple[str, Any]] = ()) -> None:
    """Below the axes, in as few rows as fit. By default, of all that was drawn with a label."""
    entries = entries or list(_labelled(figure).items())
    if len(entries) < 2:
        return
    width, handles = figure.get_figwidth(), [handle for _, handle in entries]
    labels = [wrapped(label, width - _MARGIN) for label, _ in entries]
    if borrowed := _borrowed(figure):
        # Beyond the caller's axes there may be no room.
        first = borrowed.taken[0]
        first.legend(handles, labels, fontsize="small", loc="best")
        for text in [text for text in first.texts if text.get_gid() == "note"]:
            note(first, text.get_text())  # Again, to keep clear of the legend.
        return
    for columns in sorted({math.ceil(len(labels) / n) for n in range(1, len(labels) + 1)})[::-1]:
        key = figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            columnspacing=1.3,
            handlelength=2.4,
            handletextpad=0.5,
        )
        box = key.get_window_extent()
        if box.width / figure.dpi < width - 0.1 or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        key.remove()


def _labelled(figure: "Figure") -> dict[str, Any]:
    return {
        label: handle
        for axes in axes_of(figure)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
