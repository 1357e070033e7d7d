"""What the samples say of each quantity: its interval, and whether the data or a prior set it.

Let z be each sampled value's normal score under its own prior, so that the priors make the z
independent with variance 1. For a normal posterior with covariance Σ, the priors' share of the
variance of f = gᵀz is gᵀΣΣg / gᵀΣg = Σ cov(f, z)² / var(f), and the rest is the data's. It is 1
for a quantity that the data say nothing of, and also for one that they only tie to such a one.
f is taken by the normal scores of its ranks, so that its scale does not matter.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from kappafit.fitting.estimate import Fitted, listed_values, r0_at
from kappafit.fitting.problem.quantity import Key, Quantity
from kappafit.fitting.uncertainty.posterior.density import Density, stated_prior
from kappafit.fitting.uncertainty.posterior.sampler import CHAINS, diagnose
from kappafit.models.durations import Passage
from kappafit.progress import checkpoint
from kappafit.schemas.posterior import Marginal, SetBy
from kappafit.schemas.settings import Prior
from kappafit.solver.native import Floats

_FAR_FROM_PRIOR = 2.5
"""Standard deviations."""
_MOST_FROM_PRIORS = 0.5
"""The share of a variance from which the priors and bounds count for more than the data."""


class Marginals(NamedTuple):
    listed: dict[Key, Marginal]
    """Of the values that a result lists."""
    r0: Marginal | None
    others: list[Marginal]
    """Of knots, weekday factors, dispersions and noise levels."""

    @property
    def all(self) -> list[Marginal]:
        return [*self.listed.values(), *([self.r0] if self.r0 else []), *self.others]


def find_marginals(fitted: Fitted, density: Density, positions: Floats) -> Marginals:
    """`positions` has a row for each sample, chain after chain."""
    objective, transform = fitted.objective, fitted.objective.transform
    keys = [key for key, estimate in fitted.estimates.items() if estimate.fitted]
    rows, numbers, changes = [], [], []
    for vector in positions[:, : density.columns]:
        checkpoint()
        point = transform.point(vector)
        values = listed_values(objective, point)
        rows.append([values[key] for key in keys])
        numbers.append(np.nan if fitted.r0 is None else r0_at(transform, point))
        residuals = density.prior_residuals(point, jacobian=False).values
        changes.append(residuals[len(residuals) - objective.priors.smoothed_knots :])
    free = np.exp(positions[:, : density.columns]) - [each.shift for each in transform.free]
    smoothness = objective.plan.smoothness
    scores: dict[SetBy, list[Floats]] = {"prior": list(np.array(changes).T), "bounds": []}
    for quantity, drawn in zip(transform.free, free.T, strict=True):
        if not (quantity.block == "knots" and smoothness[quantity.name]):
            scores["prior" if quantity.prior else "bounds"].append(_prior_scores(quantity, drawn))

    def marginal(name: str, drawn: Floats, quantity: Quantity | None = None) -> Marginal:
        checkpoint()
        r_hat, ess = diagnose(drawn.reshape(CHAINS, -1, 1))
        low, median, high = np.quantile(drawn, [0.025, 0.5, 0.975])
        # The bounds of a value that scales with the population move with it.
        own = quantity if quantity and not quantity.population_power else None
        return Marginal(
            name=name,
            mean=drawn.mean(),
            median=median,
            interval=(low, high),
            set_by="data" if quantity and _overruled(quantity, drawn) else _set_by(drawn, scores),
            r_hat=r_hat[0],
            ess=ess[0],
            prior=own and stated_prior(own),
            bounds=own and (own.lower, own.upper),
            samples=drawn.tolist(),
        )

    sampled = {quantity.key: quantity for quantity in transform.free}
    listed = {
        key: marginal(_name(key), drawn, sampled.get(key))
        for key, drawn in zip(keys, np.array(rows).T, strict=True)
        if np.ptp(drawn) > 0 or key in sampled
    }
    others = [
        marginal(_unlisted_name(quantity), drawn)
        for quantity, drawn in zip(transform.free, free.T, strict=True)
        if quantity.key not in listed
    ]
    for each in density.dispersions:
        name = "noise level" if objective.terms[0].normal else "dispersion"
        if len(objective.terms) > 1:
            name += f" of {objective.training[each.series[0]].name}"
        others.append(marginal(name, density.dispersion_of(each.series[0], positions)))
    varies = np.isfinite(numbers).all() and np.ptp(numbers) > 1e-12 * np.max(numbers)
    return Marginals(listed, marginal("R0", np.array(numbers)) if varies else None, others)


def _name(key: Key) -> str:
    """As the table of estimates has it."""
    block, name = key
    forms = {"initial": "{}(0)", "compartment_orders": "order of {}"}
    forms |= {field: field.replace("_", " ") + " of {}" for field in Passage._fields}
    return forms.get(block, "{}").format(name)


def _unlisted_name(quantity: Quantity) -> str:
    if quantity.block == "weekday":
        return f"{quantity.name} on its busiest weekday + {quantity.time:g}"
    return quantity.label


def _prior_scores(quantity: Quantity, drawn: Floats) -> Floats:
    """Φ⁻¹ of the distribution function of the prior, cut to the bounds."""
    values = np.append(drawn.clip(quantity.lower, quantity.upper), [quantity.lower, quantity.upper])
    if prior := stated_prior(quantity):
        z = _standardised(prior, values)
        # Only the lower tail keeps its digits.
        side = -1 if np.median(z) > 0 else 1
        values = side * special.ndtr(side * z)
    shares = (values[:-2] - values[-2]) / (values[-1] - values[-2] or 1.0)
    tails = np.clip(shares, 1e-15, 1 - 1e-15)
    return np.asarray(special.ndtri(tails))


def _standardised(prior: Prior, values: Floats) -> Floats:
    if prior.median is None:
        return (values - (prior.mean or 0.0)) / prior.sd
    return np.asarray(np.log(values.clip(1e-300) / prior.median) / prior.sd)


def _overruled(quantity: Quantity, drawn: Floats) -> bool:
    """Whether the data have carried it far from its own prior, however wide it remains."""
    return bool(quantity.prior and abs(_prior_scores(quantity, drawn).mean()) > _FAR_FROM_PRIOR)


def _set_by(drawn: Floats, scores: dict[SetBy, list[Floats]]) -> SetBy:
    ranks = drawn.argsort().argsort()
    f = special.ndtri((ranks + 0.5) / len(drawn))
    shares = {source: sum(np.mean(f * z) ** 2 for z in own) for source, own in scores.items()}
    if sum(shares.values()) < _MOST_FROM_PRIORS:
        return "data"
    return max(shares, key=shares.__getitem__)
