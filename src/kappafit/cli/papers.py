"""The source papers' printed figures, and the computations that should give them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from kappafit.library.functions import analyze, fit, scenarios
from kappafit.library.results import Result
from kappafit.schemas.series import Series

_KOREA: dict[str, Any] = {"model": "svihr", "preset": "korea-2022"}

_SVIHR_INDICES = {
    "beta": 1,
    "sigma": 0.9015,
    "gamma_m": -0.7706,
    "alpha": -0.1307,
    "rho": -0.0493,
    "gamma_s": -0.0493,
    "theta": -0.0195,
    "eta": 0.0188,
    "varsigma": -0.0182,
}
_BASELINE_DAYS = (1.106e8, 1.512e7)
_PERSON_DAYS = {
    ("beta", 0.435): (4.122e7, 5.030e6),
    ("beta", 0.635): (1.116e8, 2.155e7),
    ("sigma", 0.549): (7.823e7, 9.588e6),
    ("sigma", 0.749): (1.198e8, 1.904e7),
    ("gamma_m", 0.078): (2.630e8, 3.550e7),
    ("gamma_m", 0.278): (6.82e6, 2.28e6),
}
_RECOVERED_DAYS = {0.2: 5.84368e8, 0.4: 5.83958e8, 0.5: 5.83915e8, 0.6: 5.84007e8, 0.8: 5.84489e8}
_SEAIHR_PRCC = {
    "beta": 0.9614,
    "omega": -0.7102,
    "delta": -0.6221,
    "theta": 0.5005,
    "psi": 0.3626,
    "kappa": -0.2047,
    "epsilon": -0.1566,
    "phi": -0.1504,
    "eta": 0.1439,
    "mu": -0.0610,
}
_KOREA_FITS = {
    0.7: (3.779e12, 109.70),
    0.8: (1.296e12, 51.15),
    0.9: (7.249e11, 14.84),
    0.969: (6.294e11, 9.09),
    1.0: (7.361e11, 23.63),
}

Row = tuple[str, float, float]
_PrintedR0 = Mapping[str, tuple[float, Mapping[str, Any]]]
"""By label: the figure, and the parameters that it was given for."""


class Section(NamedTuple):
    title: str
    rows: list[Row]
    """A label, the paper's figure, and ours."""
    results: dict[str, Result]
    """To be drawn, by file name."""


def sections(korea: Series | None) -> Iterator[Section]:
    yield _svihr()
    yield _beds()
    yield _paper("seaihr", "Akanni et al. (2025)", {"R0, in its text": (1.9843, {})}, _SEAIHR_PRCC)
    seitdr = {"R0, by its formula": (0.807692, {}), "R0 with gamma 0": (0.807692, {"gamma": 0})}
    yield _paper("seitdr", "Ezugorie (2025)", seitdr)
    seqir = {"R0": (1.259982498, {}), "R0 with p 5": (0.2471965662, {"p": 5})}
    yield _paper("seqir", "Khalaf et al.", seqir)
    yield _paper("seqihr", "Akanni et al. (2023)", {"R0 (it omits two values)": (1.4592, {})})
    if korea is not None:
        yield _fits(korea)


def _paper(model: str, authors: str, r0: _PrintedR0, prcc: Mapping[str, float] = {}) -> Section:
    analysis = analyze(model=model, prcc={"samples": 10_000} if prcc else None)
    rows = [
        (label, printed, analyze(model=model, parameters=parameters).r0 or math.nan)
        for label, (printed, parameters) in r0.items()
    ]
    rows += [(f"PRCC of {n}", value, (analysis.prcc or {})[n]) for n, value in prcc.items()]
    # The scaling of the reference trajectories.
    scaling = "power" if model == "seaihr" else "none"
    by_order = _by_order(1, model=model, rate_scaling=scaling, days=50)
    return Section(f"{model}: {authors}", rows, {model: analysis, f"{model}-orders": by_order})


def _by_order(order: float, **request: Any) -> Result:
    sweep = {"parameter": "order", "values": [0.9, 0.8, 0.7]}
    result = scenarios(**request, order=order, sweep=sweep)
    result.scenarios[0].name = f"order {order:g}"
    return result


def _svihr() -> Section:
    ranges = {"beta": {"min": 0.1, "max": 1}, "gamma_m": {"min": 0.05, "max": 0.5}}
    analysis = analyze(**_KOREA, grid={"ranges": ranges})
    changes = [{"name": f"{n} {value}", "parameters": {n: value}} for n, value in _PERSON_DAYS]
    runs = scenarios(**_KOREA, days=150, outputs=["I_m", "I_s"], scenarios=changes)
    rows = [
        (f"index of {n}", value, analysis.sensitivity[n]) for n, value in _SVIHR_INDICES.items()
    ]
    rows += [
        (f"person-days in {name}, {run.name} (Table 4 / 100)", printed, outcome.total)
        for run, pair in zip(runs.scenarios, (_BASELINE_DAYS, *_PERSON_DAYS.values()), strict=True)
        for (name, outcome), printed in zip(run.outputs.items(), pair, strict=True)
    ]
    results: dict[str, Result] = {
        "svihr": analysis,
        "svihr-rates": runs,
        "svihr-orders": _by_order(0.969, **_KOREA, days=150),
    }
    return Section("svihr: Herdicho et al. (2025)", rows, results)


def _beds() -> Section:
    beds = {"total": 10_500, "shares": list(_RECOVERED_DAYS)}
    result = scenarios(model="svihr-capacity", preset="korea-2022", days=50, beds=beds)
    ours = result.beds.objectives["person_days_recovered"].values if result.beds else []
    rows = [
        (f"person-days in R, {share:.0%} mild (Table 5 / 100)", printed, value)
        for (share, printed), value in zip(_RECOVERED_DAYS.items(), ours, strict=True)
    ]
    return Section("svihr-capacity: Herdicho et al. (2025)", rows, {"svihr-capacity": result})


def _fits(korea: Series) -> Section:
    rows: list[Row] = []
    for order, (sse, mape) in _KOREA_FITS.items():
        result = fit(
            **_KOREA, series=korea, train_end="2022-09-30", order=order, uncertainty="none"
        )
        rows.append((f"training SSE at order {order:g}", sse, result.metrics.train.sse))
        if result.metrics.test and result.metrics.test.mape is not None:
            rows.append((f"test MAPE at order {order:g}", mape, result.metrics.test.mape))
    return Section("South Korea: the paper's values, and the best fit", rows, {"korea": result})
