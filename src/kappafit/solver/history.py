"""The modes of the memory: what they hold of the past, and what a step adds to them."""

from typing import NamedTuple

import numpy as np

from kappafit.solver.memory import exponential_modes
from kappafit.solver.native import Floats, kernel
from kappafit.solver.radau import NODES, POINTS, STAGES


class Memory(NamedTuple):
    """Modes lie on the last axis of every array."""

    rates: Floats
    weights: Floats
    weight_slopes: Floats
    """By the order."""
    held: Floats
    """One row for each state."""
    decay: Floats
    intake: Floats


@kernel
def empty_memory(
    states: int, order: float, by_order: bool, span: float, shortest_step: float, tolerance: float
) -> Memory:
    accuracy = min(1e-5, tolerance * 1e-2)
    rates, weights, slopes = exponential_modes(order, span, shortest_step * NODES[0], accuracy)
    # At order 1 all the weight is on the mode that never decays.
    modes = 1 if order == 1.0 and not by_order else len(rates)
    return Memory(
        rates[:modes],
        weights,
        slopes,
        np.zeros((states, modes)),
        np.zeros((STAGES, modes)),
        np.zeros((POINTS, modes)),
    )


@kernel
def recall(held: Floats, weights: Floats, decay: Floats, alive: int, past: Floats) -> None:
    """Set past[q, i] to quantity q's fractional integral, over earlier steps, at node i."""
    for quantity in range(len(held)):
        # Unrolled over the stages, so that the loop over modes is one vectorised pass.
        a = b = c = d = e = 0.0
        for mode in range(alive):
            amount = weights[mode] * held[quantity, mode]
            a += amount * decay[0, mode]
            b += amount * decay[1, mode]
            c += amount * decay[2, mode]
            d += amount * decay[3, mode]
            e += amount * decay[4, mode]
        past[quantity, 0], past[quantity, 1], past[quantity, 2] = a, b, c
        past[quantity, 3], past[quantity, 4] = d, e


@kernel
def remember(held: Floats, intake: Floats, rates: Floats) -> None:
    """Age the modes by one step, and add rates[j, q], quantity q's rate at stage j."""
    for quantity in range(len(held)):
        a, b, c = rates[0, quantity], rates[1, quantity], rates[2, quantity]
        d, e = rates[3, quantity], rates[4, quantity]
        for mode in range(held.shape[1]):
            held[quantity, mode] = (
                intake[STAGES, mode] * held[quantity, mode]
                + a * intake[0, mode]
                + b * intake[1, mode]
                + c * intake[2, mode]
                + d * intake[3, mode]
                + e * intake[4, mode]
            )
