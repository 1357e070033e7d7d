"""Marks a drawing whose values may not be quoted, since a figure travels without its report."""

from functools import partial
from typing import TYPE_CHECKING, Any

from kappafit.report.parts import Drawing
from kappafit.report.plotting import layout, style
from kappafit.schemas.fit_result import Judged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def cautioned(drawing: Drawing, judged: Judged) -> Drawing:
    """The same drawing, with any caution in its caption and in each panel."""
    if judged.quotable:
        return drawing
    words = f"Not to be quoted: {judged.caveat}"
    return drawing._replace(
        caption=f"{drawing.caption} {words}.", draw=partial(_draw, drawing, words)
    )


def _draw(drawing: Drawing, words: str, figure: "Figure") -> None:
    drawing.draw(figure)
    # The corner is left to `style.note`, which a log scale rewrites.
    place: dict[str, Any] = {"xycoords": "axes fraction", "ha": "center", "va": "top"}
    ground = {"facecolor": "white", "edgecolor": style.ORANGE, "alpha": 0.85, "pad": 3}
    look: dict[str, Any] = {"textcoords": "offset points", "color": style.INK, "bbox": ground}
    for axes in layout.axes_of(figure):
        if axes.get_label() != "<colorbar>":
            axes.annotate(words, (0.5, 1), (0, -5), zorder=6, **place, **look)
