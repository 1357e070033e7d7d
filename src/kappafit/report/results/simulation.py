"""Presents a simulation."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report.parts import Drawing, Table, with_symbols
from kappafit.report.plotting import charts
from kappafit.report.results import cautions
from kappafit.report.results.run_times import numbering, own_column, shown
from kappafit.report.wording import Cell, orders
from kappafit.schemas.simulation import SimulationResult
from kappafit.schemas.time_units import DAYS_IN
from kappafit.text import plural

if TYPE_CHECKING:
    import pandas as pd


def title(result: SimulationResult) -> str:
    return f"Simulation of {result.model}"


def sentences(result: SimulationResult) -> list[str]:
    solver, own = result.solver, result.compartment_orders
    days = plural(result.times[-1] / DAYS_IN[result.time_unit], result.time_unit)
    shared = result.order if len(own) < len(result.states) else None
    if result.dates:
        days += f" from {result.dates[0]}"
    return [
        *cautions.of_runs(result, result.basis, "these curves"),
        f"The model was solved for {days} at {orders(shared, own, fitted=bool(result.basis))}.",
        f"The estimated error is {solver.estimated_error:.1e} of a compartment's largest value, "
        f"which {'meets' if solver.tolerance_met else 'misses'} the tolerance.",
        *numbering(result),
    ]


def tables(result: SimulationResult) -> dict[str, Table]:
    own = [f"peak_{column}"] if (column := own_column(result)) else []

    def row(name: str, path: list[float]) -> tuple[Cell, ...]:
        height, day = max(path), result.times[path.index(max(path))]
        if (peak := result.peaks.get(name)) and path == result.outputs.get(name, path):
            height, day = peak.value, peak.day
        return (name, path[0], height, day, *(shown(result, day) for _ in own), path[-1])

    found = {
        name: Table(
            name.capitalize(),
            ("name", "initial", "peak", "peak_day", *own, "final"),
            [row(key, path) for key, path in paths.items()],
        )
        for name, paths in _groups(result).items()
    }
    return found | {"compartments": with_symbols(found["compartments"])}


def frame(result: SimulationResult) -> "pd.DataFrame":
    import pandas as pd

    data = pd.DataFrame(result.states | result.outputs)
    data.insert(0, "day", result.times, allow_duplicates=True)
    if (column := own_column(result)) and column not in data:
        data[column] = [shown(result, time) for time in result.times]
    return data


def figures(result: SimulationResult) -> dict[str, Drawing]:
    times = [shown(result, time) for time in result.times]
    return {
        name: Drawing(
            f"The model's {name} over time.", partial(charts.paths, times, paths), loggable=True
        )
        for name, paths in _groups(result).items()
    }


def _groups(result: SimulationResult) -> dict[str, dict[str, list[float]]]:
    groups = {"compartments": result.states, "outputs": result.outputs}
    return {name: paths for name, paths in groups.items() if paths}
