"""The multi-start search: screen many points cheaply, race the best, refine the leaders.

Every stage stops on counts, so a request gives the same result on any number of cores. What
becomes of a start depends only on the starts before it, so more of them never give a worse result.
The counts were set by hand; benchmarks/fit.py checks that they reach the best known optima.
"""

import bisect
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.optimize.coarsening import coarse_to_fine, with_more_knots
from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.optimize.polish import polish
from kappafit.fitting.optimize.starts import screened_starts
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import COARSE, FINE
from kappafit.fitting.threads import map_in_threads
from kappafit.progress import Progress, silent, stoppable
from kappafit.solver.native import Floats

_ROUNDS = ((10, 1.0), (20, 0.6), (60, 0.35), (200, 0.15))
"""Steps in each round of the race, and the share of the starts that takes part."""
_SAME_LOSS = 2e-3
"""Losses within this share of one another count as the same optimum."""
_NO_GAIN = 1e-4
"""A gain below this share of the loss is nothing: less than the race's solves can resolve."""
_RESTARTS, _STEPS_OF_RESTART = 20, 100
"""Limits on a refinement. The loss of a search that meets them is still falling."""
_STEPS_BETWEEN_LOOKS = 10
_LARGEST_POLISHED = 2e6
"""Entries of the Jacobian. lmfit copies and decomposes it, and cannot be stopped meanwhile."""


@dataclass(frozen=True)
class Optimum:
    objective: Objective
    """With the dispersions that are likeliest here."""
    vector: Floats
    converged: bool
    starts: int
    starts_at_best: int
    starts_failed: int


def minimise(objective: Objective, progress: Progress, workers: int) -> Optimum:
    transform, plan = objective.transform, objective.plan
    # A varying rate starts out constant, so its knots add nothing to draw starts over.
    drawn_over = len(transform.free) - len(transform.columns("knots"))
    count = plan.starts or (4 if plan.warm_start else min(12 + drawn_over, 32))
    with stoppable(progress) as progress:
        if not transform.free:
            settled = _with_likeliest_dispersions(objective, transform.start)
            return Optimum(settled, transform.start, True, 1, 1, 0)
        # A warm start has its knots in place already.
        levels = [objective] if plan.warm_start else coarse_to_fine(objective)
        starts = screened_starts(levels[0], count, partial(progress, 0.0, "screening starts"))
        field = _race(levels[0], starts, progress, workers)
        negligible = 2e-7 * objective.null_loss
        finish = partial(_finish, levels, partial(progress, 0.8, "refining the leaders"))
        leaders = _leaders(field)
        finished = map_in_threads(finish, leaders, workers)
        winner = min(range(len(leaders)), key=lambda index: finished[index][:2])
        to_match = leaders[winner].loss * (1 + _SAME_LOSS) + negligible
        optimum = finished[winner][2]
        with suppress(SolveError):
            settled = _with_likeliest_dispersions(objective, optimum.vector)
            optimum = refine(settled, optimum.vector, progress)
    return replace(
        optimum,
        starts=count,
        starts_at_best=sum(search.loss <= to_match for search in field),
        starts_failed=count - len(field),
    )


def refine(objective: Objective, vector: Floats, progress: Progress = silent) -> Optimum:
    """One local search from `vector` to convergence, with the dispersions settled.

    Raises `SolveError` if the model cannot be solved there.
    """
    return _converge(objective, vector, partial(progress, 0.9, "polishing"), last=True)[1]


def carried_on(optimum: Optimum, objective: Objective, vector: Floats) -> Optimum:
    """`refine` under a changed objective, with the record of the search that led to `optimum`."""
    last = refine(objective, vector)
    return replace(optimum, objective=last.objective, vector=last.vector, converged=last.converged)


