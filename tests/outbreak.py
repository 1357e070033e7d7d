"""A small simulated outbreak that fits quickly, for tests of what surrounds a fit."""

import numpy as np
import pandas as pd

import kappafit

BETA, GAMMA, ORDER = 0.6, 0.15, 0.9
INITIAL = {"S": 9980, "I": 20, "R": 0}
SETTINGS = {"model": "sir", "initial": INITIAL}
MARKUP = r"<b>Seoul</b> & $x$ $\frac$"
FORMULA = "=1+1"


def counts(name="cases", step=1):
    """Active cases with 2% noise, from 2024-01-06."""
    solved = kappafit.simulate(
        **SETTINGS, parameters={"beta": BETA, "gamma": GAMMA}, order=ORDER, days=84
    )
    active = np.array(solved.outputs["active"])
    noisy = np.round(active * np.random.default_rng(1).lognormal(0, 0.02, active.size))
    return pd.Series(noisy, pd.date_range("2024-01-06", periods=active.size), name=name)[::step]


def write_csv(path, name="cases"):
    counts(name).rename_axis("date").to_csv(path)
    return path
