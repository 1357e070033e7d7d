"""The stage that says how sure a fit is, by calling those of `uncertainty` and `selection`."""

from dataclasses import dataclass, field, replace

from kappafit.analysis.summaries import central_interval
from kappafit.errors import SolveError
from kappafit.fitting.diagnostics.misfit import Judgement, judge
from kappafit.fitting.diagnostics.precision_checks import (
    fractional_order_findings,
    identifiability_findings,
    regular_stays,
)
from kappafit.fitting.diagnostics.quality import has_few_counts
from kappafit.fitting.diagnostics.residual_checks import check_residuals
from kappafit.fitting.estimate import ORDER, Fitted, evaluate, r0_at
from kappafit.fitting.optimize.multistart import Optimum, better_vector, refine
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.quantity import Key
from kappafit.fitting.selection.memory import POOR_FIT, by_regular_stays, weigh, without_rivals
from kappafit.fitting.selection.order_sweep import open_to_order_one, score_orders, sweep
from kappafit.fitting.selection.order_test import OrderTest, order_test, untested
from kappafit.fitting.selection.rival_problems import filled_stock
from kappafit.fitting.selection.rivals import fit_rivals
from kappafit.fitting.selection.several_orders import (
    assumes_memory,
    fits_own_orders,
    joint_test,
    order_intervals,
)
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.bands import FEWEST_DRAWS, Bands, find_bands
from kappafit.fitting.uncertainty.bootstrap import bootstrap
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.identifiability import diagnose
from kappafit.fitting.uncertainty.intervals import Intervals, find_intervals
from kappafit.fitting.uncertainty.likelihood import Likelihood, fit_likelihood
from kappafit.fitting.uncertainty.precision import Precision
from kappafit.notices.notice import notice
from kappafit.schemas.fit_result import Identifiability, Interval, Memory, Quality, ResidualChecks
from kappafit.schemas.posterior import Posterior, SetBy
from kappafit.schemas.result import Notice
from kappafit.solver.native import Floats

_DRAWS = {"standard": (50, 6), "full": (200, 40), "posterior": (50, 6)}
"""Bootstrap replicates, and the most steps for each. 50 give a spread to within about 15%."""
_FEWEST_POINTS = 3
"""In a series: a noise model has a size, a shape and a correlation."""
_FEWEST_RESIDUAL_DEGREES = 2.5
"""Over all series, for the same reason. The trace that it comes from is not a whole number."""
_SECOND_LOOKS = 12
"""The vectors visited by `full` from which a better optimum is sought."""


@dataclass(frozen=True)
class Assessment:
    """The default is that of `uncertainty: none`."""

    order: OrderTest = field(default_factory=OrderTest)
    intervals: Intervals = field(default_factory=lambda: Intervals({}, Precision(), []))
    identifiability: Identifiability | None = None
    residuals: list[ResidualChecks] | None = None
    draws: Draws | None = None
    bands: Bands = field(default_factory=Bands)
    bootstrap_intervals: dict[Key, Interval | None] = field(default_factory=dict)
    r0_bootstrap_interval: Interval | None = None
    memory: Memory | None = None
    likelihood: Likelihood | None = None
    posterior: Posterior | None = None
    order_set_by: SetBy | None = None
    findings: list[Notice] = field(default_factory=list)


def assess(optimum: Optimum, runner: Runner) -> tuple[Fitted, Judgement, Assessment]:
    """The fit is that of a better optimum, if one is met on the way."""
    opened = open_to_order_one(optimum.objective)
    runner.report(0.0, "profiling the order")
    optima = sweep(opened, optimum.vector)
    better = better_vector(optimum, optima.values(), tries=1)
    if better is None:
        fitted, judgement, assessment = _assess(optimum, opened, optima, runner)
        if opened.plan.uncertainty == "full":
            drawn = assessment.draws.vectors if assessment.draws else []
            better = better_vector(optimum, assessment.intervals.visited + drawn, _SECOND_LOOKS)
        if better is None:
            return fitted, judgement, assessment
    refined = refine(optimum.objective, better, lambda _, stage: runner.report(0.0, stage))
    improved = replace(refined, starts=optimum.starts, starts_failed=optimum.starts_failed)
    opened = open_to_order_one(improved.objective)
    return _assess(improved, opened, sweep(opened, improved.vector), runner)