def better_vector(optimum: Optimum, visited: Iterable[Floats], tries: int) -> Floats | None:
    """One with a clearly lower loss, looked for from up to `tries` of the vectors visited."""
    objective, estimate, ranked = optimum.objective, optimum.vector, []
    transform = objective.transform
    for vector in visited:
        if np.all(vector <= transform.upper) and not np.array_equal(vector, estimate):
            with suppress(SolveError):
                ranked.append((objective.loss(vector, COARSE), vector))
    if not ranked:
        return None
    ranked.sort(key=lambda each: each[0])
    best, to_beat = None, objective.loss(estimate, FINE) * (1 - 1e-3) - 1e-9 * objective.null_loss
    for _, start in ranked[:: -(-len(ranked) // tries)]:
        with suppress(SolveError):
            fine = partial(objective, tolerance=FINE)
            search = LevenbergMarquardt(fine, start, transform.lower, transform.upper)
            if search.advance(4 * tries, 1e-6).loss < to_beat:
                best, to_beat = search.advance(300, 1e-8).vector, search.loss
    return best


def _watched(
    objective: Objective, tolerance: float, report: Callable[[], None], vector: Floats
) -> Dual:
    """Reporting before every solve is what lets a job be cancelled."""
    report()
    return objective(vector, tolerance)


def _race(
    objective: Objective, starts: list[Floats], progress: Progress, workers: int
) -> list[LevenbergMarquardt]:
    """A search from each start that can be solved; the worse drop out after each round."""
    fraction, stage = 0.0, "screening starts"

    def report() -> None:
        progress(fraction, stage)

    field, failures = [], []
    for start in starts:
        try:
            field.append(_search(objective, COARSE, report, start))
        except SolveError as error:
            failures.append(error)
    if not field:
        raise SolveError(
            "no_start_solved",
            f"The model could not be solved from any of {len(starts)} starting points. "
            f"{failures[0]}",
        )
    for number, (steps, share) in enumerate(_ROUNDS):
        fraction, stage = 0.1 + 0.7 * number / len(_ROUNDS), f"racing starts, round {number + 1}"
        advance = partial(_advance_while_it_pays, steps=steps, precision=1e-5, least_gain=_NO_GAIN)
        map_in_threads(advance, _promoted(field, share), workers)
    return field


def _promoted(field: list[LevenbergMarquardt], share: float) -> list[LevenbergMarquardt]:
    """Each that is among the best `share` so far.

    One that has settled needs no place, nor one that has caught up with the leader.
    """
    promoted, best = [], np.inf
    losses: list[float] = []
    for seen, search in enumerate(field, 1):
        if not (search.converged or best <= search.loss <= best * (1 + _SAME_LOSS)):
            if bisect.bisect(losses, search.loss) < max(2, share * seen):
                promoted.append(search)
            bisect.insort(losses, search.loss)
        best = min(best, search.loss)
    return promoted


def _leaders(field: list[LevenbergMarquardt]) -> list[LevenbergMarquardt]:
    """Each that beats all before it, and so would have won among fewer starts."""
    leaders = field[:1]
    for search in field:
        if search.loss < leaders[-1].loss * (1 - _NO_GAIN):
            leaders.append(search)
    return leaders


def _finish(
    levels: list[Objective], report: Callable[[], None], leader: LevenbergMarquardt
) -> tuple[float, float, Optimum]:
    """Its loss on fine solves, or infinity if those fail; its loss in the race; its optimum."""
    vector = leader.vector
    for coarser, level in pairwise(levels):
        vector = with_more_knots(vector, coarser.transform, level.transform)
        with suppress(SolveError):
            search = _search(level, COARSE, report, vector)
            vector = _advance_while_it_pays(search, _STEPS_OF_RESTART, 1e-5, _NO_GAIN).vector
    try:
        loss, optimum = _converge(levels[-1], vector, report, last=False)
    except SolveError:
        loss, optimum = np.inf, Optimum(levels[-1], vector, False, 1, 1, 0)
    return loss, leader.loss, optimum


def _converge(
    objective: Objective, vector: Floats, report: Callable[[], None], last: bool
) -> tuple[float, Optimum]:
    """Restart the search until that gains nothing.

    In a fit's `last` refinement lmfit ends each round, and must gain nothing either. The
    dispersions are then estimated anew, and must stay put.
    """
    transform, converged = objective.transform, False
    for _ in range(_RESTARTS):
        search = _search(objective, FINE, report, vector)
        before, dispersions = search.loss, objective.dispersions
        _advance_while_it_pays(search, _STEPS_OF_RESTART, 1e-8, _NO_GAIN / 10)
        vector, loss = search.vector, search.loss
        if last:
            if objective.points * len(vector) < _LARGEST_POLISHED:
                residuals = partial(_watched, objective, FINE, report)
                vector, loss = polish(residuals, vector, transform.lower, transform.upper)
            objective = _with_likeliest_dispersions(objective, vector)
        gained = before - loss > _NO_GAIN * before + 1e-13 * objective.null_loss
        if converged := not gained and np.allclose(objective.dispersions, dispersions, 1e-3, 0):
            break
    return loss, Optimum(objective, vector, converged, 1, 1, 0)


def _advance_while_it_pays(
    search: LevenbergMarquardt, steps: int, precision: float, least_gain: float
) -> LevenbergMarquardt:
    """Creeping along a flat valley changes nothing that the data could show."""
    for _ in range(steps // _STEPS_BETWEEN_LOOKS):
        before = search.loss
        if search.advance(_STEPS_BETWEEN_LOOKS, precision).loss >= before * (1 - least_gain):
            break
    return search


def _search(
    objective: Objective, tolerance: float, report: Callable[[], None], start: Floats
) -> LevenbergMarquardt:
    residuals, transform = partial(_watched, objective, tolerance, report), objective.transform
    return LevenbergMarquardt(residuals, start, transform.lower, transform.upper)


def _with_likeliest_dispersions(objective: Objective, vector: Floats) -> Objective:
    if not any(term.dispersions for term in objective.terms):
        return objective
    means = objective.predict(objective.transform.point(vector), FINE)
    pairs = zip(objective.terms, means, strict=True)
    return objective.with_dispersions([term.likeliest_dispersion(m.values) for term, m in pairs])
