"""One collocation step: solve its stages, and judge its error."""

import math
from typing import NamedTuple

import numpy as np

from kappafit.solver import newton
from kappafit.solver.native import Floats, Ints, call, kernel
from kappafit.solver.radau import NODES, POINTS, ROUGHNESS, STAGES

_MAX_ITERATIONS = 10


class Equations(NamedTuple):
    """The compiled results and their sparse Jacobian."""

    function: tuple[int, int]
    jacobian: tuple[int, int]
    rows: Ints
    columns: Ints


class Step(NamedTuple):
    """The working arrays. In `results` and `slopes`, row 0 is the start and the rest are stages."""

    state: Floats
    trend: Floats
    """Each state's relative growth rate, from which the stages are first guessed."""
    floor: Floats
    """Below this size a state's error is absolute, not relative."""
    past: Floats
    weights: Floats
    stages: Floats
    arguments: Floats
    results: Floats
    slopes: Floats
    matrix: Floats
    pivots: Ints
    change: Floats


@kernel
def first_step(initial: Floats, parameters: int, readouts: int, entries: int) -> Step:
    states, scale = len(initial), 0.0
    for value in initial:
        scale += abs(value)
    size = states * STAGES
    return Step(
        initial.copy(),
        np.zeros(states),
        np.full(states, 1e-13 * scale if scale > 0.0 else 1e-13),
        np.zeros((states, STAGES)),
        np.zeros((STAGES, STAGES)),
        np.zeros(size),
        np.zeros(states + parameters + 1),
        np.zeros((POINTS, states + readouts)),
        np.zeros((POINTS, entries)),
        np.zeros((size, size)),
        np.zeros(size, np.int64),
        np.zeros(size),
    )


@kernel
def begin_stretch(equations: Equations, step: Step, parameters: Floats, time: float) -> bool:
    """Take on new parameters; false if the equations are undefined with them."""
    for q in range(len(step.state)):
        step.arguments[q] = step.state[q]
    for p in range(len(parameters)):
        step.arguments[len(step.state) + p] = parameters[p]
    step.arguments[-1] = time
    call(equations.function, step.results[0], step.arguments)
    return _all_finite(step.results[:1])


@kernel
def pose(step: Step, initial: Floats, unit_weights: Floats, scale: float) -> None:
    """Complete Y = past + W f(Y), given the memory's part of the past."""
    for i in range(STAGES):
        for j in range(STAGES):
            step.weights[i, j] = scale * unit_weights[i, j]
        for q in range(len(initial)):
            step.past[q, i] += initial[q]


@kernel
def linearise(equations: Equations, step: Step, time: float, length: float) -> bool:
    """False if the step is too long for the fastest growth, which would lead to a false root."""
    slopes = step.slopes[1:]
    newton.evaluate_stages(equations.jacobian, step.stages, time, length, step.arguments, slopes)
    return newton.factorise(
        slopes, equations.rows, equations.columns, step.weights, step.matrix, step.pivots
    )


@kernel
def solve_stages(
    equations: Equations, step: Step, time: float, length: float, tolerance: float
) -> float:
    """Return the relative error: infinite if Newton's method fails, NaN if the equations do."""
    stages, results, arguments = step.stages, step.results[1:], step.arguments
    for q in range(len(step.state)):
        for i in range(STAGES):
            growth = min(3.0, max(-0.5, step.trend[q] * length * NODES[i]))
            stages[q * STAGES + i] = step.state[q] * (1 + growth)
    newton.evaluate_stages(equations.function, stages, time, length, arguments, results)
    moved = math.inf
    for iteration in range(_MAX_ITERATIONS):
        if iteration % 4 == 0 and not linearise(equations, step, time, length):
            break
        before = moved
        moved = newton.correct(
            step.past,
            step.weights,
            results,
            step.matrix,
            step.pivots,
            step.floor,
            step.change,
            stages,
        )
        newton.evaluate_stages(equations.function, stages, time, length, arguments, results)
        if not (math.isfinite(moved) and _all_finite(results)):
            return math.nan
        if iteration > 1 and moved > 2 * before:
            break
        contraction = 1.0 if iteration == 0 else min(1.0, 2 * moved / before)
        if moved * contraction < max(1e-3 * tolerance, 1e-13):
            return _roughness(step.state, stages, step.floor)
    return math.inf


@kernel
def move_on(step: Step, length: float, tolerance: float) -> None:
    """Make the step's end the next one's start."""
    # A state is a sum over its whole past, so its rounding error is set by its largest value.
    resolved = min(1.0, max(1e-7, 1e-13 / tolerance))
    for q in range(len(step.state)):
        end = step.stages[q * STAGES + STAGES - 1]
        rise = end - step.stages[q * STAGES + STAGES - 2]
        step.state[q] = end
        step.floor[q] = max(step.floor[q], resolved * abs(end))
        step.trend[q] = rise / (length * (1 - NODES[STAGES - 2]) * (abs(end) + step.floor[q]))


@kernel
def _all_finite(rows: Floats) -> bool:
    finite = True
    for value in rows.flat:
        finite &= math.isfinite(value)
    return finite


@kernel
def _roughness(state: Floats, stages: Floats, floor: Floats) -> float:
    """The step's error estimate, relative to each state's size."""
    worst = 0.0
    for q in range(len(state)):
        coefficient, size = ROUGHNESS[0] * state[q], max(floor[q], abs(state[q]))
        for i in range(STAGES):
            coefficient += ROUGHNESS[i + 1] * stages[q * STAGES + i]
            size = max(size, abs(stages[q * STAGES + i]))
        worst = max(worst, abs(coefficient) / size)
    return worst
