"""Presents an analysis."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report import style
from kappafit.report.presentation import Drawing, Table, number, span
from kappafit.schemas.analysis import AnalysisResult, R0Grid
from kappafit.schemas.fit_result import Track

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def title(result: AnalysisResult) -> str:
    return f"Analysis of {result.model}"


def sentences(result: AnalysisResult) -> list[str]:
    interval = f" (95%: {span(result.r0_interval)})" if result.r0_interval else ""
    found = [f"R0 is {number(result.r0)}{interval}."] if result.r0 is not None else []
    return found + [
        f"At order {result.order:.4g} there is {'a stable' if each.stable else 'an unstable'} "
        f"{each.kind} state."
        for each in result.equilibria
    ]


def tables(result: AnalysisResult) -> dict[str, Table]:
    found = {"sensitivity": _sensitivity(result)}
    if result.equilibria:
        found["equilibria"] = Table(
            "Equilibria",
            ("compartment", *(each.kind for each in result.equilibria)),
            [(n, *(e.state[n] for e in result.equilibria)) for n in result.equilibria[0].state],
        )
    return found


def frame(result: AnalysisResult) -> "pd.DataFrame":
    import pandas as pd

    table = _sensitivity(result)
    return pd.DataFrame(table.rows, columns=list(table.columns))


def figures(result: AnalysisResult) -> dict[str, Drawing]:
    bars = {
        "sensitivity": ("Sensitivity index of R0", result.sensitivity),
        "prcc": ("Partial rank correlation", result.prcc),
    }
    found = {
        name: Drawing(f"{label}, by parameter.", partial(_bars, label, each), 1 + 0.24 * len(each))
        for name, (label, each) in bars.items()
        if each
    }
    if result.rt is not None:
        found["rt"] = Drawing("The effective reproduction number.", partial(_effective, result.rt))
    if result.grid is not None:
        found["grid"] = Drawing(
            "R0 over two parameters; 1 is dashed.", partial(_contours, result.grid)
        )
    return found


def _sensitivity(result: AnalysisResult) -> Table:
    columns = {"index of R0": result.sensitivity, "PRCC": result.prcc, "p": result.prcc_p_values}
    given = {label: column for label, column in columns.items() if column}
    names = dict.fromkeys(name for column in given.values() for name in column)
    rows = [(name, *(column.get(name) for column in given.values())) for name in names]
    return Table("Sensitivity", ("parameter", *given), rows)


def _bars(label: str, values: dict[str, float], figure: "Figure") -> None:
    names = sorted(values, key=lambda name: abs(values[name]))
    axes = figure.add_subplot()
    axes.barh(
        [style.plain(name) for name in names],
        [values[name] for name in names],
        color=[style.ORANGE if values[name] > 0 else style.BLUE for name in names],
    )
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.set_xlabel(label)


def _effective(track: Track, figure: "Figure") -> None:
    axes = figure.add_subplot()
    axes.plot(track.days, track.values, color=style.BLUE)
    axes.axhline(1, color=style.GREY, linestyle="--")
    axes.set(xlabel="Day", ylabel="Effective reproduction number")


def _contours(grid: R0Grid, figure: "Figure") -> None:
    import numpy as np

    x, y = (grid.axes[name] for name in grid.parameters)
    r0 = np.array(grid.r0, float).T
    axes = figure.add_subplot()
    figure.colorbar(axes.contourf(x, y, r0, levels=12, cmap="viridis"), label="R0")
    if np.any(r0 < 1) and np.any(r0 > 1):
        axes.contour(x, y, r0, levels=[1], colors="white", linestyles="--")
    axes.set(xlabel=style.plain(grid.parameters[0]), ylabel=style.plain(grid.parameters[1]))
