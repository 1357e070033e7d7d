"""The default method: adaptive, implicit, five-stage Radau collocation.

    y(t) = y(0) + 1/Γ(α) ∫ (t - s)^(α-1) f(s, y(s)) ds

On each step f is a quartic, whose integral over that step is exact; earlier steps reach it through
a sum of exponentials. The error falls as about step^6 where the solution is smooth, and steps
shrink geometrically toward time 0 and each break, where it behaves like t^α.
"""

import math

import numpy as np

from kappafit.solver import newton
from kappafit.solver.history import recall, remember
from kappafit.solver.memory import exponential_modes
from kappafit.solver.native import Floats, Ints, call, kernel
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
from kappafit.solver.radau import (
    NODES,
    POINTS,
    ROUGHNESS,
    STAGES,
    fill_decay,
    fill_intake,
    fill_interpolation,
    local_weights,
)
from kappafit.solver.sensitivity import add_chain_rule, solve_stage_slopes

MAX_STEPS = 200_000
_SHORTEST_STEPS = (1e-2, 1e-13)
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
    shape = (2, len(problem.times), system.readouts)
    report, report_slopes = np.empty(shape), np.empty((*shape, len(directions.order)))
    for shortest in _SHORTEST_STEPS:
        outcome, reached, steps = _integrate(
            system.values.pointers,
            jacobian.compiled.pointers,
            jacobian.rows,
            jacobian.columns,
            float(problem.order),
            problem.initial,
            problem.parameters,
            problem.breaks,
            problem.times,
            *directions,
            float(tolerance),
            shortest,
            max_steps,
            report,
            report_slopes,
        )
        if outcome in (SOLVED, TOO_MANY_STEPS):
            break
    require_solved(outcome, reached)
    return Solution(report[0], report[1], steps, report_slopes[0], report_slopes[1])


