"""Series with known values behind them."""

import datetime

import numpy as np

import kappafit

TRUTH = {"beta": 0.5, "gamma": 0.15}
INITIAL = {"S": 99950, "I": 50, "R": 0}


def dates(days):
    return [str(datetime.date(2022, 1, 3) + datetime.timedelta(int(day))) for day in days]


def truth(order, days=84, **request):
    fields = {"model": "sir", "parameters": TRUTH, "initial": INITIAL} | request
    return kappafit.simulate(**fields, order=order, days=days, tolerance=1e-8)


def active(order, days=84, noise=0.0, **request):
    values = np.array(truth(order, days, **request).outputs["active"])
    values *= np.random.default_rng(1).lognormal(0, noise, len(values))
    return {"dates": dates(range(days + 1)), "values": values.tolist()}


def new(order, every=1, days=84):
    totals = np.array(truth(order, days).totals["new_cases"])[::every]
    ends = range(every, days + 1, every)
    return {"dates": dates(ends), "values": np.diff(totals).tolist(), "kind": "new"}


def fit(series, **request):
    return kappafit.fit(**{"model": "sir", "series": series, "uncertainty": "none"} | request)


def rates(result):
    return {name: estimate.value for name, estimate in result.parameters.items()}


def codes(result):
    return [warning.code for warning in result.warnings]
