"""The `analyze` job."""

from contextlib import suppress

from kappafit.analysis import sensitivity
from kappafit.analysis.draws import FitDraws
from kappafit.analysis.equilibria import find_equilibria
from kappafit.analysis.reproduction import (
    NoReproductionNumber,
    basic_reproduction_number,
    effective_reproduction_numbers,
)
from kappafit.analysis.summaries import central_interval, solve_at
from kappafit.errors import InputError, SolveError
from kappafit.models.basis import basis_of, with_fit_warnings
from kappafit.models.clock import dates_of, origin_of, output_times
from kappafit.models.soundness import run_warnings
from kappafit.models.values import Values, check_parameters, resolve_values
from kappafit.notices.notice import notice
from kappafit.notices.standing import judged
from kappafit.progress import Progress, silent, within
from kappafit.schemas.analysis import AnalysisRequest, AnalysisResult, Prcc
from kappafit.schemas.fit_result import FitResult, Interval, Track


def check(request: AnalysisRequest) -> None:
    values = resolve_values(request)
    for field, part in (("prcc", request.prcc), ("grid", request.grid)):
        lowest = {name: each.min for name, each in part.ranges.items()} if part else {}
        check_parameters(values.model, f"{field}.ranges", lowest, values.rate_scaling)
    if request.prcc is None:
        return
    count = len(sensitivity.prcc_ranges(values, request.prcc))
    if count == 0:
        raise InputError(
            "prcc.ranges", "prcc.ranges is needed: the model has no bounds. Give some."
        )
    if request.prcc.samples < count + 10:
        raise InputError("prcc.samples", f"prcc.samples is too few. Take {count + 10} or more.")
    if request.prcc.summary is not None:
        values.model.expression(request.prcc.summary.output, "prcc.summary.output")


def run(request: AnalysisRequest, progress: Progress = silent, workers: int = 1) -> AnalysisResult:
    check(request)
    values = resolve_values(request)
    r0 = judged(request.fit).r0 if isinstance(request.fit, FitResult) else None
    result = AnalysisResult(
        quotable=r0.quotable if r0 else True,
        caveat=r0 and r0.caveat,
        model=values.model.name,
        order=values.order,
        compartment_orders=dict(values.compartment_orders),
        r0=None,
        basis=basis_of(request),
        equilibria=find_equilibria(values, request.seed, within(progress, 0, 0.3)),
        warnings=run_warnings(values, request),
    )
    try:
        _add_reproduction(request, values, result)
    except NoReproductionNumber as reason:
        result.warnings.append(notice("no_reproduction_number", str(reason)))
    except SolveError as reason:
        result.warnings.append(notice("no_effective_reproduction_number", str(reason)))
    with suppress(NoReproductionNumber):
        if request.prcc is not None:
            _add_prcc(request, request.prcc, values, result, within(progress, 0.3, 1))
        if request.grid is not None:
            result.grid = sensitivity.r0_grid(values, request.grid)
    kinds = [each.kind for each in result.equilibria]
    if values.model.infected and "disease-free" not in kinds:
        message = (
            "No steady state without infection was found that leaves anyone susceptible, so R0 "
            "is taken with everyone susceptible and is only a guide. Check the flows."
        )
        result.warnings.append(notice("no_disease_free_state", message))
    elif "endemic" in kinds and result.r0 is not None and result.r0 < 1:
        message = "An endemic state exists although R0 is below 1. Control must push R0 lower."
        result.warnings.append(notice("backward_bifurcation", message))
    result.warnings = with_fit_warnings(request, result.warnings)
    return result


def _add_reproduction(request: AnalysisRequest, values: Values, result: AnalysisResult) -> None:
    result.r0 = basic_reproduction_number(values)
    result.sensitivity = sensitivity.sensitivity_indices(values)
    numbers, lacking = [], []
    draws = FitDraws(request)
    result.warnings += draws.warnings()
    for draw in draws.values():
        try:
            numbers.append(basic_reproduction_number(draw))
        except NoReproductionNumber:
            lacking.append(draw)
    if lacking:
        fractional = all(draw.orders.min() < 1 for draw in lacking)
        message = (
            f"R0 has no interval: it is infinite or undefined in {len(lacking)} of the fit's "
            f"{len(draws.draws)} draws"
        ) + (
            ", which have an order below 1. For an interval, fit again with the order fixed at 1."
            if fractional
            else ". Fit again with bounds that keep its rates above 0."
        )
        result.warnings.append(notice("no_r0_interval", message))
    else:
        result.r0_interval = _own_interval(request, result) or central_interval(numbers)
    times = output_times(request.days)
    states = solve_at(values, values.model.state_symbols, times).values
    effective = effective_reproduction_numbers(values, times, states)
    dates, unit = dates_of(origin_of(request), times), values.model.definition.time_unit
    result.rt = Track(dates=dates, days=times.tolist(), values=effective.tolist())
    result.rt.quotable, result.rt.caveat = result.quotable, result.caveat
    if dates is None and unit != "day":
        result.rt.times, result.rt.time_unit = (times / values.model.days_per_unit).tolist(), unit


def _own_interval(request: AnalysisRequest, result: AnalysisResult) -> Interval | None:
    """The fit's, which rests on a profile and allows for few cases, unless a value was altered."""
    if isinstance(request.fit, FitResult) and result.basis and not result.basis.altered:
        return request.fit.r0.interval
    return None


def _add_prcc(
    request: AnalysisRequest, prcc: Prcc, values: Values, result: AnalysisResult, progress: Progress
) -> None:
    result.prcc, result.prcc_p_values, failed = sensitivity.partial_rank_correlations(
        values, prcc, output_times(request.days), request.seed, progress
    )
    if failed or not result.prcc:
        message = (
            f"{failed} of {prcc.samples} samples had no outcome and were left out"
            f"{'' if result.prcc else ', and the rest do not vary'}. Check the ranges."
        )
        result.warnings.append(notice("prcc_incomplete", message))
