"""Turns a drawing into a matplotlib figure, or into PNG, SVG or PDF."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from kappafit.errors import InputError, require_known
from kappafit.report import style
from kappafit.report.presentation import Drawing, presenter
from kappafit.schemas.result import Result

_SETTINGS: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=style.PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "kappafit",
}
# Without a date in it, the same figure is the same file.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DPI = 200
_lock = threading.RLock()


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return _encode(self, "png", _DPI // 2)


@contextmanager
def _styled() -> Iterator[None]:
    # Matplotlib's settings and font cache are shared by all threads.
    with _lock, matplotlib.rc_context(_SETTINGS):
        yield


def choose(result: Result, name: str | None) -> Drawing:
    """The result's figure of that name, or its main one."""
    drawings = presenter(result).figures(result)
    if not drawings:
        raise InputError("figure", "This result has no figure. Read its report instead.")
    name = name or next(iter(drawings))
    require_known("figure", [name], drawings, "a figure of this result")
    return drawings[name]


def draw(drawing: Drawing) -> Figure:
    with _styled():
        figure = NotebookFigure(figsize=(style.WIDTH, drawing.height), layout="constrained")
        drawing.draw(figure)
    return figure


def image(figure: Figure, extension: str) -> bytes:
    return _encode(figure, extension, _DPI)


def _encode(figure: Figure, extension: str, dpi: int) -> bytes:
    content = io.BytesIO()
    with _styled():
        figure.savefig(content, format=extension, dpi=dpi, metadata=_METADATA[extension])
    return content.getvalue()
