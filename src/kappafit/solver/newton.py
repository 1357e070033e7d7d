"""The implicit equations of one step, Y = past + W f(Y), with unknowns ordered state by stage."""

import math

from kappafit.solver.native import Floats, Ints, call, kernel
from kappafit.solver.radau import NODES, STAGES


@kernel
def evaluate_stages(
    function: tuple[int, int],
    stages: Floats,
    start: float,
    step: float,
    arguments: Floats,
    results: Floats,
) -> None:
    """Set row i of `results` to the function at stage i."""
    for i in range(STAGES):
        for state in range(len(stages) // STAGES):
            arguments[state] = stages[state * STAGES + i]
        arguments[-1] = start + NODES[i] * step
        call(function, results[i], arguments)


@kernel
def factorise(
    slopes: Floats, rows: Ints, columns: Ints, weights: Floats, matrix: Floats, pivots: Ints
) -> bool:
    """LU-factorise I - W f'(Y) in place, and return whether its determinant is positive.

    At this size a call to LAPACK costs more than the work.
    """
    size = len(pivots)
    states = size // STAGES
    for row in range(size):
        for column in range(size):
            matrix[row, column] = 0.0
        matrix[row, row] = 1.0
    for entry in range(len(rows)):
        if rows[entry] < states and columns[entry] < states:
            for j in range(STAGES):
                # A root or a power of an empty compartment has no finite slope.
                if math.isfinite(slopes[j, entry]):
                    for i in range(STAGES):
                        matrix[rows[entry] * STAGES + i, columns[entry] * STAGES + j] -= (
                            weights[i, j] * slopes[j, entry]
                        )
    positive = True
    for k in range(size):
        pivot, largest = k, 10 * abs(matrix[k, k])
        for row in range(k + 1, size):
            if abs(matrix[row, k]) > largest:
                pivot, largest = row, abs(matrix[row, k])
        pivots[k] = pivot
        if pivot != k:
            for column in range(size):
                matrix[k, column], matrix[pivot, column] = matrix[pivot, column], matrix[k, column]
        inverse = 1 / matrix[k, k]
        matrix[k, k] = inverse
        positive ^= (pivot != k) ^ (inverse < 0.0)
        upper = matrix[k, k + 1 :]
        for row in range(k + 1, size):
            if matrix[row, k] != 0.0:
                factor = matrix[row, k] * inverse
                matrix[row, k] = factor
                rest = matrix[row, k + 1 :]
                for column in range(len(upper)):
                    rest[column] -= factor * upper[column]
    return positive


@kernel
def substitute(matrix: Floats, pivots: Ints, vector: Floats) -> None:
    size = len(pivots)
    for row in range(size):
        vector[row], vector[pivots[row]] = vector[pivots[row]], vector[row]
    for row in range(size):
        total = vector[row]
        for column in range(row):
            total -= matrix[row, column] * vector[column]
        vector[row] = total
    for row in range(size - 1, -1, -1):
        total = vector[row]
        upper, known = matrix[row, row + 1 :], vector[row + 1 :]
        for column in range(len(upper)):
            total -= upper[column] * known[column]
        vector[row] = total * matrix[row, row]


@kernel
def substitute_many(matrix: Floats, pivots: Ints, vectors: Floats) -> None:
    """`substitute` for every column of `vectors` at once."""
    size, count = vectors.shape
    for row in range(size):
        if pivots[row] != row:
            for k in range(count):
                vectors[row, k], vectors[pivots[row], k] = vectors[pivots[row], k], vectors[row, k]
    for row in range(size):
        for column in range(row):
            factor = matrix[row, column]
            if factor != 0.0:
                for k in range(count):
                    vectors[row, k] -= factor * vectors[column, k]
    for row in range(size - 1, -1, -1):
        for offset in range(size - row - 1):
            factor = matrix[row, row + 1 + offset]
            if factor != 0.0:
                for k in range(count):
                    vectors[row, k] -= factor * vectors[row + 1 + offset, k]
        for k in range(count):
            vectors[row, k] *= matrix[row, row]


@kernel
def correct(
    past: Floats,
    weights: Floats,
    results: Floats,
    matrix: Floats,
    pivots: Ints,
    floor: Floats,
    change: Floats,
    stages: Floats,
) -> float:
    """Take one Newton step, and return its size relative to the states."""
    states = len(floor)
    for state in range(states):
        for i in range(STAGES):
            defect = past[state, i] - stages[state * STAGES + i]
            for j in range(STAGES):
                defect += weights[i, j] * results[j, state]
            change[state * STAGES + i] = defect
    substitute(matrix, pivots, change)
    total = 0.0
    for state in range(states):
        moved, size = 0.0, floor[state]
        for i in range(STAGES):
            stages[state * STAGES + i] += change[state * STAGES + i]
            moved += abs(change[state * STAGES + i])
            size = max(size, abs(stages[state * STAGES + i]))
        total += moved / size
    return total / STAGES
