"""The Caputo kernel as a short sum of exponentials, so that history costs the same at every step.

    t^(α-1)/Γ(α) = sin(πα)/π ∫ exp((1-α)x - t e^x) dx

The trapezoid rule in x converges geometrically. Its endless run of slow modes, which holds all
the weight as α nears 1, is merged into a few by interpolating in the decay rate. The decay rates
do not depend on α and the weights are smooth in it, up to and including α = 1.
"""

import cmath
import math

import numpy as np

from kappafit.solver.native import Floats, kernel

SLOW_MODES = 9
FORGOTTEN = 30.0
"""A mode has decayed to nothing after this many of its time constants."""

# Decay rates in units of 1/span, and each one's Lagrange polynomial by ascending power.
_SLOW_RATES = (1 - np.cos(np.linspace(0, np.pi, SLOW_MODES))) / 2
_SLOW_BASIS = np.linalg.inv(np.vander(_SLOW_RATES, increasing=True)).T.copy()
_SLOW_BASIS[:, 0] = np.eye(SLOW_MODES)[0]

_IMAGINARY_STEP = 1e-30


@kernel
def exponential_modes(
    order: float, span: float, shortest: float, accuracy: float
) -> tuple[Floats, Floats, Floats]:
    """Ascending decay rates, weights, and the weights' derivatives by the order.

    The sum has a relative error of about `accuracy` for lags from `shortest` to `span`.
    """
    spacing = math.pi**2 / math.log(4 / accuracy)
    fast = int(math.log(FORGOTTEN * span / shortest) / spacing) + 1
    rates = np.empty(SLOW_MODES + fast)
    weights = np.empty(SLOW_MODES + fast)
    slopes = np.empty(SLOW_MODES + fast)
    # A complex step differentiates without cancellation.
    gap = complex(1 - order, -_IMAGINARY_STEP)
    angle, decay = math.pi * gap, spacing * gap
    scale = spacing * cmath.sin(angle) / math.pi * cmath.exp(-gap * math.log(span))
    for mode in range(SLOW_MODES + fast):
        if mode < SLOW_MODES:
            rates[mode] = _SLOW_RATES[mode] / span
            weight = 0j
            for power in range(1, SLOW_MODES):
                weight += (
                    _SLOW_BASIS[mode, power] * scale / (1 - cmath.exp(-decay - spacing * power))
                )
            if mode == 0 and order > 1 - 1e-5:
                # The closed form below tends to 0/0.
                series = (1 - angle**2 / 6) * (1 + decay / 2 + decay**2 / 12)
                weight += series * cmath.exp(-gap * math.log(span))
            elif mode == 0:
                weight += scale / (1 - cmath.exp(-decay))
        else:
            position = spacing * (mode - SLOW_MODES + 1)
            rates[mode] = math.exp(position) / span
            weight = scale * cmath.exp(gap * position)
        weights[mode] = weight.real
        slopes[mode] = weight.imag / _IMAGINARY_STEP
    return rates, weights, slopes
