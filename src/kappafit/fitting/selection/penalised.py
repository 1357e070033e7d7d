"""The criterion by which an automatic preset picks among fits of the same data under one loss."""

import numpy as np

from kappafit.fitting.optimize.multistart import Optimum
from kappafit.fitting.problem.prediction import FINE
from kappafit.fitting.uncertainty.covariance import condensed, covariance_root


def effective_aic(optimum: Optimum) -> float:
    """Akaike's criterion with the effective degrees of freedom, or `SolveError`. Lower is better.

        -2ℓ + |z|² + 2 trace((JᵀJ + PᵀP)⁻¹ JᵀJ) + 2 m

    ℓ is the log likelihood. J and P are the Jacobians of the data's and the priors' residuals,
    weighed as in the search, so a knot counts only as far as its neighbours leave it free. z are
    the residuals of the priors on values, which are knowledge as the data are. Those of the
    smoothing are left out: they would charge a sharp turn twice. m counts the smooth rates,
    whose smoothness is fitted too.
    """
    objective = optimum.objective
    point = objective.transform.point(optimum.vector)
    means = objective.predict(point, FINE, jacobian=True)
    log_likelihood = objective.log_likelihood([mean.values for mean in means])
    residuals, priors = list(objective.data_residuals(means)), objective.priors(point)
    spread = np.sqrt(sum(each.sum_of_squares for each in residuals) / objective.points) + 1e-100
    if objective.plan.loss == "poisson" and spread > 1:
        # The quasi-likelihood at its best dispersion, or any free rate would win by fitting noise.
        log_likelihood += objective.points * (spread**2 - 1 - np.log(spread**2)) / 2
    data = condensed(each.jacobian for each in residuals) / spread
    degrees = np.sum((data @ covariance_root(np.vstack([data, priors.jacobian]))) ** 2)
    degrees += sum(each.shape == "smooth" for each in objective.plan.varying.values())
    return float(
        -2 * log_likelihood + objective.priors.on_values(priors).sum_of_squares + 2 * degrees
    )
