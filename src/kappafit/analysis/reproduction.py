"""Reproduction numbers by the next-generation matrix (van den Driessche and Watmough, 2002)."""

import numpy as np

from kappafit.analysis.linearisation import linearise
from kappafit.errors import KappafitError
from kappafit.models.model import Model
from kappafit.models.values import Values
from kappafit.solver.native import Floats

_NEWTON_STEPS = 30
_BATCH = 10_000


class NoReproductionNumber(KappafitError):
    """The model defines no reproduction number at these values."""


def basic_reproduction_number(values: Values) -> float:
    return float(_finite(_at_disease_free(values, values.stretches()[1][:1]))[0])


def basic_reproduction_numbers(values: Values, parameters: Floats) -> Floats:
    """For each row of parameters, before scaling; NaN where there is none."""
    batches = np.array_split(values.scaled(parameters), 1 + len(parameters) // _BATCH)
    return np.concatenate([_at_disease_free(values, batch) for batch in batches])


def effective_reproduction_numbers(values: Values, times: Floats, states: Floats) -> Floats:
    breaks, parameters = values.stretches()
    in_force = parameters[np.searchsorted(breaks, times, "right")]
    return _finite(_spectral_radii(values.model, states, in_force, times))


def disease_free_states(values: Values, parameters: Floats) -> Floats:
    """Where the uninfected settle. If nowhere in particular, everyone is susceptible."""
    model = values.model
    healthy = [index for index in range(len(model.compartments)) if index not in model.infected]
    naive = np.zeros((len(parameters), len(model.compartments)))
    naive[:, model.susceptible] = values.state().sum()
    states, settles = naive.copy(), np.ones(len(naive), bool)
    functions = linearise(model)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            jacobians = functions.jacobian(states, parameters, 0.0)[:, healthy][:, :, healthy]
            step, solved = _solve(
                jacobians, functions.rates(states, parameters, 0.0)[:, healthy, None]
            )
            states[:, healthy] -= step[..., 0]
            settles &= solved
            done = np.abs(step).sum(axis=(1, 2)) <= 1e-10 * states.sum(axis=1)
            if np.all(done | ~settles):
                break
    total = states.sum(axis=1)
    settles &= done & (total > 1e-9 * naive.sum(axis=1)) & (states.min(axis=1) >= -1e-9 * total)
    return np.where(settles[:, None], states.clip(0), naive)


def _at_disease_free(values: Values, parameters: Floats) -> Floats:
    return _spectral_radii(values.model, disease_free_states(values, parameters), parameters, 0.0)


def _spectral_radii(
    model: Model, states: Floats, parameters: Floats, times: Floats | float
) -> Floats:
    if not any(flow.infection and flow.target in model.infected for flow in model.transfers):
        raise NoReproductionNumber(
            "The model has no R0. List its `infected` compartments, and mark an `infection` flow."
        )
    new, moves = linearise(model).next_generation(states, parameters, times).swapaxes(0, 1)
    with np.errstate(all="ignore"):
        generations, solved = _solve(moves, new)
    return np.where(solved, np.abs(np.linalg.eigvals(generations)).max(axis=1), np.nan)


def _solve(matrices: Floats, sides: Floats) -> tuple[Floats, np.ndarray]:
    """Each system's solution, or zeros and false where it is singular."""
    balanced = matrices / np.abs(matrices).sum(axis=2, keepdims=True)
    solved = (np.abs(np.linalg.det(balanced)) > 1e-13) & np.isfinite(sides).all(axis=(1, 2))
    mask = solved[:, None, None]
    usable = np.where(mask, matrices, np.eye(matrices.shape[1]))
    return np.asarray(np.linalg.solve(usable, np.where(mask, sides, 0.0)), float), solved


def _finite(numbers: Floats) -> Floats:
    if not np.isfinite(numbers).all():
        raise NoReproductionNumber(
            "R0 is infinite or undefined at these values. Check that the population is not empty, "
            "and that people leave every infected compartment."
        )
    return numbers
