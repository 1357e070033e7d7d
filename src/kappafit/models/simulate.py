"""The `simulate` job."""

from kappafit import solver
from kappafit.errors import invalid
from kappafit.models.basis import basis_of, with_fit_warnings
from kappafit.models.changes import late_changes, placed
from kappafit.models.clock import dates_of, days_per_number, origin_of, output_times
from kappafit.models.peaks import find_peaks
from kappafit.models.soundness import run_warnings
from kappafit.models.values import Values, resolve_values
from kappafit.notices.notice import notice
from kappafit.progress import Progress, silent, stoppable
from kappafit.schemas.known import Change
from kappafit.schemas.simulation import Peak, SimulationRequest, SimulationResult, SolverReport
from kappafit.solver import fixed_step
from kappafit.solver.accuracy import Checked
from kappafit.solver.native import Floats
from kappafit.text import say


def check(request: SimulationRequest) -> None:
    _resolved(request)


def run(
    request: SimulationRequest, progress: Progress = silent, workers: int = 1
) -> SimulationResult:
    values, changes = _resolved(request)
    model, origin = values.model, origin_of(request)
    times, unit = output_times(request.days, request.output_step), model.days_per_unit
    readouts = [*model.state_symbols, *model.outputs.values()]
    with stoppable(progress) as progress:

        def solve(at: Floats) -> Checked:
            problem, step = values.problem(readouts, at), request.step and request.step / unit
            return solver.solve(problem, request.tolerance, request.method, step, progress)

        solution, error = solve(times)
        daily = request.output_step is None and unit == 1
        peaks = find_peaks(times, solution.values, lambda at: solve(at).solution.values, daily)
    warnings = [*run_warnings(values, request), *late_changes(changes, request.days, origin)]
    if error > request.tolerance:
        cause = f"The error is about {error:.2g}, above the tolerance of {request.tolerance:g}."
        advice = say("Use the default {method}.")
        if request.step or request.method == "collocation":
            advice = say("Take a smaller {step}.") if request.step else say("Loosen {tolerance}.")
        warnings.append(notice("tolerance_not_met", cause, advice))
    count = len(model.compartments)
    columns = solution.values.T.tolist()
    return SimulationResult(
        times=times.tolist(),
        origin=origin,
        dates=dates_of(origin, times),
        states=dict(zip(model.compartments, columns[:count], strict=True)),
        outputs=dict(zip(model.outputs, columns[count:], strict=True)),
        totals=dict(zip(model.outputs, solution.integrals.T[count:].tolist(), strict=True)),
        model=model.name,
        time_unit=model.definition.time_unit,
        peaks={
            name: Peak(value=value, day=day, time=day / unit)
            for name, value, day in zip([*model.compartments, *model.outputs], *peaks, strict=True)
        },
        order=values.order,
        compartment_orders=dict(values.compartment_orders),
        solver=SolverReport(
            method=request.method,
            steps=solution.steps,
            estimated_error=error,
            tolerance_met=error <= request.tolerance,
        ),
        basis=basis_of(request),
        warnings=with_fit_warnings(request, warnings),
    )


def _resolved(request: SimulationRequest) -> tuple[Values, list[Change]]:
    values = resolve_values(request)
    clock = origin_of(request), days_per_number(request)
    changes = placed(request.changes, "changes", values.model, values.rate_scaling, *clock)
    output_times(request.days, request.output_step)
    if request.step is not None and request.days / request.step > fixed_step.MAX_STEPS:
        raise invalid(
            "step",
            f"{request.step:g} needs over {fixed_step.MAX_STEPS:,} steps for {request.days:g} "
            "days. Take a larger step, or the default method.",
        )
    return values.changed(changes), changes
