"""Where a backtest forecasts from."""

import numpy as np

from kappafit.errors import invalid
from kappafit.schemas.backtest import BacktestRequest
from kappafit.solver.native import Floats
from kappafit.text import say

_FEWEST_POINTS = 6
"""Before an origin: as many as the simplest models have free quantities."""


def choose_origins(
    request: BacktestRequest, times: Floats, known: np.ndarray, spacing: float, horizon: float
) -> list[int]:
    """Each origin's place among `times`, earliest first. `known` tells which have a value."""
    needed = (request.history_days or 0) - spacing
    found: list[int] = []
    latest = times[-1] - horizon
    for index in np.flatnonzero(known)[_FEWEST_POINTS - 1 :][::-1]:
        if needed <= times[index] - times[0] and times[index] <= latest + 1e-9:
            found.append(int(index))
            latest = times[index] - request.every
    if not found:
        reason = say(
            "is too short: an origin needs {} points (and any {history_days}) up to it, and {:g} "
            "days after it. Add data, or lower {horizon} or {history_days}.",
            _FEWEST_POINTS,
            horizon,
        )
        raise invalid("series", reason)
    return found[: request.origins][::-1]