def _assess(
    optimum: Optimum, opened: Objective, optima: dict[float, Floats], runner: Runner
) -> tuple[Fitted, Judgement, Assessment]:
    """`opened` lets the order reach 1, and `optima` are its best vectors by order."""
    fitted = evaluate(optimum)
    judgement, objective = judge(fitted), optimum.objective
    several = fits_own_orders(objective)
    order = untested(score_orders(opened, optima) if optima or several else None)
    shortest = min(objective.training, key=lambda each: len(each.times))
    reason = f"{shortest.name} has too few points to measure its noise"
    try:
        if len(shortest.times) >= _FEWEST_POINTS and not all(
            map(has_few_counts, objective.training)
        ):
            runner.report(0.1, "modelling the noise")
            likelihood = fit_likelihood(objective, optimum.vector)
            reason = "there are too few points beyond the fitted quantities to measure the noise"
            if likelihood.residual_degrees >= _FEWEST_RESIDUAL_DEGREES:
                found = _with_intervals(fitted, likelihood, order, runner)
                if optima or several:
                    same = opened is objective or several
                    tested = likelihood if same else fit_likelihood(opened, optimum.vector)
                    found = _with_test(found, fitted, judgement.quality, tested, optima, runner)
                elif objective.plan.automatic and fitted.point.order == 1:
                    found = _with_regular_stays(found, fitted, likelihood, None, runner) or found
                return fitted, judgement, found
    except SolveError as error:
        reason = f"the model could not be solved near the estimate ({error.code})"
    missing = f"Intervals and bands are missing, because {reason}."
    findings = [notice("no_intervals", missing, "Add data, or fix some quantities.")]
    memory = without_rivals(order, judgement.quality) if optima or several else None
    memory = None if assumes_memory(objective) else memory
    return fitted, judgement, Assessment(order, memory=memory, findings=findings)


def _with_test(
    found: Assessment,
    fitted: Fitted,
    quality: Quality,
    likelihood: Likelihood,
    optima: dict[float, Floats],
    runner: Runner,
) -> Assessment:
    runner.report(0.72, "testing order 1")
    if optima:
        classical, estimate = optima.get(1.0), float(fitted.point.order)
        order = order_test(likelihood, estimate, classical, found.order.profile or [])
    else:
        order, classical = joint_test(likelihood, found.intervals.values, runner)
    # Regular stays point the misfit away from memory, so the test then stands however poor.
    if optima and order.verdict != "fractional":
        tested = replace(found, order=order)
        if regular := _with_regular_stays(tested, fitted, likelihood, classical, runner):
            return regular
    if quality == "poor":
        order = order._replace(verdict="undetermined", explanation=POOR_FIT)
    if assumes_memory(fitted.objective):
        return replace(found, order=order)
    if order.verdict != "fractional":
        return replace(found, order=order, memory=without_rivals(order, quality))
    memory = weigh(fit_rivals(fitted, likelihood, classical, runner), quality)
    doubts = [] if memory.finding == "explained_otherwise" else fractional_order_findings(fitted)
    return replace(found, order=order, memory=memory, findings=[*found.findings, *doubts])


def _with_regular_stays(
    found: Assessment,
    fitted: Fitted,
    likelihood: Likelihood,
    classical: Floats | None,
    runner: Runner,
) -> Assessment | None:
    """None unless the data show them."""
    if not filled_stock(fitted.objective):
        return None
    memory = by_regular_stays(fit_rivals(fitted, likelihood, classical, runner, stays_only=True))
    if memory is None:
        return None
    findings = [*found.findings, *regular_stays(fitted, memory.rivals[0])]
    return replace(found, memory=memory, findings=findings)


def _with_intervals(
    fitted: Fitted, likelihood: Likelihood, order: OrderTest, runner: Runner
) -> Assessment:
    level, transform = fitted.objective.plan.uncertainty, fitted.objective.transform
    residuals, findings = check_residuals(fitted, likelihood)
    count, steps = _DRAWS[level]
    draws = bootstrap(likelihood, fitted.optimum.vector, count, steps, runner)
    intervals = find_intervals(fitted, likelihood, draws, runner)
    of_orders = order_intervals(fitted, likelihood, runner)
    intervals = intervals._replace(values=intervals.values | of_orders)
    identifiability = diagnose(fitted, likelihood, intervals.values)
    enough = len(draws) >= FEWEST_DRAWS
    runner.report(0.7, "drawing bands")
    bands = find_bands(fitted, likelihood, draws) if enough else Bands()

    findings += identifiability_findings(fitted, identifiability, intervals)
    if bands.solved < 0.9 * count:
        fact = "Many bootstrap refits could not be solved, so the bands are missing or too narrow."
        advice = "Narrow the bounds, or shorten the horizon."
        findings.append(notice("refits_failed", fact, advice))
    points = draws.points if enough and level == "full" else []
    determined = {ORDER} | {key for key, each in intervals.values.items() if each.identifiable}
    return Assessment(
        order=order,
        likelihood=likelihood,
        intervals=intervals,
        identifiability=identifiability,
        residuals=residuals,
        draws=draws if enough else None,
        bands=bands,
        bootstrap_intervals={
            quantity.key: central_interval([point.quantities.values[row] for point in points])
            for row, quantity in enumerate(transform.quantities)
            if quantity.key in determined and fitted.estimates[quantity.key].fitted
        },
        r0_bootstrap_interval=intervals.r0.interval
        and central_interval([r0_at(transform, point) for point in points]),
        findings=findings,
    )
