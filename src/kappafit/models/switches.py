"""Steps in time, such as `step(t - T)`. Each is a number that changes where the solver stops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import symengine

from kappafit.errors import SolveError
from kappafit.models.expression import step_argument
from kappafit.models.formulas import Formulas
from kappafit.solver import Expression
from kappafit.solver.native import Floats


class Switch(NamedTuple):
    step: Expression
    time: Expression
    """In the parameters."""
    rises: bool


def find_switches(
    expressions: Sequence[Expression], parameters: Sequence[Expression], time: Expression
) -> list[Switch]:
    """The steps whose argument is a number times t, plus an expression in the parameters."""
    found = []
    for step in sorted({p for e in expressions for p in e.atoms(symengine.Piecewise)}, key=str):
        x = step_argument(step)
        if x is not None and x.free_symbols <= {*parameters, time}:
            slope = symengine.expand(x.diff(time))
            if slope.is_Number and float(slope) != 0:
                moment = symengine.expand(-x.subs({time: 0}) / slope)
                found.append(Switch(step, moment, float(slope) > 0))
    return found


class Switches:
    """Times are in the model's unit."""

    def __init__(self, found: list[Switch], parameters: Sequence[Expression]) -> None:
        self.symbols = {each.step: symengine.Symbol(f"w{i}") for i, each in enumerate(found)}
        self.times = Formulas([each.time for each in found], parameters)
        self.moments = {
            symbol
            for each in found
            for symbol in each.time.free_symbols
            if each.time.diff(symbol).is_Number
        }
        """The parameters that are added to t, and so are times and not rates."""
        self.moments_alone = {each.time for each in found} & self.moments
        """Those that are a step's time by themselves."""
        self._rises = np.array([each.rises for each in found], bool)

    def __len__(self) -> int:
        return len(self.symbols)

    def cut(self, breaks: Floats, rows: Floats, times: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """Segments that also end at these `times` of the switches.

        Returns their breaks, their rows with a 0 or 1 for each switch, and the segment that each
        was cut from.
        """
        if not np.isfinite(times).all():
            raise SolveError("not_finite", "The time of a step() is undefined at these values.")
        starts = np.append(0.0, np.union1d(breaks, times[times > 0]))
        source = np.searchsorted(breaks, starts, "right")
        on = (starts[:, None] >= times) == self._rises
        return starts[1:], np.hstack([rows[source], on]), source
