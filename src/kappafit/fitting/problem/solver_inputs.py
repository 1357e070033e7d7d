"""From a fit's quantities to what the solver takes: orders, breaks, and slots for each segment."""

import math
from typing import NamedTuple

import numpy as np

from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.quantity import Quantity
from kappafit.models.inputs import input_breaks, inputs_on
from kappafit.models.ramps import ramp
from kappafit.models.slots import slots_of
from kappafit.models.values import day_of, highest
from kappafit.solver.native import Flags, Floats, Ints, kernel


class Segments(NamedTuple):
    breaks: Floats
    """In the model's unit."""
    slots: Floats
    """(segments, slots)."""
    jacobian: Floats
    """(segments, slots, columns)."""


class SolverInputs:
    def __init__(self, plan: Plan, quantities: list[Quantity]) -> None:
        model, places = plan.model, list(enumerate(quantities))
        self.slots = slots = slots_of(model, bool(plan.compartment_orders))
        [shared] = [row for row, each in places if each.block == "order"]
        own = {each.name: row for row, each in places if each.block == "compartment_orders"}
        rows = [own.get(name, shared) for name in model.compartments] if own else [shared]
        self.order_rows = np.array(rows)
        """One for each compartment, or one for all."""
        self._slot_orders = self.order_rows[np.append(slots.equations, slots.conversions)]
        self._raised = np.append(slots.raised(plan.rate_scaling), slots.conversions >= 0)

        self.knots, self._ramps = _with_ramps(quantities)
        """Each change of a varying rate: its day, its name, and its row in `with_ramps`."""
        moments = [*(day for day, _, _ in self.knots), *map(day_of, plan.changes)]
        days = np.unique([0.0, *moments, *input_breaks(plan.inputs)])
        self.breaks = days[1:] / model.days_per_unit
        # For each segment and parameter, the row that is in force, and what known changes do to it.
        first = np.array([row for row, each in places if each.block == "parameters"], int)
        table = np.tile(first, (len(days), 1))
        for day, name, row in self.knots:
            table[np.searchsorted(days, day) :, model.parameters.index(name)] = row
        known = np.tile([1.0, 0.0, np.inf], (*table.shape, 1))
        for change in sorted(plan.changes, key=day_of):
            later = known[np.searchsorted(days, day_of(change)) :]
            for name, value in change.parameters.items():
                later[:, model.parameters.index(name)] = 0.0, value, np.inf
            for name, factor in change.scale.items():
                terms = later[:, model.parameters.index(name)]
                terms[:, :2] *= factor
                terms[:, 2] = np.minimum(
                    terms[:, 2] * factor if factor else 0.0, highest(model, name)
                )
        # A conversion is the known rate of 1 / days_per_unit, raised like any other.
        shape = len(days), len(slots.conversions)
        units = np.tile([0.0, 1 / model.days_per_unit, np.inf], (*shape, 1))
        table = np.hstack([table[:, slots.parameters], np.full(shape, shared)])
        self._table = np.ascontiguousarray(table)
        self._known = np.ascontiguousarray(np.hstack([known[:, slots.parameters], units]))
        self._blank = np.hstack([np.zeros(self._table.shape), inputs_on(model, plan.inputs, days)])

    def with_ramps(self, rows: Floats) -> Floats:
        """After a row for each quantity, one for each step of the smooth rates."""
        earlier, later, shares = self._ramps
        if not len(shares):
            return rows
        return np.concatenate([rows, ((1 - shares) * rows[earlier].T + shares * rows[later].T).T])

    def segments(self, quantities: Dual, columns: int) -> Segments:
        """Before any switch cuts them, with the first `columns` of the Jacobian."""
        slots, jacobian = self._blank.copy(), np.empty((*self._blank.shape, columns))
        tables = self._table, self._known, self._raised, self._slot_orders
        rows = self.with_ramps(quantities.values), self.with_ramps(quantities.jacobian[:, :columns])
        values, by_column = map(np.ascontiguousarray, rows)
        _fill_slots(values, by_column, *tables, slots, jacobian)
        return Segments(self.breaks, slots, jacobian)

    def switch_times(self, segments: Segments) -> Dual:
        formulas = self.slots.model.switches.times
        times, by_slot = formulas(segments.slots[0])
        return Dual(times, by_slot @ segments.jacobian[0, formulas.uses])

    def cut(self, segments: Segments, switch_times: Floats) -> Segments:
        switches = self.slots.model.switches
        breaks, slots, source = switches.cut(segments.breaks, segments.slots, switch_times)
        jacobian = np.zeros((*slots.shape, segments.jacobian.shape[2]))
        jacobian[:, : -len(switches)] = segments.jacobian[source]
        return Segments(breaks, slots, jacobian)


def _with_ramps(
    quantities: list[Quantity],
) -> tuple[list[tuple[float, str, int]], tuple[Ints, Ints, Floats]]:
    """And for each step of a ramp the rows of its two knots, and the later one's share."""
    latest = {each.name: row for row, each in enumerate(quantities) if each.block == "parameters"}
    changes, steps = [], list[tuple[int, int, float]]()
    for row, knot in enumerate(quantities):
        if knot.block != "knots":
            continue
        before, latest[knot.name] = latest[knot.name], row
        start = quantities[before].time
        for day, share in ramp(start, knot.time, start == 0) if knot.smooth else ():
            changes.append((day, knot.name, len(quantities) + len(steps)))
            steps.append((before, row, share))
        changes.append((knot.time, knot.name, row))
    earlier, later, shares = np.reshape(steps, (-1, 3)).T
    return changes, (earlier.astype(int), later.astype(int), shares)


@kernel
def _fill_slots(
    values: Floats,
    jacobian: Floats,
    table: Ints,
    known: Floats,
    raised: Flags,
    order_rows: Ints,
    slots: Floats,
    slot_jacobian: Floats,
) -> None:
    """With `known` (a, b, c), a quantity v gives r = min(a v + b, c).

    A rate r enters as r^κ under `power`: d(r^κ) = κ r^(κ-1) dr + r^κ log(r) dκ.
    """
    columns = slot_jacobian.shape[2]
    for segment in range(len(table)):
        for p in range(len(raised)):
            row, order_row, terms = table[segment, p], order_rows[p], known[segment, p]
            value, by_value, by_order = terms[0] * values[row] + terms[1], terms[0], 0.0
            if value > terms[2]:
                value, by_value = terms[2], 0.0
            if raised[p]:
                order, size = values[order_row], 0.0
                for column in range(columns):
                    size += abs(jacobian[row, column])
                # The derivative is infinite at r = 0; a finite one lets a rate leave that bound.
                safe, value = max(abs(value), 1e-6 * size + 1e-300), math.pow(abs(value), order)
                by_value *= order * math.pow(safe, order - 1)
                by_order = value * math.log(safe)
            slots[segment, p] = value
            for column in range(columns):
                slot_jacobian[segment, p, column] = (
                    by_value * jacobian[row, column] + by_order * jacobian[order_row, column]
                )
        for p in range(len(raised), slots.shape[1]):
            for column in range(columns):
                slot_jacobian[segment, p, column] = 0.0
