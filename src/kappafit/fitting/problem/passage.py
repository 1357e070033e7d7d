"""The mean of a series with a `delay` or a `stay`, and its Jacobian, from its flow on a grid."""

import numpy as np

from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.models import durations
from kappafit.models.durations import Passage
from kappafit.solver.native import Floats

_NUDGE = 1e-6
"""Of a value and its shift, for the forward difference by it."""


def passage_rows(transform: Transform, name: str) -> dict[str, int]:
    """By the field of `Passage`, which is also the quantity's block."""
    places = enumerate(transform.quantities)
    return {q.block: row for row, q in places if q.block in Passage._fields and q.name == name}


class PassageMap:
    def __init__(self, transform: Transform, observed: Observed) -> None:
        self._transform, self._observed = transform, observed
        self._rows = passage_rows(transform, observed.name)
        span = max(observed.times[observed.train_points - 1], observed.spacing)
        self.grid = durations.grid(span, observed.spacing, max(observed.times[-1], span))
        self._shown: durations.Shown = "total"
        if observed.series.kind == "active":
            self._shown = "inside" if observed.series.stay else "level"

    def __call__(self, flow: Dual, point: Point, days_per_unit: float) -> Dual:
        """`flow` is the readout's integral over each cell, in the model's unit of time."""
        if self._shown == "level":  # Of a head count, so person-days.
            flow = Dual(*(days_per_unit * part for part in flow))
        values, passage = point.quantities.values, self._passage(point)
        mean = self._counts(flow.values, passage)
        if not flow.jacobian.shape[1]:
            return Dual(mean, np.empty((len(mean), 0)))
        jacobian = self.carried(flow.jacobian, point)
        for field, row in self._rows.items():
            if (quantity := self._transform.quantities[row]).free:
                nudge = _NUDGE * (values[row] + quantity.shift)
                moved = self._counts(flow.values, passage._replace(**{field: values[row] + nudge}))
                jacobian += np.outer((moved - mean) / nudge, point.quantities.jacobian[row])
        return Dual(mean, jacobian)

    def carried(self, flows: Floats, point: Point) -> Floats:
        """What each column of further people in the cells adds to the counts."""
        return self._sampled(
            durations.carried(flows, self.grid[1], self._passage(point), self._shown)
        )

    def _passage(self, point: Point) -> Passage:
        return Passage(**{name: point.quantities.values[row] for name, row in self._rows.items()})

    def _counts(self, flow: Floats, passage: Passage) -> Floats:
        on_grid = durations.counts(flow, self.grid[1], passage, self._shown)
        return self._sampled(on_grid[:, None])[:, 0]

    def _sampled(self, on_grid: Floats) -> Floats:
        ends = self._at(on_grid, self._observed.times)
        return ends - self._at(on_grid, self._observed.since) if self._shown == "total" else ends

    def _at(self, on_grid: Floats, times: Floats) -> Floats:
        places = times / self.grid[1]
        cells = np.minimum(places.astype(int), len(self.grid) - 2)
        shares = (places - cells)[:, None]
        return np.asarray((1 - shares) * on_grid[cells] + shares * on_grid[cells + 1])
