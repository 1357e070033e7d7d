"""The parameter transform: between the vector that is searched and a fit's quantities.

The transformed vector has one coordinate x = log(value + shift) for each free quantity. Steps in it
are ratios well above `shift`, yet a value of 0 can be reached. Quantities are found by the name of
their block, never by their place.
"""

import math
from typing import NamedTuple

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.quantity import Block, Quantity
from kappafit.fitting.problem.solver_inputs import SolverInputs
from kappafit.models.values import Values
from kappafit.schemas.known import Change
from kappafit.solver.native import Flags, Floats, Ints, kernel


class Point(NamedTuple):
    """What one transformed vector stands for."""

    quantities: Dual
    """A row for each quantity, fixed or free."""
    initial: Dual
    """A row for each compartment."""
    order: float
    """The shared one."""


class Transform:
    """A *row* is a place among all quantities, a *column* a place in the transformed vector."""

    def __init__(self, plan: Plan, quantities: list[Quantity]) -> None:
        self._model = model = plan.model
        self._plan = plan
        self.quantities = quantities
        self.free = [each for each in quantities if each.free]
        self.free_rows = np.flatnonzero([each.free for each in quantities]).copy()
        """The row of each column."""
        self._values = np.array([each.value for each in quantities], float)
        self._shift = np.array([each.shift for each in self.free], float)
        self._limits = np.array([(q.lower, q.upper) for q in self.free], float).reshape(-1, 2).T
        self.lower, self.upper = self.vector(self._limits[0]), self.vector(self._limits[1])
        self.start = self.vector(self._values[self.free_rows])

        [self._order] = self.rows("order")
        given = self.rows("initial")
        row_of = {quantities[row].name: row for row in given}
        self._initial_rows = np.array([row_of.get(name, -1) for name in model.compartments])
        self._counted = np.isin(np.arange(len(model.compartments)), model.counted)
        self._summed_rows = np.array(self.rows("population") or self._initial_rows[self._counted])
        self._powers = np.array([each.population_power for each in quantities], float)
        self._coordinates = np.column_stack([self.lower, self.upper, *self._limits, self._shift])
        self._derived_rows = [row for row in given if quantities[row].derived]
        self._formulas = [model.derived.index(quantities[row].name) for row in self._derived_rows]
        self._parameter_rows = np.array(self.rows("parameters"), int)
        self.solver_inputs = SolverInputs(plan, quantities)

    def rows(self, block: Block, name: str | None = None) -> list[int]:
        return _places(self.quantities, block, name)

    def columns(self, block: Block, name: str | None = None) -> list[int]:
        return _places(self.free, block, name)

    def track(self, name: str) -> list[int]:
        """The rows of a parameter's value from day 0, and of its value from each of its knots."""
        return self.rows("parameters", name) + self.rows("knots", name)

    def scaling(self, population: float) -> Floats:
        """For each row, the factor (population / the model's own)^power on its value."""
        return np.asarray((population / self._model.population or 1.0) ** self._powers)

    def vector(self, free_values: Floats) -> Floats:
        return np.asarray(np.log(np.clip(free_values, *self._limits) + self._shift))

    def point(self, vector: Floats) -> Point:
        """Raises `SolveError` if the initial values leave a negative remainder."""
        values, states, columns = self._values.copy(), len(self._initial_rows), len(vector)
        quantities = Dual(values, np.zeros((len(values), columns)))
        initial = Dual(np.zeros(states), np.zeros((states, columns)))
        if self._derived_rows:
            self._derive(vector, quantities)
        if not _fill_point(
            np.ascontiguousarray(vector),
            self._coordinates,
            self.free_rows,
            self._summed_rows,
            self._powers,
            float(self._model.population),
            self._initial_rows,
            self._counted,
            *quantities,
            *initial,
        ):
            raise SolveError("too_few_people", "The initial values exceed the population.")
        return Point(quantities, initial, values[self._order])

    def population(self, point: Point) -> Dual:
        """The sum of the compartments that count, as one row."""
        values, jacobian = point.initial.take(self._model.counted)
        total = jacobian.sum(axis=0, keepdims=True)
        cancels = np.abs(total) <= 1e-12 * np.abs(jacobian).sum(axis=0)
        return Dual(values.sum(keepdims=True), np.where(cancels, 0.0, total))

    def model_values(self, point: Point) -> Values:
        """The point as simulations and analyses take it."""
        numbers = list(zip(self.quantities, point.quantities.values.tolist(), strict=True))
        rates = self.solver_inputs.with_ramps(point.quantities.values).tolist()
        values = Values(
            self._model,
            {each.name: value for each, value in numbers if each.block == "parameters"},
            dict(zip(self._model.compartments, point.initial.values.tolist(), strict=True)),
            float(point.order),
            self._plan.rate_scaling,
            [
                Change.model_construct(day=day, parameters={name: rates[row]})
                for day, name, row in self.solver_inputs.knots
            ],
            inputs=self._plan.inputs,
        )
        if own := {each.name: v for each, v in numbers if each.block == "compartment_orders"}:
            values = values.with_orders(None, own)
        return values.changed(self._plan.changes)

    def _derive(self, vector: Floats, quantities: Dual) -> None:
        """Fill the rows of the initial values that are expressions in the parameters."""
        formulas, (values, jacobian) = self._model.initial_formulas, quantities
        values[self.free_rows] = np.clip(np.exp(vector) - self._shift, *self._limits)
        jacobian[self.free_rows, np.arange(len(vector))] = np.exp(vector)
        found = Dual(*formulas(values[self._parameter_rows])).take(self._formulas)
        if not (np.isfinite(found.values).all() and found.values.min() >= 0):
            raise SolveError("too_few_people", "An initial value is negative or undefined.")
        values[self._derived_rows] = found.values
        by_parameter = np.nan_to_num(found.jacobian, posinf=0, neginf=0)
        jacobian[self._derived_rows] = by_parameter @ jacobian[self._parameter_rows[formulas.uses]]


