"""The stage that lays a posterior's intervals, draws and bands over a fit's assessment.

The test of the order, the rivals and the checks of the residuals stay as they were: a posterior
gives order 1, the end of its range, no probability, and so cannot test it.
"""

from dataclasses import replace

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.assessment import Assessment
from kappafit.fitting.diagnostics.posterior_checks import posterior_findings
from kappafit.fitting.estimate import ORDER, Fitted
from kappafit.fitting.problem.quantity import Key
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.intervals import Intervals
from kappafit.fitting.uncertainty.posterior.chain import thinned
from kappafit.fitting.uncertainty.posterior.density import Density
from kappafit.fitting.uncertainty.posterior.marginals import find_marginals
from kappafit.fitting.uncertainty.posterior.predictive import posterior_bands
from kappafit.fitting.uncertainty.posterior.sampler import CHAINS, has_converged, sample
from kappafit.fitting.uncertainty.precision import Precision
from kappafit.notices.notice import notice
from kappafit.progress import stoppable
from kappafit.schemas.fit_result import Identifiability
from kappafit.schemas.posterior import Marginal, Posterior
from kappafit.schemas.settings import POSTERIOR_DRAWS

_SUPERSEDED = {"correlated_residuals", "no_intervals", "not_identifiable", "refits_failed"}
"""The findings that speak of the intervals and bands that are replaced."""


def with_posterior(fitted: Fitted, assessment: Assessment, runner: Runner) -> Assessment:
    objective, plan = fitted.objective, fitted.objective.plan
    if not objective.transform.free:
        return _unsampled(assessment, "every quantity is fixed", "Give some of them bounds.")
    try:
        with stoppable(runner.report) as report:
            density = Density(objective, fitted.optimum.vector)
            samples = sample(density, plan.request.seed, plan.sampler_steps, runner)
            positions = samples.positions.reshape(-1, len(density.start))
            report(0.95, "summarising the posterior")
            marginals = find_marginals(fitted, density, positions)
            vectors = thinned(positions, POSTERIOR_DRAWS)[:, : density.columns]
            draws = Draws(objective, list(vectors))
            report(0.97, "drawing bands")
            bands = posterior_bands(fitted, density, positions, draws)
    except SolveError as error:
        reason = f"the model could not be solved near the estimate ({error.code})"
        return _unsampled(assessment, reason, "Narrow the bounds, or fix some quantities.")
    posterior = Posterior(
        chains=CHAINS,
        converged=has_converged(*np.array([(m.r_hat, m.ess) for m in marginals.all]).T),
        steps=samples.steps,
        divergent=samples.divergent,
        marginals=marginals.all,
    )
    values = {key: _precision(each) for key, each in marginals.listed.items()}
    # Where no sampled quantity enters R0, it is exact.
    r0 = _precision(marginals.r0) if marginals.r0 else assessment.intervals.r0
    order = assessment.order
    if known := values.pop(ORDER, None):
        order = order._replace(interval=known.interval)
    kept = [finding for finding in assessment.findings if finding.code not in _SUPERSEDED]
    return replace(
        assessment,
        order=order,
        intervals=Intervals(values, r0, []),
        identifiability=_identifiability(fitted, values, assessment.identifiability),
        draws=draws,
        bands=bands,
        posterior=posterior,
        order_set_by=known.set_by if known else None,
        findings=[*posterior_findings(fitted, posterior), *kept],
    )


def _unsampled(assessment: Assessment, reason: str, advice: str) -> Assessment:
    fact = f"No posterior was sampled, because {reason}. Any intervals are those of 'standard'."
    return replace(
        assessment, findings=[notice("no_posterior", fact, advice), *assessment.findings]
    )


def _precision(marginal: Marginal) -> Precision:
    return Precision(marginal.interval, marginal.set_by == "data", set_by=marginal.set_by)


def _identifiability(
    fitted: Fitted, values: dict[Key, Precision], before: Identifiability | None
) -> Identifiability:
    listed = [each for each in fitted.objective.transform.free if each.key in values]
    undetermined = [each.label for each in listed if not values[each.key].identifiable]
    return Identifiability(
        determined=[each.label for each in listed if each.label not in undetermined],
        undetermined=undetermined,
        at_bound=[each.label for each in listed if fitted.estimates[each.key].at_bound],
        no_effect=before.no_effect if before else [],
        trade_offs=before.trade_offs if before else [],
    )
