"""Reproduction numbers by the next-generation matrix (van den Driessche and Watmough, 2002)."""

from functools import lru_cache
from typing import Any

import numpy as np
import symengine

from kappafit.errors import KappafitError
from kappafit.models.model import Model
from kappafit.models.values import Values
from kappafit.solver.native import Floats


class NoReproductionNumber(KappafitError):
    """The model defines no reproduction number at these values."""


def basic_reproduction_number(values: Values) -> float:
    """With everyone susceptible."""
    state = np.zeros((1, len(values.model.compartments)))
    state[0, values.model.susceptible] = values.state().sum()
    return float(effective_reproduction_numbers(values, np.zeros(1), state)[0])


def effective_reproduction_numbers(values: Values, times: Floats, states: Floats) -> Floats:
    size = len(values.model.infected)
    breaks, parameters = values.stretches()
    arguments = np.column_stack(
        [states, parameters[np.searchsorted(breaks, times, "right")], times]
    )
    new, moves = np.reshape(_matrices(values.model)(arguments), (-1, 2, size, size)).swapaxes(0, 1)
    try:
        return np.asarray(np.abs(np.linalg.eigvals(new @ np.linalg.inv(moves))).max(axis=1))
    except np.linalg.LinAlgError:
        raise NoReproductionNumber("R0 is infinite: some infected people never leave.") from None


@lru_cache(maxsize=32)
def _matrices(model: Model) -> Any:
    if not any(flow.infection for flow in model.transfers):
        raise NoReproductionNumber("R0 needs `infected` compartments and an `infection` flow.")
    symbols = [model.state_symbols[i] for i in model.infected]
    new = [
        symengine.Add(*(f.rate for f in model.transfers if f.infection and f.target == i))
        for i in model.infected
    ]
    moves = [gain - model.rates[i] for gain, i in zip(new, model.infected, strict=True)]
    arguments = [*model.state_symbols, *model.parameter_symbols, model.time_symbol]
    entries = [row.diff(symbol) for row in (*new, *moves) for symbol in symbols]
    return symengine.Lambdify(arguments, entries, backend="llvm", real=True)
