"""The `scenarios` job."""

from kappafit.analysis.beds import Allocator
from kappafit.analysis.counted import Counted, counted_series
from kappafit.analysis.draws import FitDraws, applied
from kappafit.analysis.outcomes import Solved, outcome, solve_run
from kappafit.errors import InputError, SolveError
from kappafit.models.basis import basis_of, day_offset, with_fit_warnings
from kappafit.models.changes import DAYS_TO_TAKE_EFFECT, late_changes, placed
from kappafit.models.clock import dates_of, days_per_number, origin_of, output_times
from kappafit.models.inputs import early_inputs, late_inputs, placed_inputs
from kappafit.models.soundness import run_warnings, unconserved
from kappafit.models.values import Values, check_parameters, day_of, resolve_values
from kappafit.notices.notice import notice
from kappafit.progress import Progress, in_turn, silent, within
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.known import Change
from kappafit.schemas.scenarios import (
    Scenario,
    ScenarioRun,
    ScenariosRequest,
    ScenariosResult,
)
from kappafit.solver import Expression
from kappafit.text import say

_USUAL_DAYS = 100.0


def check(request: ScenariosRequest) -> None:
    values = resolve_values(request)
    _scenarios(request, values)
    _outputs(request, values)
    output_times(request.days or _USUAL_DAYS, request.output_step)
    if request.beds is not None:
        Allocator(values, request.beds)


def run(
    request: ScenariosRequest, progress: Progress = silent, workers: int = 1
) -> ScenariosResult:
    values, origin = resolve_values(request), origin_of(request)
    fit = request.fit if isinstance(request.fit, FitResult) else None
    scenarios, outputs = _scenarios(request, values), _outputs(request, values)
    changes = [change for scenario in scenarios for change in scenario.changes]
    dated = any(change.date is not None for run in request.scenarios for change in run.changes)
    days = request.days or _default_days(fit if dated else None, changes)
    times, draws = output_times(days, request.output_step), FitDraws(request)
    own_step, unit = request.output_step is not None, values.model.days_per_unit
    allocator = None if request.beds is None else Allocator(values, request.beds)
    runs, unsolved, of_runs = [], [], run_warnings(values, request)
    baseline: Solved | None = None
    for (name, scenario), report in in_turn(_named(scenarios).items(), within(progress, 0, 0.9)):
        drawn, own = draws.values(scenario), applied(values, scenario)
        of_runs += [*unconserved(own), *late_inputs(own.inputs), *early_inputs(own.inputs)]
        try:
            solved = solve_run(own, drawn, [*outputs.values()], times, own_step, report)
        except SolveError as error:
            raise SolveError(error.code, f"Scenario '{name}' failed. {error}") from None
        outcomes = {key: outcome(solved, baseline, i, unit) for i, key in enumerate(outputs)}
        runs.append(ScenarioRun(name=name, outputs=outcomes))
        baseline = baseline or solved
        if len(solved.draws) < len(drawn):
            unsolved.append(f"{len(drawn) - len(solved.draws)} of {len(drawn)} in '{name}'")
    beds = allocator.allocate(times, within(progress, 0.9, 1)) if allocator else None
    warnings = [
        *draws.warnings(scenarios[1:]),
        *late_changes(changes, days, origin),
        *{each.code: each for each in reversed(of_runs)}.values(),
    ]
    if (basis := basis_of(request)) and basis.unlimited_population:
        unknown = notice(
            "population_unknown",
            "The fit took a population too large to run out of, so growth never ends by itself.",
            say("Fit again with {population}, and the share of cases counted in {reporting}."),
        )
        warnings.insert(0, unknown.model_copy(update={"inherited": True}))
    if unsolved:
        message = (
            f"Some of the fit's draws could not be solved ({', '.join(unsolved)}), so "
            "the intervals may be too narrow. Try a shorter run or a smaller change."
        )
        warnings.append(notice("draws_failed", message))
    if beds is not None and not beds.objectives_agree:
        winners = ", ".join(f"{e.ranking[0]:.0%} by {name}" for name, e in beds.objectives.items())
        message = f"The best share for mild cases is {winners}. Choose the objective first."
        warnings.append(notice("objectives_disagree", message))
    return ScenariosResult(
        model=values.model.name,
        times=times.tolist(),
        origin=origin,
        dates=dates_of(origin, times),
        time_unit=values.model.definition.time_unit,
        basis=basis,
        scenarios=runs,
        beds=beds,
        warnings=with_fit_warnings(request, warnings),
    )


def _default_days(fit: FitResult | None, changes: list[Change]) -> float:
    if fit is None:
        return _USUAL_DAYS
    events = [
        *(each.curve.days[-1] - day_offset(fit) for each in fit.series),
        *map(day_of, changes),
    ]
    horizons = [
        day - day_offset(fit) for each in fit.series if each.forecast for day in each.forecast.days
    ]
    return min(max(_USUAL_DAYS, max(events) + DAYS_TO_TAKE_EFFECT, *horizons), MAX_DAYS)


def _named(scenarios: list[Scenario]) -> dict[str, Scenario]:
    """Tables and legends tell runs apart by name, so a repeated one gets its run's number."""
    named: dict[str, Scenario] = {}
    for number, scenario in enumerate(scenarios):
        name = scenario.name or f"scenario {number}"
        while name in named:
            name = f"{name} ({number})"
        named[name] = scenario
    return named


def _scenarios(request: ScenariosRequest, values: Values) -> list[Scenario]:
    model, sweep = values.model, request.sweep
    scenarios = [Scenario(name="baseline")]
    for index, scenario in enumerate(request.scenarios):
        field = f"scenarios[{index}]"
        model.require_compartments(f"{field}.initial", scenario.initial)
        model.require_parameters(f"{field}.scale", scenario.scale)
        check_parameters(model, f"{field}.parameters", scenario.parameters, values.rate_scaling)
        model.require_compartments(f"{field}.compartment_orders", scenario.compartment_orders)
        origin, unit = origin_of(request), days_per_number(request)
        changes = placed(
            scenario.changes, f"{field}.changes", model, values.rate_scaling, origin, unit
        )
        inputs = placed_inputs(scenario.inputs, f"{field}.inputs", model, origin)
        scenarios.append(scenario.model_copy(update={"changes": changes, "inputs": inputs}))
        applied(values, scenarios[-1]).checked(f"{field}.parameters")
    if sweep is None:
        return scenarios
    for value in sweep.values:
        name = f"{sweep.parameter} {value:g}"
        if sweep.parameter != "order":
            check_parameters(model, "sweep", {sweep.parameter: value}, values.rate_scaling)
            scenarios.append(Scenario(name=name[:200], parameters={sweep.parameter: value}))
        elif 0 < value <= 1:
            scenarios.append(Scenario(name=name, order=value))
        else:
            raise InputError(
                "sweep.values", f"sweep.values holds {value:g}. Keep orders in (0, 1]."
            )
    return scenarios


def _outputs(request: ScenariosRequest, values: Values) -> dict[str, Expression | Counted]:
    model = values.model
    counted = counted_series(request.fit, model) if isinstance(request.fit, FitResult) else {}
    names = request.outputs or [*counted, *(model.outputs or model.compartments)]
    return {
        name: counted.get(name) or model.expression(name, f"outputs[{index}]")
        for index, name in enumerate(names)
    }
