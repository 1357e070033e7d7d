"""Forward sensitivities: the exact derivative of one collocation step along many directions.

Directions lie on the last axis of every array, side by side in vector lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from kappafit.solver.history import Memory, recall, remember
from kappafit.solver.native import Floats, call, kernel
from kappafit.solver.newton import substitute_many
from kappafit.solver.problem import Directions
from kappafit.solver.radau import POINTS, STAGES, local_weights
from kappafit.solver.step import Equations, Step, linearise

_NUDGE = 1e-5


class Slopes(NamedTuple):
    """The derivatives of a `Step`'s arrays and of the `Memory`'s."""

    state: Floats
    stages: Floats
    results: Floats
    held: Floats
    past: Floats
    past_by_order: Floats
    unit_weights_by_order: Floats


@kernel
def first_slopes(along: Directions, order: float, results: int, modes: int) -> Slopes:
    states, directions = along.initial.shape
    by_order, lowered = local_weights(order + _NUDGE), local_weights(order - _NUDGE)
    for i in range(STAGES):
        for j in range(STAGES):
            by_order[i, j] = (by_order[i, j] - lowered[i, j]) / (2 * _NUDGE)
    return Slopes(
        along.initial.copy(),
        np.zeros((states * STAGES, directions)),
        np.zeros((POINTS, results, directions)),
        np.zeros((states * directions, modes)),
        np.zeros((states * directions, STAGES)),
        np.zeros((states, STAGES)),
        by_order,
    )


@kernel
def differentiate_start(
    equations: Equations, step: Step, parameters: Floats, slopes: Slopes
) -> None:
    """At the start of a stretch, where `step.arguments` are; `parameters` are their slopes."""
    start, results = step.slopes[0], slopes.results[0]
    call(equations.jacobian, start, step.arguments)
    results.fill(0.0)
    _add_chain_rule(start, equations, len(step.state), 1, 0, parameters, results)
    _add_chain_rule(start, equations, 0, 1, 0, slopes.state, results)


@kernel
def differentiate_step(
    equations: Equations,
    step: Step,
    memory: Memory,
    alive: int,
    time: float,
    length: float,
    order: float,
    along: Directions,
    stretch: int,
    slopes: Slopes,
) -> None:
    """For a step that was accepted, before the memory takes it in."""
    states, directions = slopes.state.shape
    stages, results, weights = slopes.stages, slopes.results, step.weights
    past, by_order = slopes.past, slopes.past_by_order
    initial, orders, parameters = along.initial, along.order, along.parameters[stretch]
    linearise(equations, step, time, length)
    recall(slopes.held, memory.weights, memory.decay, alive, past)
    recall(memory.held, memory.weight_slopes, memory.decay, alive, by_order)
    power, logarithm = length**order, math.log(length)
    for i in range(STAGES):
        for j in range(STAGES):
            slope = power * slopes.unit_weights_by_order[i, j] + logarithm * weights[i, j]
            for q in range(states):
                by_order[q, i] += slope * step.results[j + 1, q]
    for q in range(states):
        for i in range(STAGES):
            for k in range(directions):
                recalled = past[q * directions + k, i] + by_order[q, i] * orders[k]
                stages[q * STAGES + i, k] = initial[q, k] + recalled
    results[1:].fill(0.0)
    for j in range(STAGES):
        _add_chain_rule(step.slopes[j + 1], equations, states, 1, 0, parameters, results[j + 1])
        for q in range(states):
            for i in range(STAGES):
                weight = weights[i, j]
                for k in range(directions):
                    stages[q * STAGES + i, k] += weight * results[j + 1, q, k]
    substitute_many(step.matrix, step.pivots, stages)
    for j in range(STAGES):
        _add_chain_rule(step.slopes[j + 1], equations, 0, STAGES, j, stages, results[j + 1])
    remember(slopes.held, memory.intake, results.reshape((POINTS, -1))[1:])
    for q in range(states):
        for k in range(directions):
            slopes.state[q, k] = stages[q * STAGES + STAGES - 1, k]


@kernel
def _add_chain_rule(
    slopes: Floats,
    equations: Equations,
    first_column: int,
    stride: int,
    offset: int,
    inputs: Floats,
    outputs: Floats,
) -> None:
    """Add slopes × inputs to outputs; column `first_column + c` is row `c*stride + offset`."""
    rows, columns = equations.rows, equations.columns
    for entry in range(len(rows)):
        source = (columns[entry] - first_column) * stride + offset
        if 0 <= source < len(inputs) and math.isfinite(slopes[entry]):
            row, slope = rows[entry], slopes[entry]
            for k in range(inputs.shape[1]):
                outputs[row, k] += slope * inputs[source, k]
