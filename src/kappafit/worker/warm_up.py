"""Loads and compiles ahead of a worker's first job."""

from threadpoolctl import threadpool_limits

from kappafit import solver
from kappafit.library.jobs import KINDS
from kappafit.progress import silent

_SMALL_FIT = {
    "model": "sir",
    "series": {"days": [0, 5, 10, 15, 20, 25], "values": [10, 45, 180, 720, 2050, 3580]},
    "population": 10_000,
    "loss": "negbin",
    "parameters": {"gamma": {"prior": {"median": 0.1, "sd": 1}}},
    "uncertainty": "none",
    "starts": 2,
}


def warm_up() -> None:
    for kind in KINDS.values():
        _ = kind.work
    threadpool_limits(1)
    solver.warm_up()
    # The objective has kernels of its own, which only a fit is sure to reach.
    fit = KINDS["fit"]
    fit.work.run(fit.request.parse(_SMALL_FIT), silent, 1)
