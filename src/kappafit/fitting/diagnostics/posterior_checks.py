"""Warnings about a posterior: its convergence, its likelihood, and what its intervals rest on."""

from collections.abc import Iterator

from kappafit.fitting.diagnostics.metrics import streakiness
from kappafit.fitting.diagnostics.remedies import let_transmission_vary, say_what_is_known
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.uncertainty.posterior.sampler import LEAST_ESS, MOST_R_HAT
from kappafit.notices.notice import Remedy, named, notice
from kappafit.schemas.posterior import Posterior
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import MAX_SAMPLER_STEPS
from kappafit.text import say

_MOST_DIVERGENT = 0.02
_CORRELATED = 0.25
"""The lag-1 correlation φ at which intervals should be 30% wider: by √((1 + φ)/(1 - φ))."""


def posterior_findings(fitted: Fitted, posterior: Posterior) -> Iterator[Notice]:
    marginals = posterior.marginals
    if not posterior.converged:
        slow = [each.name for each in marginals if each.r_hat > MOST_R_HAT or each.ess < LEAST_ESS]
        steps = min(
            4 * max(fitted.objective.plan.sampler_steps, posterior.steps), MAX_SAMPLER_STEPS
        )
        yield notice(
            "posterior_not_converged",
            f"The sampler has not converged for {named(slow)}: R-hat is up to "
            f"{max(each.r_hat for each in marginals):.3f}, where {MOST_R_HAT} would do, and there "
            f"are {min(each.ess for each in marginals):.0f} effective draws of the {LEAST_ESS} "
            "needed. Do not quote its intervals.",
            say("Raise {sampler_steps}, or give a {prior} to the {parameters} that are left open."),
            Remedy(f"Sample {steps:,} steps", {"sampler_steps": steps}),
        )
    if posterior.divergent > _MOST_DIVERGENT:
        yield notice(
            "posterior_divergent",
            f"{posterior.divergent:.0%} of the sampler's paths broke off, at a sharp bend of the "
            "posterior or where the model has no solution, so it may have missed its tails.",
            "Narrow the bounds, or give priors.",
        )
    yield from _correlation(fitted)
    if by_prior := [each.name for each in marginals if each.set_by == "prior"]:
        yield notice(
            "set_by_prior",
            f"Priors, more than the data, set the intervals of {named(by_prior)}.",
            "Quote these only together with the priors.",
        )
    if by_bounds := [each.name for each in marginals if each.set_by == "bounds"]:
        yield notice(
            "not_identifiable",
            f"Bounds, more than the data, set the intervals of {named(by_bounds)}. Other bounds "
            "would give other intervals, so do not quote these.",
            say_what_is_known(fitted.objective.plan),
        )


def _correlation(fitted: Fitted) -> Iterator[Notice]:
    objective = fitted.objective
    series = zip(objective.training, objective.terms, fitted.training_curves, strict=True)
    for training, term, curve in series:
        if (correlation := streakiness(term, curve)) <= _CORRELATED:
            continue
        advice, remedy = let_transmission_vary(objective)
        if training.series.kind == "cumulative" and not term.differenced:
            advice = say("Use {loss}, which fits the rises.", loss="negbin")
            remedy = Remedy("Fit the rises", {"loss": "negbin"})
        factor = ((1 + correlation) / max(1 - correlation, 1 / len(curve))) ** 0.5
        yield notice(
            "posterior_too_narrow",
            f"The posterior takes the errors of {training.name} as independent. They are not, so "
            f"its intervals may be about {factor:.1f} times too narrow.",
            say("Those of {uncertainty} allow for that.", uncertainty="standard"),
            Remedy("Allow for the streaks", {"uncertainty": "standard"}),
        )
        cause = f"The residuals of {training.name} have lag-1 correlation {correlation:.2f}."
        yield notice("correlated_residuals", cause, advice, remedy)