def _places(quantities: list[Quantity], block: Block, name: str | None) -> list[int]:
    return [
        index
        for index, each in enumerate(quantities)
        if each.block == block and name in (None, each.name)
    ]


@kernel
def _fill_point(
    vector: Floats,
    coordinates: Floats,
    free_rows: Ints,
    summed_rows: Ints,
    powers: Floats,
    own_population: float,
    initial_rows: Ints,
    counted: Flags,
    values: Floats,
    jacobian: Floats,
    initial: Floats,
    initial_jacobian: Floats,
) -> bool:
    """Complete the last four arrays, and return whether there are people enough.

    A row of `coordinates` has the bounds on x, those on the value, and the shift. The population
    is the sum of `summed_rows`. A compartment with an initial row of -1 takes what the other
    `counted` ones leave of it.
    """
    columns = len(vector)
    for column in range(columns):
        x, row, own = vector[column], free_rows[column], coordinates[column]
        jacobian[row, column] = grown = math.exp(x)
        # Exactly on a bound, so that an order of 1 or a rate of 0 is not off by rounding.
        values[row] = own[2] if x <= own[0] else own[3] if x >= own[1] else grown - own[4]
    total = 0.0
    for index in range(len(summed_rows)):
        total += values[summed_rows[index]]
    for row in range(len(values)):
        if powers[row] != 0.0 and total > 0.0:
            factor = math.pow(total / own_population, powers[row])
            values[row] *= factor
            for column in range(columns):
                jacobian[row, column] *= factor
                for index in range(len(summed_rows)):
                    by_total = values[row] * powers[row] / total
                    jacobian[row, column] += by_total * jacobian[summed_rows[index], column]
    remainder = -1
    for q in range(len(initial)):
        if initial_rows[q] < 0:
            remainder = q
            continue
        initial[q] = max(0.0, values[initial_rows[q]])
        total -= initial[q] if counted[q] else 0.0
        for column in range(columns):
            initial_jacobian[q, column] = jacobian[initial_rows[q], column]
    if remainder < 0:
        return True
    initial[remainder] = max(0.0, total)
    for column in range(columns):
        left = jacobian[summed_rows[0], column]
        for q in range(len(initial)):
            left -= initial_jacobian[q, column] if counted[q] else 0.0
        initial_jacobian[remainder, column] = left
    return bool(total >= -1e-9 * values[summed_rows[0]])
