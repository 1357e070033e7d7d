"""Calls the stages of a fit in order, up to where its forecast begins."""

from kappafit.fitting.assembly import Fit
from kappafit.fitting.assessment import Assessment, assess
from kappafit.fitting.automatic import choose_and_minimise
from kappafit.fitting.bayesian import with_posterior
from kappafit.fitting.chance import with_chance
from kappafit.fitting.diagnostics.misfit import judge
from kappafit.fitting.estimate import evaluate
from kappafit.fitting.help import with_help
from kappafit.fitting.optimize.tied_orders import no_worse_than_shared
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.choices import choose_from_data
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.threads import Runner
from kappafit.progress import Progress, within
from kappafit.schemas.fit_request import FitRequest

_SHARE_OF_SEARCH = {"none": 1.0, "standard": 0.4, "full": 0.05, "posterior": 0.02}
"""Of the progress bar, from the timings of benchmarks/uncertainty.py."""


def objective_of(request: FitRequest) -> Objective:
    """With all that can be decided without solving."""
    return build_objective(choose_from_data(request)[0])


def estimate(
    request: FitRequest, progress: Progress, workers: int, forecast_only: bool = False
) -> Fit:
    """`forecast_only` skips the intervals if the forecast's bands do not rest on them."""
    plan, choices = choose_from_data(request)
    level = "none" if forecast_only and plan.damping else plan.uncertainty
    share = _SHARE_OF_SEARCH[level]
    optimum, of_search = choose_and_minimise(plan, within(progress, 0, share), workers)
    optimum = no_worse_than_shared(optimum, within(progress, share, share), workers)
    if level == "none":
        fitted = evaluate(optimum)
        judgement, assessment = judge(fitted), Assessment()
    else:
        end = 2 * share if level == "posterior" else 1.0
        runner = Runner(within(progress, share, end), workers)
        fitted, judgement, assessment = assess(optimum, runner)
        if level == "posterior":
            runner = Runner(within(progress, end, 1), workers)
            assessment = with_posterior(fitted, assessment, runner)
    assessment = with_chance(fitted, assessment)
    if judgement.quality != "poor":
        assessment = with_help(fitted, assessment, any(e.field == "order" for e in of_search))
    return Fit(request, plan.request, choices + of_search, fitted, judgement, assessment)
