"""A smooth rate: straight lines between its knots, which the solver takes in steps of a day.

Each step holds the line's value at its start, so the rate in force from a knot is that knot's.
"""

import math
from collections.abc import Iterator

_MOST_STEPS = 7
"""Between two knots. More would not show in counts that so few knots can follow."""


def ramp(start: float, end: float, is_first: bool) -> Iterator[tuple[float, float]]:
    """The day of each step between two knots, and the later knot's share in its value.

    Every other value rests on data from both sides. So that the first, and with it R0, rests on as
    many, it holds for half the way to the second.
    """
    start += is_first * (end - start) / 2
    steps = min(math.ceil(end - start), _MOST_STEPS)
    for step in range(1, steps):
        yield start + (end - start) * step / steps, step / steps
