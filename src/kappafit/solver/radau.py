"""The polynomials of one collocation step, on the unit interval with Radau IIA nodes."""

import math

import numpy as np
from numpy.polynomial import legendre

from kappafit.solver.memory import FORGOTTEN
from kappafit.solver.native import Floats, kernel

STAGES = 5
POINTS = STAGES + 1

NODES = (legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real + 1) / 2
NODES[-1] = 1.0


def _lagrange(nodes: Floats) -> Floats:
    """Row j holds node j's Lagrange polynomial by ascending power."""
    return np.ascontiguousarray(np.linalg.inv(np.vander(nodes, increasing=True)).T, np.float64)


_STAGE_BASIS = _lagrange(NODES)
_STAGE_BASIS_FROM_END = _lagrange(1 - NODES)
POINT_BASIS = _lagrange(np.concatenate([[0.0], NODES]))
"""For interpolating through the step's start and its stages."""

ROUGHNESS = POINT_BASIS[:, STAGES] / 2 ** (2 * STAGES - 1)
"""Weights that give the interpolant's last Chebyshev coefficient, which is the error estimate."""

_SERIES_TERMS = 18
_RECIPROCALS = 1 / np.arange(1.0, STAGES + _SERIES_TERMS + 1)


@kernel
def local_weights(order: float) -> Floats:
    """Entry [i, j] is the fractional integral of stage j's polynomial from 0 to node i."""
    weights = np.zeros((STAGES, STAGES))
    for i in range(STAGES):
        integral = NODES[i] ** order / math.gamma(1 + order)
        for power in range(STAGES):
            for j in range(STAGES):
                weights[i, j] += _STAGE_BASIS[j, power] * integral
            integral *= NODES[i] * (power + 1) / (power + 1 + order)
    return weights


@kernel
def fill_decay(rates: Floats, step: float, decay: Floats) -> int:
    """Set decay[i, m] to what is left of mode m at node i; return how many modes matter."""
    for mode in range(len(rates)):
        if rates[mode] * step * NODES[0] > FORGOTTEN:
            return mode
        for i in range(STAGES):
            exponent = rates[mode] * step * NODES[i]
            decay[i, mode] = math.exp(-exponent) if exponent < 2 * FORGOTTEN else 0.0
    return len(rates)


@kernel
def fill_intake(rates: Floats, step: float, decay: Floats, alive: int, intake: Floats) -> None:
    """Set intake[j, m] to what stage j's polynomial adds to mode m over the step.

    Row STAGES becomes the share of each mode that outlasts the step.
    """
    for mode in range(len(rates)):
        z = rates[mode] * step
        left = decay[STAGES - 1, mode] if mode < alive else 0.0
        intake[STAGES, mode] = left
        for j in range(STAGES):
            intake[j, mode] = 0.0
        # The moments ∫ u^k exp(-zu) du, by whichever recurrence is stable.
        if z > 1.5:
            inverse = 1 / z
            moment = (1 - left) * inverse
            for power in range(STAGES):
                for j in range(STAGES):
                    intake[j, mode] += step * _STAGE_BASIS_FROM_END[j, power] * moment
                moment = ((power + 1) * moment - left) * inverse
        else:
            moment = 0.0
            for power in range(STAGES + _SERIES_TERMS - 1, STAGES - 1, -1):
                moment = (z * moment + left) * _RECIPROCALS[power]
            for power in range(STAGES - 1, -1, -1):
                moment = (z * moment + left) * _RECIPROCALS[power]
                for j in range(STAGES):
                    intake[j, mode] += step * _STAGE_BASIS_FROM_END[j, power] * moment


@kernel
def fill_interpolation(position: float, value: Floats, integral: Floats) -> None:
    """Weights of the step's points for the value at `position`, and the integral up to it."""
    for point in range(POINTS):
        at, under = 0.0, 0.0
        for power in range(STAGES, -1, -1):
            at = at * position + POINT_BASIS[point, power]
            under = (under + POINT_BASIS[point, power] * _RECIPROCALS[power]) * position
        value[point] = at
        integral[point] = under
