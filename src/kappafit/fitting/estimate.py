"""What the optimum says by itself: the values, the curves and the reproduction numbers."""

from dataclasses import dataclass

import numpy as np

from kappafit import solver
from kappafit.analysis.reproduction import (
    NoReproductionNumber,
    basic_reproduction_number,
    effective_reproduction_numbers,
)
from kappafit.fitting.optimize.multistart import Optimum
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import FINE, FINEST
from kappafit.fitting.problem.quantity import UNLISTED, Key
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.models.values import Values
from kappafit.schemas.fit_result import Estimate
from kappafit.solver.native import Floats

POPULATION: Key = ("population", "population")
ORDER: Key = ("order", "order")

_NEAR_BOUND = 1e-4
"""In the transformed vector: closer than a search resolves."""


@dataclass(frozen=True)
class Fitted:
    optimum: Optimum
    point: Point
    quantities: list[Estimate]
    """One for each row of the transform."""
    estimates: dict[Key, Estimate]
    """Those that a result lists: all compartments and the population, but no knot or weekday."""
    curves: list[Floats]
    """Each series' mean at all its points, the horizon included."""
    r0: float | None
    rt: Floats | None
    """On each day from day 0."""
    why_no_r0: str | None

    @property
    def objective(self) -> Objective:
        return self.optimum.objective

    @property
    def values(self) -> Values:
        return self.objective.transform.model_values(self.point)

    @property
    def training_curves(self) -> list[Floats]:
        whole = self.objective.predict_whole.observed
        return [each.at_training(curve) for each, curve in zip(whole, self.curves, strict=True)]


def evaluate(optimum: Optimum) -> Fitted:
    """On a finer solve than the search used."""
    objective, transform = optimum.objective, optimum.objective.transform
    point = transform.point(optimum.vector)
    quantities = _quantities(transform, optimum.vector, point)
    curves = [mean.values for mean in objective.predict_whole(point, FINEST)]
    values = transform.model_values(point)
    end = max(each.times[-1] for each in objective.predict_whole.observed)
    r0, rt, why_no_r0 = None, None, None
    try:
        r0 = basic_reproduction_number(values)
        rt = daily_rt(values, int(max(end, 1.0) + 1e-9) + 1, FINE)
    except NoReproductionNumber as reason:
        why_no_r0 = str(reason)
    estimates = _listed(objective, point, quantities)
    return Fitted(optimum, point, quantities, estimates, curves, r0, rt, why_no_r0)


def daily_rt(values: Values, days: int, tolerance: float) -> Floats:
    times = np.arange(float(days))
    states = solver.integrate(values.problem(values.model.state_symbols, times), tolerance).values
    return effective_reproduction_numbers(values, times, states)


def r0_at(transform: Transform, point: Point) -> float:
    """NaN where the model has none."""
    try:
        return basic_reproduction_number(transform.model_values(point))
    except NoReproductionNumber:
        return np.nan


def _quantities(transform: Transform, vector: Floats, point: Point) -> list[Estimate]:
    on_bound = iter(np.minimum(vector - transform.lower, transform.upper - vector) < _NEAR_BOUND)
    factors = transform.scaling(transform.population(point).values[0])
    rows = zip(transform.quantities, point.quantities.values, factors, strict=True)
    return [
        Estimate(
            value=value,
            fitted=quantity.free,
            at_bound=quantity.free
            and bool(next(on_bound))
            and not (quantity.may_vanish and value < quantity.shift),
            bounds=(quantity.lower * factor, quantity.upper * factor) if quantity.free else None,
        )
        for quantity, value, factor in rows
    ]


def listed_values(objective: Objective, point: Point) -> dict[Key, float]:
    """The values that a result lists."""
    state = point.initial.values.tolist()
    names = objective.plan.model.compartments
    own = zip(objective.transform.quantities, point.quantities.values.tolist(), strict=True)
    return {
        **{("initial", name): value for name, value in zip(names, state, strict=True)},
        POPULATION: float(objective.transform.population(point).values[0]),
        **{q.key: value for q, value in own if q.block not in UNLISTED},
    }


def _listed(objective: Objective, point: Point, quantities: list[Estimate]) -> dict[Key, Estimate]:
    transform, plan = objective.transform, objective.plan
    pairs = zip(transform.quantities, quantities, strict=True)
    own = {quantity.key: each for quantity, each in pairs if not quantity.derived}
    if not plan.shares_order:
        mean, fitted = transform.model_values(point).order, transform.columns("compartment_orders")
        own[ORDER] = Estimate(value=mean, fitted=bool(fitted))
    keys: list[Key] = [*(("initial", name) for name in plan.model.compartments), POPULATION]
    rows = [*point.initial.jacobian, transform.population(point).jacobian]
    moves = {key: bool(row.any()) for key, row in zip(keys, rows, strict=True)}
    return {
        key: own.get(key) or Estimate(value=value, fitted=moves[key])
        for key, value in listed_values(objective, point).items()
    }
