"""Where the search may begin."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.optimize.traced_start import traced_start
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import SCREENING
from kappafit.fitting.problem.quantity import Quantity
from kappafit.fitting.problem.transform import Transform
from kappafit.schemas.fit_result import FitResult
from kappafit.solver.native import Floats

_BATCH = 10
"""Random points that are ranked for each start that is raced."""


def screened_starts(objective: Objective, count: int, report: Callable[[], None]) -> list[Floats]:
    """Those given, then each time the best point left after one more batch of random ones.

    So a larger `count` only lengthens the list.
    """
    starts = list(given_starts(objective))[::-1][:count]
    if len(starts) == count:
        return starts
    drawn = random_starts(objective.transform, count, _BATCH, objective.plan.request.seed)
    ranked: list[tuple[float, int]] = []
    for index, vector in enumerate(drawn):
        report()
        try:
            heapq.heappush(ranked, (objective.log_loss(vector, SCREENING), index))
        except SolveError:
            heapq.heappush(ranked, (np.inf, index))
        if index + 1 == _BATCH * (len(starts) + 1):
            starts.append(drawn[heapq.heappop(ranked)[1]])
    return starts


def random_starts(transform: Transform, batches: int, size: int, seed: int) -> Floats:
    """Latin hypercubes of `size` points over the likely ranges, one after another.

    More batches leave the earlier ones as they are. A varying rate starts out constant.
    """
    low, high = (
        transform.vector(np.array([q.likely[end] for q in transform.free])) for end in (0, 1)
    )
    # Bounds that shut out the likely range are searched whole.
    shut_out = (low == high) & [q.likely[0] < q.likely[1] for q in transform.free]
    low, high = np.where(shut_out, transform.lower, low), np.where(shut_out, transform.upper, high)
    uniform = np.random.default_rng(seed).random((batches, 2, size, len(low)))
    shares = (uniform[:, 0].argsort(axis=1) + uniform[:, 1]) / size
    starts: Floats = low + (high - low) * shares.reshape(-1, len(low))
    first: dict[str, int] = {}
    for column, quantity in enumerate(transform.free):
        if quantity.block in ("parameters", "knots"):
            starts[:, column] = starts[:, first.setdefault(quantity.name, column)]
    return starts


def given_starts(objective: Objective) -> Iterator[Floats]:
    """The request's or the model's own values; then the warm start, or else a traced one."""
    transform, earlier = objective.transform, objective.plan.warm_start
    yield transform.start
    if earlier is not None:
        lag = 0.0
        if isinstance(earlier.origin, float) != objective.calendar.dated:
            lag = -objective.calendar.time(earlier.origin)
        values = np.array([_earlier_value(quantity, earlier, lag) for quantity in transform.free])
        yield transform.vector(
            values / transform.scaling(earlier.population.value)[transform.free_rows]
        )
    elif (traced := traced_start(objective)) is not None:
        yield traced


def _earlier_value(quantity: Quantity, fit: FitResult, lag: float) -> float:
    if quantity.block == "order":
        return fit.order.value
    if quantity.block == "compartment_orders":
        return fit.compartment_orders.get(quantity.name, fit.order).value
    if quantity.block == "population":
        return fit.population.value
    if quantity.block in ("parameters", "knots") and quantity.name in fit.varying:
        track = fit.varying[quantity.name]
        begun = [
            value
            for day, value in zip(track.days, track.values, strict=False)
            if day - track.days[0] <= max(0.0, quantity.time + lag)
        ]
        return begun[-1] if begun else quantity.value
    estimates = {
        "initial": fit.initial,
        "parameters": fit.parameters,
        "knots": fit.parameters,
    }
    of_series = {each.name: each.estimates() for each in fit.series}.get(quantity.name, {})
    estimate = estimates.get(quantity.block, {}).get(quantity.name) or of_series.get(quantity.block)
    return quantity.value if estimate is None else estimate.value
