"""Presents an analysis."""

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kappafit.report.parts import Drawing, Table, with_standing, with_symbols
from kappafit.report.plotting import charts, layout, style
from kappafit.report.plotting.cautioned import cautioned
from kappafit.report.results import cautions
from kappafit.report.wording import number, orders
from kappafit.schemas.analysis import AnalysisResult, Equilibrium, R0Grid
from kappafit.schemas.fit_result import Judged
from kappafit.text import listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def title(result: AnalysisResult) -> str:
    return f"Analysis of {result.model}"


def sentences(result: AnalysisResult) -> list[str]:
    basis = result.basis
    found = cautions.of_fit(result, basis, "these results")
    if result.r0 is None:
        found.append("This model has no R0.")
    elif basis:
        subject = "R0, at the first days' rates," if basis.varying else "R0"
        found.append(f"{subject} is {result.shown(result.r0, result.r0_interval)}.")
        if basis.altered and result.r0_interval and result.r0_interval[0] < result.r0_interval[1]:
            found.append("That interval comes from the fit's draws, and can be too narrow.")
    else:
        found.append(f"R0 is {number(result.r0)}.")
    if not result.quotable:
        return (
            [*found, "Nor are its sensitivities or the equilibria to be quoted."]
            if result.r0
            else found
        )
    if states := [_state(each) for each in result.equilibria]:
        own = result.compartment_orders
        shared = result.order if len(own) < len(result.equilibria[0].state) else None
        found.append(f"At {orders(shared, own, fitted=bool(basis))} there is {listed(states)}.")
        if doubt := _doubt_about_sizes(result):
            found.append(f"Do not quote the sizes of the compartments there: {doubt}.")
    if indices := {name: index for name, index in result.sensitivity.items() if index}:
        name, index = max(indices.items(), key=lambda entry: round(abs(entry[1]), 6))
        found.append(
            f"No parameter moves R0 more than {name}: 1% more of it "
            f"{'raises' if index > 0 else 'lowers'} R0 by {abs(index):.2g}%."
        )
    return found


def _doubt_about_sizes(result: AnalysisResult) -> str:
    if result.basis and result.basis.unlimited_population:
        return "the fit's population is a stand-in"
    if result.basis and result.basis.undetermined:
        return f"the data do not determine {listed(result.basis.undetermined)}"
    return ""


def _state(equilibrium: Equilibrium) -> str:
    kind = equilibrium.kind
    if equilibrium.stable is None:
        return f"{'an' if kind == 'endemic' else 'a'} {kind} state of unknown stability"
    return f"{'a stable' if equilibrium.stable else 'an unstable'} {kind} state"


def tables(result: AnalysisResult) -> dict[str, Table]:
    sensitivity = _sensitivity(result)
    found = {"sensitivity": with_symbols(sensitivity)} if sensitivity.rows else {}
    if equilibria := result.equilibria:
        table = Table(
            "Equilibria",
            ("compartment", *_names(equilibria)),
            [(name, *(each.state[name] for each in equilibria)) for name in equilibria[0].state],
        )
        doubt = _doubt_about_sizes(result) if result.quotable else ""
        found["equilibria"] = with_symbols(_judged(table, result, doubt))
    return found


def _judged(table: Table, result: AnalysisResult, doubt: str = "") -> Table:
    """Values that were given have no standing to show."""
    if result.basis is None:
        return table
    return with_standing(table, Judged(caveat=doubt) if doubt else result)


def _sensitivity(result: AnalysisResult) -> Table:
    columns = {
        "sensitivity": result.sensitivity,
        "prcc": result.prcc,
        "p_value": result.prcc_p_values,
    }
    given = {label: column for label, column in columns.items() if column}
    names = dict.fromkeys(name for column in given.values() for name in column)
    rows = [(name, *(column.get(name) for column in given.values())) for name in names]
    return _judged(Table("Sensitivity", ("parameter", *given), rows), result)


def _names(equilibria: list[Equilibrium]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for each in equilibria:
        seen[each.kind] += 1
        names.append(f"{each.kind} {seen[each.kind]}" if seen[each.kind] > 1 else each.kind)
    return names


def frame(result: AnalysisResult) -> "pd.DataFrame":
    return _sensitivity(result).to_frame()


def figures(result: AnalysisResult) -> dict[str, Drawing]:
    found = {}
    if result.sensitivity:
        found["sensitivity"] = Drawing(
            "The percentage by which R0 changes when a parameter rises by 1%.",
            partial(_bars, "Sensitivity index of R0", result.sensitivity),
        )
    if result.prcc:
        found["prcc"] = Drawing(
            "How closely the outcome follows each parameter over its range, allowing for the rest.",
            partial(_bars, "Partial rank correlation coefficient", result.prcc),
        )
    if result.rt is not None:
        end = result.basis.data_end if result.basis else None
        trained = None if end is None else sum(day <= end for day in result.rt.days)
        found["rt"] = Drawing(
            "The effective reproduction number.",
            partial(charts.reproduction, result.rt, trained=trained),
            loggable=True,
        )
    if result.grid is not None:
        found["grid"] = Drawing("R0 over two parameters.", partial(_contours, result.grid))
    return {name: cautioned(each, result) for name, each in found.items()}


def _bars(label: str, values: dict[str, float], figure: "Figure") -> None:
    names = sorted(values, key=lambda name: abs(values[name]))
    lengths = [values[name] for name in names]
    axes = layout.single(figure, 0.5 + 0.24 * len(names))
    bars = axes.barh(
        range(len(names)),
        lengths,
        tick_label=[style.wrapped(name, 2) for name in names],
        color=[style.ORANGE if length > 0 else style.BLUE for length in lengths],
    )
    axes.bar_label(bars, [f"{round(x, 3) + 0.0:.3f}".replace("-", "−") for x in lengths], padding=3)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=1 / figure.get_figwidth(), y=0.02)
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(label)


def _contours(grid: R0Grid, figure: "Figure") -> None:
    x, y = (grid.axes[name] for name in grid.parameters)
    r0 = np.array(grid.r0, float).T
    axes = layout.single(figure, 3.6)
    axes.figure.colorbar(axes.contourf(x, y, r0, levels=12, cmap="viridis"), label="R0")
    if np.any(r0 < 1) and np.any(r0 > 1):
        from matplotlib.patheffects import withStroke

        # Outlined, since 1 may lie on any colour of the scale.
        outline = [withStroke(linewidth=3, foreground=style.INK)]
        threshold = axes.contour(x, y, r0, levels=[1], colors="white")
        threshold.set_path_effects([*outline])
        for text in axes.clabel(threshold, fmt={1: "R0 = 1"}):
            text.set_path_effects([*outline])
    axes.set_xlabel(style.wrapped(grid.parameters[0], 3))
    axes.set_ylabel(style.wrapped(grid.parameters[1], 3))
