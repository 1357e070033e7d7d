"""The samples of `uncertainty: posterior`, as a fit's result holds them."""

from typing import Literal

from kappafit.schemas.base import Schema
from kappafit.schemas.settings import Prior

SetBy = Literal["data", "prior", "bounds"]


class Marginal(Schema):
    """The posterior of one quantity."""

    name: str
    """The quantity's name."""
    mean: float
    """The posterior mean."""
    median: float
    """The posterior median."""
    interval: tuple[float, float]
    """The central 95%. For R0 and transmission, widened by chance in who infects whom."""
    set_by: SetBy
    """What the interval mostly rests on. The prior or the bounds may be another quantity's."""
    r_hat: float
    """The rank-normalised split R-hat. Above 1.05 the chains disagree."""
    ess: float
    """The effective sample size."""
    prior: Prior | None = None
    """The prior that it was given, if any."""
    bounds: tuple[float, float] | None = None
    """Within these it has that prior, or else a uniform one. Null if its prior follows from
    others', and for knots, weekday factors and the noise."""
    samples: list[float]
    """Chain after chain. Those at one place in all the lists belong together."""


class Posterior(Schema):
    chains: int
    """How many chains were run."""
    converged: bool
    """Whether every quantity has an R-hat of at most 1.05 and at least 400 effective draws."""
    steps: int
    """The solves that the sampler took, its warm-up included."""
    divergent: float
    """The share of the sampler's paths that broke off."""
    marginals: list[Marginal]
    """One for each quantity, sampled or derived."""
