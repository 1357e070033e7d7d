"""Forward sensitivities: the exact derivative of one collocation step along many directions.

Directions lie on the last axis of every array, side by side in vector lanes.
"""

import math

from kappafit.solver.native import Floats, Ints, kernel
from kappafit.solver.newton import substitute_many
from kappafit.solver.radau import STAGES


@kernel
def add_chain_rule(
    slopes: Floats,
    rows: Ints,
    columns: Ints,
    first_column: int,
    stride: int,
    offset: int,
    inputs: Floats,
    outputs: Floats,
) -> None:
    """Add slopes × inputs to outputs; column `first_column + c` is row `c*stride + offset`."""
    for entry in range(len(rows)):
        source = (columns[entry] - first_column) * stride + offset
        if 0 <= source < len(inputs) and math.isfinite(slopes[entry]):
            row, slope = rows[entry], slopes[entry]
            for k in range(inputs.shape[1]):
                outputs[row, k] += slope * inputs[source, k]


@kernel
def solve_stage_slopes(
    slopes: Floats,
    rows: Ints,
    columns: Ints,
    parameter_slopes: Floats,
    weights: Floats,
    matrix: Floats,
    pivots: Ints,
    stage_slopes: Floats,
    result_slopes: Floats,
) -> None:
    """Turn `stage_slopes` from the past's slopes into the stages', and fill the results' slopes."""
    states, directions = len(stage_slopes) // STAGES, stage_slopes.shape[1]
    result_slopes.fill(0.0)
    for j in range(STAGES):
        add_chain_rule(slopes[j], rows, columns, states, 1, 0, parameter_slopes, result_slopes[j])
        for state in range(states):
            for i in range(STAGES):
                weight = weights[i, j]
                for k in range(directions):
                    stage_slopes[state * STAGES + i, k] += weight * result_slopes[j, state, k]
    substitute_many(matrix, pivots, stage_slopes)
    for j in range(STAGES):
        add_chain_rule(slopes[j], rows, columns, 0, STAGES, j, stage_slopes, result_slopes[j])
