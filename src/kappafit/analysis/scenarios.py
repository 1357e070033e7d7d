"""The `scenarios` job."""

from contextlib import suppress

from kappafit.analysis.beds import Allocator
from kappafit.analysis.summaries import central_interval, summarise
from kappafit.errors import InputError, SolveError
from kappafit.models.simulate import daily_times, late_changes
from kappafit.models.soundness import model_warnings
from kappafit.models.values import Values, check_parameters, drawn_values, resolve_values
from kappafit.progress import Progress, in_turn, silent, within
from kappafit.schemas.result import Notice
from kappafit.schemas.scenarios import (
    Outcome,
    Scenario,
    ScenarioRun,
    ScenariosRequest,
    ScenariosResult,
)
from kappafit.solver import Expression
from kappafit.solver.native import Floats


def check(request: ScenariosRequest) -> None:
    values = resolve_values(request)
    _scenarios(request, values)
    _outputs(request, values)
    if request.beds is not None:
        Allocator(values, request.beds)


def run(
    request: ScenariosRequest, progress: Progress = silent, workers: int = 1
) -> ScenariosResult:
    values, times = resolve_values(request), daily_times(request.days)
    scenarios, outputs = _scenarios(request, values), _outputs(request, values)
    allocator = None if request.beds is None else Allocator(values, request.beds)
    expressions, draws = list(outputs.values()), drawn_values(request)
    runs = []
    for (name, scenario), report in in_turn(_named(scenarios).items(), within(progress, 0, 0.9)):
        try:
            outcomes = _outcomes(scenario, values, draws, expressions, times, report)
        except SolveError as error:
            raise SolveError(error.code, f"Scenario '{name}' failed. {error}") from None
        runs.append(ScenarioRun(name=name, outputs=dict(zip(outputs, outcomes, strict=True))))
    beds = allocator.allocate(times, within(progress, 0.9, 1)) if allocator else None
    changes = [change for scenario in scenarios for change in scenario.changes]
    warnings = [*model_warnings(values.model), *late_changes(changes, request.days)]
    if beds is not None and not beds.objectives_agree:
        winners = ", ".join(f"{e.ranking[0]:.0%} by {name}" for name, e in beds.objectives.items())
        message = f"The best share for mild cases is {winners}. Choose the objective first."
        warnings.append(Notice(code="objectives_disagree", message=message))
    return ScenariosResult(
        model=values.model.name, times=times.tolist(), scenarios=runs, beds=beds, warnings=warnings
    )


def _named(scenarios: list[Scenario]) -> dict[str, Scenario]:
    """Tables and legends tell runs apart by name, so a repeated one gets its run's number."""
    named: dict[str, Scenario] = {}
    for number, scenario in enumerate(scenarios):
        name = scenario.name or f"scenario {number}"
        while name in named:
            name = f"{name} ({number})"
        named[name] = scenario
    return named


def _outcomes(
    scenario: Scenario,
    values: Values,
    draws: list[Values],
    outputs: list[Expression],
    times: Floats,
    progress: Progress,
) -> list[Outcome]:
    progress(0.0, "solving scenarios")
    paths, statistics = summarise(_applied(values, scenario), outputs, times)
    spread = []
    for number, draw in enumerate(draws):
        progress(number / len(draws), "carrying the fit's uncertainty")
        with suppress(SolveError):
            spread.append(summarise(_applied(draw, scenario), outputs, times).statistics)
    outcomes = []
    for index, path in enumerate(paths.T):
        figures = {name: float(numbers[index]) for name, numbers in statistics.items()}
        intervals = {
            name: interval
            for name in statistics
            if (interval := central_interval([each[name][index] for each in spread]))
        }
        outcomes.append(Outcome(values=path.tolist(), intervals=intervals or None, **figures))
    return outcomes


def _scenarios(request: ScenariosRequest, values: Values) -> list[Scenario]:
    model, sweep = values.model, request.sweep
    for index, scenario in enumerate(request.scenarios):
        field = f"scenarios[{index}]"
        model.require_compartments(f"{field}.initial", scenario.initial)
        for part, parameters in (
            ("parameters", scenario.parameters),
            *(("changes", c.parameters) for c in scenario.changes),
        ):
            check_parameters(model, f"{field}.{part}", parameters, values.rate_scaling)
    scenarios = [Scenario(name="baseline"), *request.scenarios]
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


def _outputs(request: ScenariosRequest, values: Values) -> dict[str, Expression]:
    model = values.model
    names = request.outputs or list(model.outputs) or model.compartments
    return {name: model.expression(name, f"outputs[{index}]") for index, name in enumerate(names)}


def _applied(values: Values, scenario: Scenario) -> Values:
    start = values.overridden(scenario.parameters, scenario.initial, scenario.order)
    return start.changed(scenario.changes)
