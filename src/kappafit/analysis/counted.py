"""A fit's series with a `delay` or a `stay`, such as hospital beds, as outputs of a run."""

from typing import NamedTuple

import numpy as np
from scipy import integrate

from kappafit.analysis.summaries import Summaries, solve_at
from kappafit.models import durations
from kappafit.models.durations import Passage
from kappafit.models.model import Model
from kappafit.models.readouts import flow_into
from kappafit.models.values import Values
from kappafit.schemas.fit_result import FitResult, SeriesResult
from kappafit.solver import Expression
from kappafit.solver.native import Floats


class Counted(NamedTuple):
    readout: Expression
    is_flow: bool
    estimate: Passage
    draws: list[Passage]

    def summary(self, values: Values, times: Floats, draw: int | None) -> Summaries:
        """As of one of the model's outputs: a delayed flow is a rate, and a stay a head count."""
        passage, unit = (
            self.estimate if draw is None else self.draws[draw],
            values.model.days_per_unit,
        )
        grid = durations.grid(times[-1], times[1] - times[0], times[-1])
        flow = np.diff(solve_at(values, [self.readout], grid).integrals[:, 0])
        if passage.stay_mean:
            path = durations.counts(flow, grid[1], passage, "inside")
        elif self.is_flow:
            path = unit * durations.counts(flow, grid[1], passage, "level")
        else:
            path = durations.counts(unit * flow, grid[1], passage, "level")
        path = np.interp(times, grid, path)
        statistics = {
            "peak": path.max(),
            "peak_day": times[path.argmax()],
            "final": path[-1],
            "total": integrate.trapezoid(path, times / unit),
        }
        return Summaries(path[:, None], {name: np.array([x]) for name, x in statistics.items()})


def counted_series(fit: FitResult, model: Model) -> dict[str, Counted]:
    """By the series' name. One that the model has taken gets "counted" before it."""
    taken = {*model.outputs, *model.compartments}
    return {
        f"counted {each.name}" if each.name in taken else each.name: _counted(fit, model, each)
        for each in fit.series
        if each.delay or each.stay
    }


def _counted(fit: FitResult, model: Model, series: SeriesResult) -> Counted:
    readout = model.expression(series.observe, "fit")
    flow = flow_into(model, readout) if series.stay or series.kind != "active" else None
    values = {field: each.value for field, each in series.estimates().items()}
    estimate = Passage(
        **values, **dict(zip(Passage._fields[-2:], series.earlier or (), strict=False))
    )
    draws = [estimate._replace(**draw.series.get(series.name, {})) for draw in fit.draws or []]
    return Counted(readout if flow is None else flow, flow is not None, estimate, draws)