@kernel
def _integrate(
    function: tuple[int, int],
    jacobian: tuple[int, int],
    rows: Ints,
    columns: Ints,
    order: float,
    initial: Floats,
    parameters: Floats,
    breaks: Floats,
    times: Floats,
    order_slopes: Floats,
    initial_slopes: Floats,
    parameter_slopes: Floats,
    tolerance: float,
    shortest_share: float,
    max_steps: int,
    report: Floats,
    report_slopes: Floats,
) -> tuple[int, float, int]:
    states, readouts, directions = len(initial), report.shape[2], len(order_slopes)
    size, end = states * STAGES, times[-1]
    by_order = False
    for k in range(directions):
        by_order = by_order or order_slopes[k] != 0.0
    first_step = min(1.0, end) * min(0.5, (30 * tolerance) ** (1 / (1 + order)))
    shortest = first_step * shortest_share
    rates, mode_weights, mode_slopes = exponential_modes(
        order, end, shortest * NODES[0], min(1e-5, tolerance * 1e-2)
    )
    if order == 1.0 and not by_order:
        rates = rates[:1]
    unit, nudged = local_weights(order), local_weights(order + 1e-5)
    lowered = local_weights(order - 1e-5)

    modes = len(rates)
    held, held_slopes = np.zeros((states, modes)), np.zeros((states * directions, modes))
    decay, intake = np.zeros((STAGES, modes)), np.zeros((POINTS, modes))
    weights, matrix = np.zeros((STAGES, STAGES)), np.zeros((size, size))
    pivots = np.zeros(size, np.int64)
    arguments = np.zeros(states + parameters.shape[1] + 1)
    past, order_past = np.zeros((states, STAGES)), np.zeros((states, STAGES))
    stages, change = np.zeros(size), np.zeros(size)
    state, trend, floor = np.zeros(states), np.zeros(states), np.zeros(states)
    # Row 0 is the step's start, and the rest are its stages.
    results, slopes = np.zeros((POINTS, states + readouts)), np.zeros((POINTS, len(rows)))
    result_slopes = np.zeros((POINTS, states + readouts, directions))
    past_slopes = np.zeros((states * directions, STAGES))
    state_slopes, stage_slopes = np.zeros((states, directions)), np.zeros((size, directions))
    total, total_slopes = np.zeros((1, readouts)), np.zeros((1, readouts * directions))
    at, under = np.zeros(POINTS), np.zeros(POINTS)
    flat_slopes = result_slopes.reshape((POINTS, (states + readouts) * directions))
    flat_report = report_slopes.reshape((2, len(times), readouts * directions))
    scale = 0.0
    for q in range(states):
        scale += abs(initial[q])
        state[q] = initial[q]
        for k in range(directions):
            state_slopes[q, k] = initial_slopes[q, k]
    floor.fill(1e-13 * scale if scale > 0.0 else 1e-13)

    time, steps, reported = 0.0, 0, 0
    for stretch in range(len(breaks) + 1):
        begin = time
        last = stretch == len(breaks) or breaks[stretch] > end
        stop = end if last else breaks[stretch]
        for q in range(states):
            arguments[q] = state[q]
        for p in range(parameters.shape[1]):
            arguments[states + p] = parameters[stretch, p]
        arguments[-1] = time
        call(function, results[0], arguments)
        for q in range(states + readouts):
            if not math.isfinite(results[0, q]):
                return NOT_FINITE, time, steps
        if directions:
            call(jacobian, slopes[0], arguments)
            result_slopes.fill(0.0)
            own = parameter_slopes[stretch]
            add_chain_rule(slopes[0], rows, columns, states, 1, 0, own, result_slopes[0])
            add_chain_rule(slopes[0], rows, columns, 0, 1, 0, state_slopes, result_slopes[0])
        # Until the first report, an error matters only through the little it leaves in the memory.
        settling = 1.0
        for index in range(reported, len(times)):
            if times[index] > begin:
                settling = min(settling, times[index] - begin)
                break
        step = first_step if stretch == 0 else min(1.0, 10 * first_step)
        growth = 8.0
        while True:
            final = time + 1.05 * step >= stop
            if final:
                step = stop - time
            elif time + 2 * step > stop:
                step = (stop - time) / 2
            if step > 0.0:
                steps += 1
                if steps > max_steps:
                    return TOO_MANY_STEPS, time, steps
                alive = fill_decay(rates, step, decay)
                recall(held, mode_weights, decay, alive, past)
                power = step**order
                for i in range(STAGES):
                    for j in range(STAGES):
                        weights[i, j] = power * unit[i, j]
                    for q in range(states):
                        past[q, i] += initial[q]
                        stages[q * STAGES + i] = state[q] * (
                            1 + min(3.0, max(-0.5, trend[q] * step * NODES[i]))
                        )

                error, moved = math.inf, math.inf
                for iteration in range(newton.MAX_ITERATIONS):
                    newton.evaluate_stages(function, stages, time, step, arguments, results[1:])
                    if iteration % 4 == 0:
                        newton.evaluate_stages(jacobian, stages, time, step, arguments, slopes[1:])
                        newton.factorise(slopes[1:], rows, columns, weights, matrix, pivots)
                    before = moved
                    moved = newton.correct(
                        past.reshape(size),
                        weights,
                        results[1:],
                        matrix,
                        pivots,
                        floor,
                        change,
                        stages,
                    )
                    if not math.isfinite(moved) or (iteration > 1 and moved > 2 * before):
                        break
                    contraction = 1.0 if iteration == 0 else min(1.0, 2 * moved / before)
                    if moved * contraction < max(1e-3 * tolerance, 1e-13):
                        error = _roughness(state, stages, floor) / tolerance
                        error *= min(1.0, (time + step - begin) / settling) ** 2
                        break
                if error <= 1.0:
                    newton.evaluate_stages(function, stages, time, step, arguments, results[1:])
                    for i in range(1, POINTS):
                        for q in range(states + readouts):
                            if not math.isfinite(results[i, q]):
                                error = moved = math.inf
                if error > 1.0:
                    step *= max(0.2, 0.8 * error ** (-1 / STAGES)) if error < math.inf else 0.3
                    growth = 1.0
                    if step < max(shortest, 1e-14 * time):
                        return STEP_TOO_SMALL if math.isfinite(moved) else NOT_FINITE, time, steps
                    continue

                fill_intake(rates, step, decay, alive, intake)
                if directions:
                    newton.evaluate_stages(jacobian, stages, time, step, arguments, slopes[1:])
                    newton.factorise(slopes[1:], rows, columns, weights, matrix, pivots)
                    recall(held_slopes, mode_weights, decay, alive, past_slopes)
                    if by_order:
                        recall(held, mode_slopes, decay, alive, order_past)
                        for i in range(STAGES):
                            for j in range(STAGES):
                                slope = power * (nudged[i, j] - lowered[i, j]) / 2e-5
                                slope += math.log(step) * weights[i, j]
                                for q in range(states):
                                    order_past[q, i] += slope * results[j + 1, q]
                    for q in range(states):
                        for i in range(STAGES):
                            for k in range(directions):
                                stage_slopes[q * STAGES + i, k] = (
                                    initial_slopes[q, k]
                                    + past_slopes[q * directions + k, i]
                                    + order_past[q, i] * order_slopes[k]
                                )
                    solve_stage_slopes(
                        slopes[1:],
                        rows,
                        columns,
                        parameter_slopes[stretch],
                        weights,
                        matrix,
                        pivots,
                        stage_slopes,
                        result_slopes[1:],
                    )
                    remember(held_slopes, intake, flat_slopes[1:])
                remember(held, intake, results[1:])
            else:
                error = 1.0

            after = stop if final else time + step
            while reported < len(times) and (times[reported] < after or (final and last)):
                fill_interpolation(
                    (times[reported] - time) / step if step > 0.0 else 0.0, at, under
                )
                _combine(at, 1.0, results, states, total, 0.0, report[0, reported])
                _combine(under, step, results, states, total, 1.0, report[1, reported])
                if directions:
                    skip = states * directions
                    _combine(
                        at, 1.0, flat_slopes, skip, total_slopes, 0.0, flat_report[0, reported]
                    )
                    _combine(
                        under, step, flat_slopes, skip, total_slopes, 1.0, flat_report[1, reported]
                    )
                reported += 1
            if step > 0.0:
                fill_interpolation(1.0, at, under)
                _combine(under, step, results, states, total, 1.0, total[0])
                _combine(
                    under,
                    step,
                    flat_slopes,
                    states * directions,
                    total_slopes,
                    1.0,
                    total_slopes[0],
                )
                for q in range(states):
                    state[q] = stages[q * STAGES + STAGES - 1]
                    rise = state[q] - stages[q * STAGES + STAGES - 2]
                    floor[q] = max(floor[q], 1e-7 * abs(state[q]))
                    trend[q] = rise / (step * (1 - NODES[STAGES - 2]) * (abs(state[q]) + floor[q]))
                    for k in range(directions):
                        state_slopes[q, k] = stage_slopes[q * STAGES + STAGES - 1, k]
                for q in range(states + readouts):
                    results[0, q] = results[STAGES, q]
                for q in range(flat_slopes.shape[1]):
                    flat_slopes[0, q] = flat_slopes[STAGES, q]
            time = after
            if final:
                break
            step = max(shortest, step * min(growth, 0.85 * (error + 1e-10) ** (-1 / STAGES)))
            growth = 5.0
        if last:
            break
    return SOLVED, time, steps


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


@kernel
def _combine(
    weights: Floats,
    factor: float,
    points: Floats,
    skip: int,
    base: Floats,
    keep: float,
    out: Floats,
) -> None:
    """Set `out` to keep × base + factor × the weighted sum of the points, less `skip` columns."""
    for q in range(len(out)):
        value = 0.0
        for point in range(POINTS):
            value += weights[point] * points[point, skip + q]
        out[q] = keep * base[0, q] + factor * value
