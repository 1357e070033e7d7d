"""Presents a simulation."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report import style
from kappafit.report.presentation import Drawing, Table, number
from kappafit.schemas.simulation import SimulationResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def title(result: SimulationResult) -> str:
    return f"Simulation of {result.model}"


def sentences(result: SimulationResult) -> list[str]:
    solver = result.solver
    return [
        f"The model was solved for {number(result.times[-1])} days at order {result.order:.4g}.",
        f"The estimated error is {solver.estimated_error:.1e} of a compartment's largest value, "
        f"which {'meets' if solver.tolerance_met else 'misses'} the tolerance.",
    ]


def tables(result: SimulationResult) -> dict[str, Table]:
    columns = ("name", "first", "peak", "peak day", "last")
    return {
        name: Table(
            name.capitalize(),
            columns,
            [
                (key, path[0], max(path), result.times[path.index(max(path))], path[-1])
                for key, path in paths.items()
            ],
        )
        for name, paths in _groups(result).items()
    }


def frame(result: SimulationResult) -> "pd.DataFrame":
    import pandas as pd

    data = pd.DataFrame(result.states | result.outputs)
    data.insert(0, "day", result.times, allow_duplicates=True)
    return data


def figures(result: SimulationResult) -> dict[str, Drawing]:
    return {
        name: Drawing(
            f"The model's {name} over time.",
            partial(draw_paths, result.times, paths),
            style.panels_height(len(paths)),
        )
        for name, paths in _groups(result).items()
    }


def draw_paths(days: list[float], paths: dict[str, list[float]], figure: "Figure") -> None:
    for axes, (name, path) in zip(style.panels(figure, len(paths)), paths.items(), strict=True):
        axes.plot(days, path, color=style.BLUE)
        axes.set_title(style.plain(name))
        style.time_axis(axes, dated=False)
        style.count_axis(axes)


def _groups(result: SimulationResult) -> dict[str, dict[str, list[float]]]:
    groups = {"compartments": result.states, "outputs": result.outputs}
    return {name: paths for name, paths in groups.items() if paths}
