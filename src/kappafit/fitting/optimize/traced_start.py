"""A start at which varying transmission already traces the rises and falls of the data.

An error in a growth rate compounds. Over years, constant transmission therefore either runs
through the population or dies out, and no local search recovers from that. So each segment starts
with the growth rate r that takes the smoothed data from its one end to the other. With the
next-generation matrices F and V, that needs the factor

    f = 1 / spectral radius of (r I + V)⁻¹ F

on transmission. This holds at order 1 while few are immune, and the search mends the rest.
"""

from itertools import pairwise

import numpy as np

from kappafit.errors import InputError, SolveError
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed, leading
from kappafit.fitting.problem.patterns import moving_mean
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.quantity import ORDER_BLOCKS
from kappafit.fitting.problem.transmission import next_generation, transmission_rates
from kappafit.solver.native import Floats

_FEWEST_KNOTS = 8
"""With fewer, the search finds its way from constant rates."""
_FASTEST_DECLINE = 0.8
"""As a share of the decline with no transmission at all."""


def can_trace(objective: Objective) -> bool:
    """Whether transmission has many knots, which no warm start has placed already."""
    transform, plan = objective.transform, objective.plan
    if plan.nuisance_values or plan.warm_start or not plan.varying:
        return False
    knots = [len(transform.columns("knots", name)) for name in transmission_rates(plan.model)]
    return min(knots, default=0) >= _FEWEST_KNOTS


def traced_start(objective: Objective) -> Floats | None:
    """None where it does not apply, or the model has no next-generation matrix."""
    if not can_trace(objective):
        return None
    transform, names = objective.transform, transmission_rates(objective.plan.model)
    values = np.array([q.upper if q.block in ORDER_BLOCKS else q.value for q in transform.free])
    try:
        new, moves = next_generation(transform, transform.point(transform.vector(values)))
        for name in names:
            track = transform.columns("parameters", name) + transform.columns("knots", name)
            starts = [transform.free[column].time for column in track]
            values[track] *= _factors(objective, starts, new, moves)
        _match_level(objective, values)
    except (np.linalg.LinAlgError, InputError, SolveError):
        return None
    return transform.vector(values) if np.isfinite(values).all() else None


def _factors(objective: Objective, starts: list[float], new: Floats, moves: Floats) -> Floats:
    """A decline that is faster than the model can follow is made up in later segments."""
    training = objective.training[leading(objective.training)]
    days_per_unit = objective.plan.model.days_per_unit
    edges = np.append(starts, max(each.times[-1] for each in objective.training))
    targets = _log_levels(training, edges)
    slowest = -_FASTEST_DECLINE * np.linalg.eigvals(moves).real.min()
    reached, radii = targets[0], []
    for (start, end), target in zip(pairwise(edges / days_per_unit), targets[1:], strict=True):
        growth = max((target - reached) / (end - start), slowest)
        reached += growth * (end - start)
        generation = np.linalg.solve(growth * np.eye(len(new)) + moves, new)
        radii.append(np.abs(np.linalg.eigvals(generation)).max())
    return 1 / np.maximum(radii, 1e-9)


def _log_levels(training: Observed, edges: Floats) -> Floats:
    """Means over a segment's length. A segment without cases counts as half of one."""
    levels = training.levels.clip(0)
    if not levels.any():
        raise SolveError("not_finite", "There are no cases to trace.")
    width = max(1, round(float(np.median(np.diff(edges))) / training.spacing))
    floor = 0.5 * levels[levels > 0].min() / width
    logs = np.log(np.maximum(moving_mean(levels, width), floor))
    return np.asarray(np.interp(edges, training.times[-len(levels) :], logs))


def _match_level(objective: Objective, values: Floats) -> None:
    """Scale the fitted initial infections in `values`, so that the curve has the data's sum."""
    transform, lead = objective.transform, leading(objective.training)
    training = objective.training[lead]
    mean = objective.predict(transform.point(transform.vector(values)), COARSE)[lead].values
    ratio = training.levels.clip(0).sum() / (training.as_levels(mean).clip(0).sum() + 1e-300)
    for name in objective.plan.model.definition.infected:
        values[transform.columns("initial", name)] *= ratio
