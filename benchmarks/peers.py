"""svihr as other solvers take it."""

import math

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve

import kappafit
from kappafit.models import catalog

KOREA = {"model": "svihr", "preset": "korea-2022"}
DAYS = 136
ORDER = 0.969
PARAMETERS = {name: entry.value for name, entry in catalog.load("svihr").parameters.items()}
INITIAL = np.array(list(catalog.load("svihr").initial.values()))


def svihr(p):
    def rates(t, y):
        s, v, mild, severe, h, r = y
        force = p["beta"] * (p["sigma"] * mild + severe) / y.sum()
        caught, breakthrough = force * s, (1 - p["tau"]) * force * v
        mu, dying = p["mu"], p["mu"] + p["mu_c"]
        return np.array(
            [
                p["Lambda"] + p["varsigma"] * v - caught - (p["eta"] + mu) * s,
                p["eta"] * s - breakthrough - (p["varsigma"] + mu) * v,
                (1 - p["theta"]) * caught + breakthrough - (p["alpha"] + p["gamma_m"] + mu) * mild,
                p["theta"] * caught
                + p["alpha"] * mild
                - (p["rho"] + p["gamma_s"] + dying) * severe,
                p["rho"] * severe - (p["phi"] + dying) * h,
                p["gamma_m"] * mild + p["gamma_s"] * severe + p["phi"] * h - mu * r,
            ]
        )

    return rates


def ours(**request):
    result = kappafit.simulate(**KOREA, days=DAYS, **request)
    return np.array(list(result.states.values())).T


def pycaputo(per_day):
    method = PECE(
        ds=(CaputoDerivative(ORDER),) * len(INITIAL),
        control=make_fixed_controller(1 / per_day, tstart=0.0, nsteps=DAYS * per_day),
        source=svihr(PARAMETERS),
        y0=(INITIAL,),
        corrector_iterations=1,
    )
    events = evolve(method, dtinit=1 / per_day)
    return np.array([event.y for event in events if isinstance(event, StepCompleted)])[::per_day]


def pycaputo_at(target):
    """The coarsest whole number of steps a day with which pycaputo meets `target`."""
    truth = ours(tolerance=1e-9)
    per_day = 8
    while (found := error(pycaputo(per_day), truth)) > target:
        per_day = max(per_day + 1, math.floor(per_day * (found / target) ** 0.5))
    return per_day


def error(found, truth):
    return (np.abs(found - truth).max(axis=0) / truth.max(axis=0)).max()
