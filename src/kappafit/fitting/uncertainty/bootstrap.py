"""The residual bootstrap: refits of the user's loss to the fitted curve plus new errors.

A replicate resamples each series' innovations with random signs, inflates and colours them by its
noise model (e*), and minimises |r(x) - r(x̂) - (dr/dμ) e*|² from the estimate x̂. Shifting the
residuals r, rather than making new counts, serves every loss alike. The shifts are scaled to leave
residuals as large as the real ones, and have at each point the size that the real ones have there.
The priors' centres are drawn anew, as is that of a weak ridge on x. The constants were set by hand;
benchmarks/calibration.py measures the bands' coverage.
"""

from functools import partial
from itertools import chain

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.problem.dual import Dual, stack, stack_into
from kappafit.fitting.problem.parameters import ASSUMED_SHARPNESS
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.covariance import condensed, covariance_root
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.likelihood import TOLERANCE, Likelihood
from kappafit.fitting.uncertainty.noise import fit_variance_function
from kappafit.solver.native import Floats

_WANDER = 1.0
"""The spread of a coordinate that nothing determines, which a refit would otherwise never move."""
_NOISIEST = 1.3
"""How many times larger than the real residuals a replicate's may be."""
_LARGEST_ERRORS = 2.5
"""The same for its errors, before a refit takes up a part. Errors so slow that a curve takes up
more are a misfit, and the draws would leave the data by far more than the estimate does."""


def bootstrap(
    likelihood: Likelihood, estimate: Floats, count: int, steps: int, runner: Runner
) -> Draws:
    """Those of `count` replicates that can be solved, each refitted for up to `steps`."""
    replicates = _Replicates(likelihood, estimate, count)
    tasks = [partial(replicates.refit, replicate, steps) for replicate in range(count)]
    refits = runner.run(tasks, 0.2, 0.5, "bootstrap")
    return Draws(likelihood.objective, [vector for vector in refits if vector is not None])


class _Replicates:
    def __init__(self, likelihood: Likelihood, estimate: Floats, count: int) -> None:
        self._objective = objective = likelihood.objective
        self._estimate = estimate
        random = np.random.default_rng(objective.plan.request.seed)
        shifts = _shifts(likelihood, estimate, count, random)
        self._spread = float(np.sqrt(np.mean(shifts**2))) + 1e-100
        noisy = self._spread**2 * objective.points > 1e-4 * objective.null_loss
        self._tolerance = COARSE if noisy else TOLERANCE
        centre = self._residuals(estimate).values
        priors = self._spread * random.standard_normal((len(centre) - len(shifts), count))
        # The priors on values come first. An assumed rate's is drawn as wide as it was given.
        with_priors = [each for each in objective.transform.free if each.prior]
        priors[[row for row, each in enumerate(with_priors) if each.assumed]] *= ASSUMED_SHARPNESS
        self._targets = (centre[:, None] + np.vstack([shifts, priors])).T

    def refit(self, replicate: int, steps: int) -> Floats | None:
        """None if it fails."""
        transform = self._objective.transform
        residuals = partial(self._residuals, target=self._targets[replicate])
        try:
            search = LevenbergMarquardt(residuals, self._estimate, transform.lower, transform.upper)
        except SolveError:
            return None
        # A gain that is small beside the noise changes no draw by much.
        return search.advance(steps, 0.02 / self._objective.points).vector

    def _residuals(self, vector: Floats, target: Floats | float = 0.0) -> Dual:
        objective = self._objective
        point = objective.transform.point(vector)
        spare = len(objective.priors) + len(vector)
        means, room = objective.predict.with_room(point, self._tolerance, True, spare)
        with np.errstate(all="ignore"):
            ridge = Dual(vector / _WANDER, np.eye(len(vector)) / _WANDER)
            priors = Dual(
                *(self._spread * part for part in stack([objective.priors(point), ridge]))
            )
            whole = stack_into(room, chain(objective.data_residuals(means), [priors]))
            if not whole.is_finite:
                raise SolveError("not_finite", "The loss is undefined at these values.")
        return Dual(whole.values - target, whole.jacobian)


def _shifts(
    likelihood: Likelihood, estimate: Floats, count: int, random: np.random.Generator
) -> Floats:
    """(dr/dμ) e* of all series, shape (residuals, count)."""
    objective = likelihood.objective
    means, room = objective.predict.with_room(
        objective.transform.point(estimate), TOLERANCE, True, 0
    )
    # The chain rule carries errors in the mean to the residuals, as it does a Jacobian.
    errors = (
        Dual(mean.values, _errors(likelihood, index, mean.values, count, random))
        for index, mean in enumerate(means)
    )
    shifts = stack_into(
        np.empty((objective.points, count)), objective.data_residuals(errors)
    ).jacobian
    shifts *= _size_correction(stack_into(room, objective.data_residuals(means)), shifts)
    return shifts


def _errors(
    likelihood: Likelihood, index: int, curve: Floats, count: int, random: np.random.Generator
) -> Floats:
    """e* for one series, shape (points, count)."""
    pool, whitened = likelihood.innovations[index], likelihood.residuals
    spread = np.sqrt(np.mean(pool**2))
    shape = (len(pool), count)
    drawn = random.choice(pool / spread, shape) if spread > 0 else np.ones(shape)
    signs = random.choice([-1.0, 1.0], shape)
    noise = whitened.noises[index]
    errors = noise.colour(whitened.inflations[index] * signs * drawn)
    if noise.differenced:
        return errors
    # The noise model's sizes are those of the changes from point to point. Slow errors have others,
    # as far as they are slow.
    own = fit_variance_function(likelihood.objective.training[index], curve).deviation(curve)
    logs = np.log(own / noise.deviations)
    return np.asarray(errors * np.exp(noise.ar_coefficient * (logs - logs.mean()))[:, None])


def _size_correction(data: Dual, shifts: Floats) -> float:
    """The factor that makes refits leave residuals about as large as those of the real fit.

    A linearised refit leaves (I - H) shifts, with H the hat matrix.
    """
    spread = np.sqrt(np.mean(shifts**2)) + 1e-100
    root = covariance_root(condensed([data.jacobian]) / spread) / spread
    left = data.jacobian @ (root @ (root.T @ (data.jacobian.T @ shifts)))
    left -= shifts
    real = np.sqrt(np.mean(data.values**2))
    ratio = real / np.sqrt(np.vdot(left, left) / left.size + 1e-200)
    return float(min(np.clip(1.0, ratio, _NOISIEST * ratio), _LARGEST_ERRORS * real / spread))
