"""The observation model: what each series is expected to show.

With g the series' readout, ρ its reported fraction and w its weekday factors, the mean at time t is

    active       ρ g(t)
    new          ρ w(t) ∫ g(s) ds over the period that ends at t
    cumulative   the first total + ρ ∫ g(s) ds since that total

The integrals are ordinary ones at every order. With a `delay` or a `stay`, the solver gives those
over the cells of a grid, and passage.py the counts.
"""

from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from kappafit import solver
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.passage import PassageMap
from kappafit.fitting.problem.quantity import ORDER_BLOCKS
from kappafit.fitting.problem.solver_inputs import Segments
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.models.model import Model
from kappafit.solver.native import Floats

SCREENING, COARSE, FINE, FINEST = 1e-2, 1e-3, 1e-6, 1e-8
"""The solver's tolerances for ranking random points, racing starts, refining the winner, and the
reported curve. Each bounds one step's error; the curve's own is several times smaller."""
_NUDGE, _NUDGED_TOLERANCE = 2e-4, 1e-7
"""For the derivative by a switch's time: its move as a share of the run, and the most error."""


class Predictor:
    """Every series comes from one solve that starts on day 0."""

    def __init__(
        self, model: Model, transform: Transform, calendar: Calendar, observed: list[Observed]
    ) -> None:
        self.model, self.transform, self.observed = model, transform, observed
        self._calendar = calendar
        self.solves: list[int] = []
        """The steps of each solve so far, for the diagnostics alone."""
        self.passages = {
            index: PassageMap(transform, each)
            for index, each in enumerate(observed)
            if each.series.has_duration
        }
        periods = [(each.since, each.times) for each in observed]
        for index, passage in self.passages.items():
            periods[index] = passage.grid[:-1], passage.grid[1:]
        self._times = np.unique(np.concatenate([np.append(*each) for each in periods]))
        self._starts, self._ends = (
            [np.searchsorted(self._times, each[side]) for each in periods] for side in (0, 1)
        )
        self._is_level = [
            each.series.kind == "active" and index not in self.passages
            for index, each in enumerate(observed)
        ]
        self._inputs, self._model_times = transform.solver_inputs, self._times / model.days_per_unit
        self._system = self._inputs.slots.system([each.readout for each in observed])
        # The solver's rows are those of the grids, and then those of the series.
        sizes = [*(len(self._ends[i]) for i in self.passages), *(len(e.times) for e in observed)]
        rows = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self._rows = rows[len(self.passages) :]
        self._solved_rows = dict(enumerate(self._rows)) | dict(
            zip(self.passages, rows, strict=False)
        )
        self._order_varies = any(transform.columns(block) for block in ORDER_BLOCKS)
        self._reporting = [transform.rows("reporting", each.name) for each in observed]
        self._factors = [transform.rows("weekday", each.name) for each in observed]
        self.busiest = [_busiest_weekday(each.training(), calendar) for each in observed]
        self._weekdays = [
            (calendar.weekdays(each.times) - busiest) % 7
            for each, busiest in zip(observed, self.busiest, strict=True)
        ]
        breaks = len(self._inputs.breaks) + len(model.switches)
        # A start that needs far more steps than any epidemic is dropped rather than waited for.
        self._max_steps = 2000 + int(4 * self._times[-1]) + 100 * breaks

    def __call__(self, point: Point, tolerance: float, jacobian: bool = False) -> list[Dual]:
        """The mean of each series at its own times."""
        return self.with_room(point, tolerance, jacobian, 0)[0]

    def with_room(
        self, point: Point, tolerance: float, jacobian: bool, spare_rows: int
    ) -> tuple[list[Dual], Floats]:
        """The means, and the one array that holds their Jacobians and then some rows of zeros."""
        segments = self._inputs.segments(point.quantities, len(self.transform.free) * jacobian)
        solve = self._solve_with_switches if self.model.switches else self._solve
        solution = solve(point, segments, tolerance, spare_rows)
        means = [self._mean(index, solution, point) for index in range(len(self.observed))]
        return means, solution.sensitivities[self._rows[0].start :]

    def with_transform(self, transform: Transform) -> "Predictor":
        """For the same points. Its solves are counted with these."""
        other = Predictor(self.model, transform, self._calendar, self.observed)
        other.solves = self.solves
        return other

    def weekday_factors(self, index: int, quantities: Dual) -> Dual:
        """Seven factors with a mean of 1, from the busiest weekday on."""
        rows = self._factors[index]
        raw = np.append(1.0, quantities.values[rows])
        jacobian = np.vstack([np.zeros_like(quantities.jacobian[:1]), quantities.jacobian[rows]])
        factors = raw / raw.mean()
        return Dual(factors, (jacobian - np.outer(factors, jacobian.mean(axis=0))) / raw.mean())

    def factors(self, index: int, point: Point) -> Dual:
        """Those of the weekdays at each of a series' points, or one factor of 1."""
        factors = self.weekday_factors(index, point.quantities)
        return factors.take(self._weekdays[index]) if self._factors[index] else factors

    @cached_property
    def _samples(self) -> solver.Samples:
        """The formulas above, before ρ and w."""
        places, targets, factors = [], [], []
        for index, rows in self._solved_rows.items():
            ends, starts, active = self._ends[index], self._starts[index], self._is_level[index]
            for times, factor in (
                [(ends, (1, 0))] if active else [(ends, (0, 1)), (starts, (0, -1))]
            ):
                places.append(index * len(self._times) + times)
                targets.append(np.arange(rows.start, rows.stop))
                factors.append(np.full((len(times), 2), factor, float))
        pairs = len(self.observed) * len(self._times)
        return solver.Samples.of(
            self._rows[-1].stop, pairs, *map(np.concatenate, (places, targets, factors))
        )

    def _solve(
        self, point: Point, segments: Segments, tolerance: float, spare_rows: int = 0
    ) -> solver.Solution:
        """With sensitivities for as many columns as the segments' Jacobian has."""
        quantities, orders = point.quantities, self._inputs.order_rows
        problem = solver.Problem(
            self._system,
            quantities.values[orders],
            point.initial.values,
            segments.slots,
            self._model_times,
            segments.breaks,
            self.model.days_per_unit,
        )
        directions = solver.NO_DIRECTIONS
        if segments.jacobian.shape[2]:
            by_order = np.ascontiguousarray(quantities.jacobian[orders].T)
            directions = solver.Directions(by_order, point.initial.jacobian, segments.jacobian)
        rows, starts, targets, factors = self._samples
        samples = solver.Samples(rows + spare_rows, starts, targets, factors)
        solution = solver.integrate(
            problem, tolerance, directions, samples, self._max_steps, self._order_varies
        )
        self.solves.append(solution.steps)
        return solution

    def _solve_with_switches(
        self, point: Point, segments: Segments, tolerance: float, spare_rows: int
    ) -> solver.Solution:
        """The derivative by a switch's time T is a central difference.

        Below order 1 the states' own is infinite just after T, as (t - T)^(κ-1), and no polynomial
        of the solver could carry it.
        """
        times, cut = self._inputs.switch_times(segments), self._inputs.cut
        solution = self._solve(point, cut(segments, times.values), tolerance, spare_rows)
        plain = segments._replace(jacobian=segments.jacobian[:, :, :0])
        nudge = _NUDGE * self._model_times[-1]
        for switch in np.flatnonzero(times.jacobian.any(axis=1)):
            for move in (nudge, -nudge):
                moved = times.values + move * (np.arange(len(times.values)) == switch)
                near = self._solve(point, cut(plain, moved), min(tolerance, _NUDGED_TOLERANCE))
                for index, rows in self._solved_rows.items():
                    part = self._sampled(index, near) / (2 * move)
                    solution.sensitivities[rows] += np.outer(part, times.jacobian[switch])
        return solution

    def _sampled(self, index: int, solution: solver.Solution) -> Floats:
        if self._is_level[index]:
            return np.asarray(solution.values[:, index][self._ends[index]])
        totals = solution.integrals[:, index]
        return np.asarray(totals[self._ends[index]] - totals[self._starts[index]])

    def _mean(self, index: int, solution: solver.Solution, point: Point) -> Dual:
        observed, jacobian = self.observed[index], solution.sensitivities[self._rows[index]]
        values = self._sampled(index, solution)
        quantities = Dual(
            point.quantities.values, point.quantities.jacobian[:, : jacobian.shape[1]]
        )
        if passage := self.passages.get(index):
            flow = Dual(values, solution.sensitivities[self._solved_rows[index]])
            values, jacobian[:] = passage(flow, point, self.model.days_per_unit)
        elif observed.series.reporting != 1.0:
            share = quantities.take(self._reporting[index])
            values, jacobian[:] = Dual(values, jacobian).times(share)
        if observed.series.weekday_effect:
            factors = self.factors(index, point._replace(quantities=quantities))
            values, jacobian[:] = Dual(values, jacobian).times(factors)
        return Dual(values + observed.base if observed.base else values, jacobian)


def _busiest_weekday(training: Observed, calendar: Calendar) -> int:
    return int(np.bincount(calendar.weekdays(training.times), training.values, 7).argmax())
