"""The default method: adaptive, implicit, five-stage Radau collocation.

    y(t) = y(0) + 1/Γ(α) ∫ (t - s)^(α-1) f(s, y(s)) ds

On each step f is a quartic, whose integral over that step is exact; earlier steps reach it through
a sum of exponentials. The error falls as about step^6 where the solution is smooth, and steps
shrink geometrically toward time 0 and each break, where it behaves like t^α.
"""

import math

import numpy as np

from kappafit.solver.history import empty_memory, recall, remember
from kappafit.solver.native import Floats, Ints, kernel
from kappafit.solver.problem import (
    NOT_FINITE,
    SOLVED,
    STEP_TOO_SMALL,
    TOO_MANY_STEPS,
    Directions,
    Problem,
    Solution,
    require_solved,
)
from kappafit.solver.radau import POINTS, STAGES, fill_decay, fill_intake, local_weights
from kappafit.solver.readout import follow, record
from kappafit.solver.sensitivity import differentiate_start, differentiate_step, first_slopes
from kappafit.solver.step import Equations, begin_stretch, first_step, move_on, pose, solve_stages

MAX_STEPS = 200_000
_SHORTEST_STEPS = (1e-2, 1e-13, 1e-60)
"""As shares of the first step. The memory must resolve the shortest, so a short one costs more."""


def integrate(
    problem: Problem,
    tolerance: float,
    directions: Directions | None = None,
    max_steps: int = MAX_STEPS,
) -> Solution:
    """Solve once, holding each step's relative error under `tolerance`, or raise `SolveError`."""
    system = problem.system
    jacobian = system.by_state if directions is None else system.by_state_and_parameter
    if directions is None:
        directions = Directions(np.empty(0), np.empty((system.states, 0)), np.empty((1, 0, 0)))
    for shortest in _SHORTEST_STEPS:
        outcome, reached, steps, (values, integrals, *slopes) = _integrate(
            system.values.pointers,
            jacobian.compiled.pointers,
            jacobian.rows,
            jacobian.columns,
            *directions,
            float(problem.order),
            problem.initial,
            problem.parameters,
            problem.breaks,
            problem.times,
            system.readouts,
            float(tolerance),
            shortest,
            max_steps,
        )
        if outcome in (SOLVED, TOO_MANY_STEPS):
            break
    require_solved(outcome, reached)
    shape = (*values.shape, len(directions.order))
    return Solution(values, integrals, steps, *(each.reshape(shape) for each in slopes))


@kernel
def _integrate(
    function: tuple[int, int],
    jacobian: tuple[int, int],
    rows: Ints,
    columns: Ints,
    order_slopes: Floats,
    initial_slopes: Floats,
    parameter_slopes: Floats,
    order: float,
    initial: Floats,
    parameters: Floats,
    breaks: Floats,
    times: Floats,
    readouts: int,
    tolerance: float,
    shortest_share: float,
    max_steps: int,
) -> tuple[int, float, int, tuple[Floats, Floats, Floats, Floats]]:
    # Named tuples are built here, because numba is slow to accept them from Python.
    equations = Equations(function, jacobian, rows, columns)
    along = Directions(order_slopes, initial_slopes, parameter_slopes)
    states, directions, end = len(initial), len(order_slopes), times[-1]
    opening = min(1.0, end) * min(0.5, (30 * tolerance) ** (1 / (1 + order)))
    shortest, unit_weights = opening * shortest_share, local_weights(order)
    memory = empty_memory(states, order, bool(order_slopes.any()), end, shortest, tolerance)
    step = first_step(initial, parameters.shape[1], readouts, len(rows))
    slopes = first_slopes(along, order, states + readouts, len(memory.rates))
    readout = follow(step.results, len(times), readouts)
    flat_slopes = slopes.results.reshape((POINTS, (states + readouts) * directions))
    slope_readout = follow(flat_slopes, len(times), readouts * directions)
    found = (
        readout.values,
        readout.integrals[:-1],
        slope_readout.values,
        slope_readout.integrals[:-1],
    )

    time, steps, reported = 0.0, 0, 0
    for stretch in range(len(breaks) + 1):
        begin, last = time, stretch == len(breaks) or breaks[stretch] > end
        stop = end if last else breaks[stretch]
        if not begin_stretch(equations, step, parameters[stretch], time):
            return NOT_FINITE, time, steps, found
        if directions:
            differentiate_start(equations, step, parameter_slopes[stretch], slopes)
        # Until the first report, an error matters only through the little it leaves in the memory.
        ahead = reported + int(times[reported] <= begin)
        settling = min(1.0, times[ahead] - begin) if ahead < len(times) else 1.0
        length, growth = opening if stretch == 0 else min(1.0, 10 * opening), 8.0
        while True:
            final = time + 1.05 * length >= stop
            length = stop - time if final else min(length, (stop - time) / 2)
            error = 0.0
            # A break on the last time leaves a stretch with a report but no length.
            if length > 0.0:
                steps += 1
                if steps > max_steps:
                    return TOO_MANY_STEPS, time, steps, found
                alive = fill_decay(memory.rates, length, memory.decay)
                recall(memory.held, memory.weights, memory.decay, alive, step.past)
                pose(step, initial, unit_weights, length**order)
                error = solve_stages(equations, step, time, length, tolerance) / tolerance
                error *= min(1.0, (time + length - begin) / settling) ** 2
                if math.isnan(error) or error > 1.0:
                    length *= max(0.2, 0.8 * error ** (-1 / STAGES)) if error < math.inf else 0.3
                    growth = 1.0
                    if length < max(shortest, 1e-14 * time):
                        outcome = NOT_FINITE if math.isnan(error) else STEP_TOO_SMALL
                        return outcome, time, steps, found
                    continue
                fill_intake(memory.rates, length, memory.decay, alive, memory.intake)
                if directions:
                    differentiate_step(
                        equations, step, memory, alive, time, length, order, along, stretch, slopes
                    )
                remember(memory.held, memory.intake, step.results[1:])
                move_on(step, length, tolerance)
            after, due = stop if final else time + length, reported
            while due < len(times) and (times[due] < after or (final and last)):
                due += 1
            record(readout, times, reported, due, time, length)
            if directions:
                record(slope_readout, times, reported, due, time, length)
            time, reported = after, due
            if final:
                break
            length = max(shortest, length * min(growth, 0.85 * (error + 1e-10) ** (-1 / STAGES)))
            growth = 5.0
        if last:
            break
    return SOLVED, time, steps, found
