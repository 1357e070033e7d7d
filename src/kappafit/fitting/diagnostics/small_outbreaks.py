"""What few cases can say of R0: a wider interval, or none and a warning that says why.

The constants were chosen on the first 240 outbreaks of benchmarks/small_outbreaks.py.
"""

import numpy as np

from kappafit import solver
from kappafit.fitting.estimate import POPULATION, Fitted
from kappafit.fitting.problem.case_counts import FIRST_CASES, cases_by
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.transform import Point
from kappafit.fitting.problem.transmission import transmission_rates, with_longer_start
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.fitting.uncertainty.precision import WIDEST, Precision
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.text import plural, say

_FEWEST_IN_ALL, _FEWEST_AT_FIRST = 3 * FIRST_CASES, FIRST_CASES / 2
"""Cases in all, and before transmission first changes, below which R0 is withheld."""
_MANY_AT_FIRST = 200
"""Cases from which the noise model covers chance in who infects whom."""
_SMALL = 1000
"""Cases below which a curve's shape does not tell immunity from control. Set by hand."""
_DEPLETED = 0.9
"""The share of the susceptible left, below which their loss bends the curve."""


def assumes_immunity(objective: Objective, point: Point) -> bool:
    """Whether a small outbreak slows because a population that nobody gave runs out.

    Control slows it in much the same way, and if that was the cause, R0 comes out too high.
    """
    plan, transform = objective.plan, objective.transform
    unknown = plan.population is None and transform.columns(POPULATION[0])
    if not unknown or cases_by(objective.training) >= _SMALL:
        return False
    times = np.linspace(0, max(each.times[-1] for each in objective.training), 50)
    symbols = plan.model.state_symbols
    states = solver.integrate(transform.model_values(point).problem(symbols, times), COARSE).values
    susceptible = states[:, plan.model.susceptible]
    return bool(susceptible.min() < _DEPLETED * susceptible[0])


def why_r0_is_withheld(fitted: Fitted) -> Notice | None:
    objective, plan = fitted.objective, fitted.objective.plan
    if not fitted.r0 or not _fitted_rates(objective):
        return None
    cases, change = cases_by(objective.training), _first_change(objective)
    if plan.automatic and cases < _FEWEST_IN_ALL:
        return notice(
            "r0_few_cases",
            f"The data show only {plural(int(cases), 'case')}. Below {_FEWEST_IN_ALL}, chance "
            "shapes an outbreak as much as R0 does, so do not quote R0.",
            "No setting makes up for that: add later counts, or those of a wider area.",
        )
    if change and (first := cases_by(objective.training, change)) < _FEWEST_AT_FIRST:
        later = {name: with_longer_start(objective, each) for name, each in plan.varying.items()}
        return notice(
            "r0_few_cases",
            f"R0 rests on the {plural(int(first), 'case')} up to "
            f"{objective.calendar.spoken(change)}, when transmission first changes. That is too "
            "few, so do not quote it.",
            say("Let the first rate in {varying} hold until there are {} cases.", FIRST_CASES),
            None
            if later == plan.varying
            else Remedy("Hold the first rate longer", {"varying": later}),
        )
    if plan.automatic and not change and assumes_immunity(objective, fitted.point):
        return notice(
            "r0_needs_population",
            "The curve slows because it runs out of a fitted population of "
            f"{fitted.estimates[POPULATION].value:,.0f}. If control slowed the outbreak instead, "
            "R0 is lower, and these few cases cannot tell which, so do not quote R0.",
            say(
                "Give the {population} at risk. If control began on a known date, give that in "
                "{varying} too."
            ),
        )
    return None


def allowing_for_chance(fitted: Fitted, r0: Precision) -> Precision:
    """Widen the interval of an R0 that rests on the n cases before transmission first changes.

    With an exponential infectious period, the number that one case infects is geometric, with
    variance R (1 + R). So the log of its mean over n cases has the variance (1 + 1/R) / n, which is
    at most 2/n in a growing outbreak. A smooth curve takes that chance for transmission, so
    2/n - 2/200 is added on each side, if it is positive.
    """
    change = _first_change(fitted.objective)
    if not (change and r0.interval and fitted.r0):
        return r0
    variance = 2 / max(cases_by(fitted.objective.training, change), 1) - 2 / _MANY_AT_FIRST
    if variance <= 0:
        return r0
    below, above = np.hypot(np.log(np.array(r0.interval) / fitted.r0), Z95 * variance**0.5)
    if below + above >= WIDEST:
        return Precision()
    return r0._replace(
        interval=(fitted.r0 / float(np.exp(below)), fitted.r0 * float(np.exp(above)))
    )


def _fitted_rates(objective: Objective) -> list[str]:
    """Of transmission, in a fit that is read for its values, and may let them change."""
    plan = objective.plan
    if plan.nuisance_values or not (plan.automatic or plan.varying):
        return []
    return [
        n for n in transmission_rates(plan.model) if objective.transform.columns("parameters", n)
    ]


def _first_change(objective: Objective) -> float | None:
    rates = _fitted_rates(objective)
    knots = (q.time for q in objective.transform.free if q.block == "knots" and q.name in rates)
    return min(knots, default=None)
