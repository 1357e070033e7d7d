"""Reproduction numbers by the next-generation matrix (van den Driessche and Watmough, 2002)."""

import numpy as np

from kappafit.analysis.disease_free import disease_free_states
from kappafit.analysis.linearisation import linearise, solve_each
from kappafit.errors import KappafitError
from kappafit.models.membership import contained
from kappafit.models.values import Values
from kappafit.solver.native import Floats

_BATCH = 10_000


class NoReproductionNumber(KappafitError):
    """The model defines no reproduction number at these values."""


def basic_reproduction_number(values: Values) -> float:
    return float(_finite(_at_disease_free(values, values.stretches()[1][:1]))[0])


def basic_reproduction_numbers(values: Values, parameters: Floats) -> Floats:
    """For each row of parameters, before scaling; NaN where there is none."""
    batches = np.array_split(parameters, 1 + len(parameters) // _BATCH)
    return np.concatenate(
        [_at_disease_free(values, values.scaled(rows), values.states(rows)) for rows in batches]
    )


def effective_reproduction_numbers(values: Values, times: Floats, states: Floats) -> Floats:
    breaks, parameters = values.stretches()
    in_force = parameters[np.searchsorted(breaks, times, "right")]
    return _finite(_spectral_radii(values, states, in_force, times))


def _at_disease_free(values: Values, parameters: Floats, initial: Floats | None = None) -> Floats:
    return _spectral_radii(
        values, disease_free_states(values, parameters, initial), parameters, 0.0
    )


def _spectral_radii(
    values: Values, states: Floats, parameters: Floats, times: Floats | float
) -> Floats:
    model = values.model
    if not any(flow.infection and flow.target in model.infected for flow in model.transfers):
        raise NoReproductionNumber(
            "The model has no R0. List its 'infected' compartments, and mark an 'infection' flow."
        )
    for pair in contained(model).items():
        if values.orders[list(pair)].min() == 1:
            continue
        part, whole = (model.compartments[index] for index in pair)
        raise NoReproductionNumber(
            f"The model has no R0: the infectious are {whole} less {part}, and below order 1 "
            "they have no finite mean infectious time. For R0, set the order to 1."
        )
    new, moves = linearise(values.slots).next_generation(states, parameters, times).swapaxes(0, 1)
    with np.errstate(all="ignore"):
        generations, solved = solve_each(moves, new)
    return np.where(solved, np.abs(np.linalg.eigvals(generations)).max(axis=1), np.nan)


def _finite(numbers: Floats) -> Floats:
    if not np.isfinite(numbers).all():
        raise NoReproductionNumber(
            "R0 is infinite or undefined at these values. Check that the population is not empty, "
            "and that people leave every infected compartment."
        )
    return numbers
