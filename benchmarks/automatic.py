"""The preset `auto` with `seir` and a `disease`, on simulated and on real outbreaks.

Run as `python -m benchmarks.automatic [SERIES]`.
"""

import statistics
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import integrate

import kappafit
from benchmarks.real_series import TWENTY, first_waves
from benchmarks.shared import SHARED
from benchmarks.small_outbreaks import outbreak
from kappafit.solver.native import Floats

AUTO = {"model": "seir", "preset": "auto", "disease": "covid-19"}
CONSTANT = {"model": "seir", "loss": "negbin", "order": 1}
DAYS, POPULATION = 100, 5e7
SMALL_SEEDS = range(1000, 1480)
"""No constant was chosen on these."""


class Lockdown(NamedTuple):
    series: dict[str, object]
    r0: float
    rt: Floats
    """On days 0 to 100."""


def lockdown(seed: int) -> Lockdown:
    """By SciPy. The periods are drawn from the disease's priors, and every other one is abrupt."""
    random = np.random.default_rng(seed)
    periods = kappafit.diseases().set_index(["disease", "period"]).loc["covid-19"]
    sigma, gamma = (
        1 / (periods.days[name] * random.lognormal(0, periods.sd[name]))
        for name in ("latent", "infectious")
    )
    r0, after, day = random.uniform(2, 3), random.uniform(0.6, 0.9), random.uniform(20, 35)
    width = 0.05 if seed % 2 else random.uniform(2, 6)

    def reproduction(t: Floats | float) -> Floats | float:
        return r0 + (after - r0) * (1 + np.tanh((t - day) / width)) / 2

    def rates(t: float, y: Floats) -> list[float]:
        new = reproduction(t) * gamma * y[0] * y[2] / POPULATION
        return [-new, new - sigma * y[1], sigma * y[1] - gamma * y[2], sigma * y[1]]

    days = np.arange(DAYS + 1.0)
    start = [POPULATION, 0, random.uniform(5, 20), 0]
    solved = integrate.solve_ivp(rates, (-8, DAYS), start, t_eval=days, rtol=1e-8, max_step=0.5)
    dispersion = random.choice([15, 100])
    cases = random.negative_binomial(dispersion, dispersion / (dispersion + np.diff(solved.y[3])))
    series = {"days": days[1:].tolist(), "values": cases.astype(float).tolist(), "kind": "new"}
    return Lockdown(series, r0, reproduction(days) * solved.y[0] / POPULATION)


def rt_coverage(seed: int) -> tuple[float, bool]:
    """The share of days on which the band of Rt holds the truth, and whether R0's interval does."""
    truth = lockdown(seed)
    fit = kappafit.fit(**AUTO, series=truth.series)
    true = np.interp(fit.rt.days, np.arange(DAYS + 1), truth.rt)
    low, high = fit.r0.interval or (np.inf, 0)
    return float(np.mean((fit.rt.lower <= true) & (true <= fit.rt.upper))), low <= truth.r0 <= high


def quoted_r0s(seeds: range, request: Mapping[str, object] = AUTO) -> Floats:
    """For each small outbreak whose R0 may be quoted: it and its interval, over the true R0."""
    rows = []
    for truth in map(outbreak, seeds):
        fit = kappafit.fit(**{**request, "disease": truth.disease}, series=truth.series)
        if fit.r0.quotable:
            rows.append(np.array([fit.r0.value, *fit.r0.interval]) / truth.r0)
    return np.array(rows)


def small_outbreaks(request: Mapping[str, object]) -> None:
    value, low, high = quoted_r0s(SMALL_SEEDS, request).T
    count = len(SMALL_SEEDS)
    print(
        f"{count} small outbreaks, {request}: R0 withheld in {1 - len(value) / count:.0%}; "
        f"covered in {np.mean((low <= 1) & (high >= 1)):.0%} of the rest; at the median it is "
        f"{np.median(value):.2f} of the truth, with ends {np.median(high / low):.1f} times apart",
        flush=True,
    )


def real_waves() -> None:
    fits = {name: kappafit.fit(**AUTO, series=each) for name, each in first_waves(TWENTY).items()}
    for name, fit in fits.items():
        codes = [warning.code for warning in fit.warnings]
        print(f"{name}: {fit.quality}, R0 {fit.r0.value:.2f} {fit.r0.interval}, {codes}")
    quotable = sum(bool(f.r0.interval) and 1.1 <= f.r0.value <= 8 for f in fits.values())
    warnings = statistics.median(len(fit.warnings) for fit in fits.values())
    print(f"R0 between 1.1 and 8 with an interval: {quotable} of 20; median warnings {warnings}")


def italy() -> None:
    path = SHARED / "data/outbreaks/italy_dpc_national.csv"
    cases = kappafit.read_series(path, value="nuovi_positivi", kind="new", end="2023-02-23")
    fit = kappafit.fit(**AUTO, series=cases)
    weekly = fit.to_frame().set_index("date")[["observed", "fitted"]].resample("W").sum()
    errors = np.abs(weekly.fitted / weekly.observed - 1)
    print(
        f"Three years of Italy: {fit.quality}, R² {fit.series[0].explained:.3f}; weekly totals are "
        f"off by {errors.median():.1%} at the median and {errors.max():.0%} at worst"
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    days, r0 = np.mean([rt_coverage(seed) for seed in range(count)], axis=0)
    print(f"{count} lockdowns: Rt covered on {days:.1%} of days, R0 in {r0:.0%}", flush=True)
    small_outbreaks(AUTO)
    small_outbreaks(CONSTANT)
    real_waves()
    italy()
