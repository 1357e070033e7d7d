"""Whether the data contradict a prior.

A loose prior gives way, and the estimate ends far from it. A tight one holds, and the curve misses
the data instead. That shows in the cost of the m priors,

    D = min(-2 log L + |z|²) - min(-2 log L),

which is at most about χ² with m degrees of freedom if they are right. L is the likelihood of
uncertainty/likelihood.py, with the noise of the fit without priors: the other counts its own
misfit as noise.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from kappafit.errors import SolveError
from kappafit.fitting.estimate import Fitted, evaluate
from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.optimize.multistart import Optimum
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.uncertainty.likelihood import fit_likelihood
from kappafit.notices.notice import notice
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Bounds
from kappafit.text import say

_CONFLICT = 3.5
"""Standard deviations of a prior, which chance passes once in 2,000 times."""


def prior_findings(fitted: Fitted, has_intervals: bool) -> Iterator[Notice]:
    objective = fitted.objective
    fact, far = "The estimate contradicts a prior", _far(fitted)
    # With knots, other rates gain by making the path smoother, which says nothing of the data.
    if not far and has_intervals and len(objective.priors) and not objective.priors.smoothed_knots:
        with suppress(SolveError):
            if alone := _clearly_better_without_priors(fitted.optimum):
                fact, far = "The data fit far better without priors", _far(alone)
    if far:
        yield notice(
            "prior_conflict",
            f"{fact}: {'; '.join(far)}.",
            say(
                "The model or the prior does not suit these data, so do not quote the estimates. "
                "Try another model, or another {prior} in {parameters}."
            ),
        )


def _far(fitted: Fitted) -> list[str]:
    """The parameters that lie far from their priors, in words."""
    far = []
    for name, setting in fitted.objective.plan.parameters.items():
        prior = setting.prior if isinstance(setting, Bounds) else None
        if prior is None:
            continue
        value, centre = fitted.estimates["parameters", name].value, prior.median or prior.mean or 0
        gap = np.log(max(value, 1e-300) / centre) if prior.median else value - centre
        if abs(gap) > _CONFLICT * prior.sd:
            far.append(f"{name} is {value:.3g}, against {centre:.3g}")
    return far


def _clearly_better_without_priors(optimum: Optimum) -> Fitted | None:
    """The fit to the data alone, if D is beyond chance."""
    objective, transform = optimum.objective, optimum.objective.transform
    lifted = replace(objective, priors=objective.priors.lifted())
    residuals = partial(lifted, tolerance=COARSE)
    search = LevenbergMarquardt(residuals, optimum.vector, transform.lower, transform.upper)
    alone = fit_likelihood(lifted, search.advance(40, 1e-4).vector)
    held = replace(alone.residuals, objective=objective)
    # The priors may give way or hold, and each has a minimum of its own.
    least = min(held.search(start).advance(40, 1e-4).loss for start in (optimum.vector, alone.peak))
    limit = special.chdtri(len(objective.priors), 2 * special.ndtr(-_CONFLICT))
    if least - alone.least <= limit:
        return None
    better = evaluate(replace(optimum, vector=alone.peak))
    # A value that runs to its bound makes up for the model's shape, and is no rival to its prior.
    pairs = zip(transform.quantities, better.quantities, strict=True)
    return None if any(quantity.prior and each.at_bound for quantity, each in pairs) else better
