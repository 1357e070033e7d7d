"""What a fit's data say of the number of people behind them."""

import math

import numpy as np

from kappafit.fitting.problem.observations import Observed
from kappafit.solver.native import Floats

FIRST_CASES = 20
"""The fewest on which a first transmission rate should rest. With more, it takes in the decline
of a small outbreak. Chosen on the first 240 outbreaks of benchmarks/small_outbreaks.py."""


def counts_people(training: Observed) -> bool:
    """Whether most of its values other than 0 are whole. Shares and rates hide their number."""
    values = training.values[training.values != 0]
    return bool(2 * np.sum(values == np.rint(values)) > len(values))


def first_cases_time(training: list[Observed]) -> float:
    """When a series reaches `FIRST_CASES`, or else the end of the data."""
    end = max(each.times[-1] for each in training)
    reached = (each.times[_so_far(each) >= FIRST_CASES].min(initial=end) for each in training)
    return float(min(reached))


def _so_far(training: Observed) -> Floats:
    """The cases that are sure at each point."""
    values, kind = training.values, training.series.kind
    if not counts_people(training):
        return np.full(len(values), math.inf)
    if kind == "new":
        return np.cumsum(values.clip(0))
    return values - values[0] if kind == "cumulative" else values
