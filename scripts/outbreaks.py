"""Simulated surveillance data: what the forecasting network learns from.

An SEIRS model with imported cases and cautious behaviour is solved by kappafit's solver, at order 1
or below, under one of four regimes of transmission. Regions are mixtures of such solves, and their
counts suffer the faults of real reporting. The ranges are wide on purpose: they describe what might
be met, and the network has to tell from a series which case it is in.
"""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from kappafit import solver
from kappafit.counts.grid import WEEK, YEAR
from kappafit.errors import SolveError
from kappafit.forecasting.learned.panel import Panel
from kappafit.forecasting.learned.predictors import weeks_from_new_year
from kappafit.models.model import load_model
from kappafit.schemas.model import ModelDefinition

RATES = ("beta", "sigma", "gamma", "xi", "imported", "caution")
PEOPLE = 1e7
MODEL = {
    "name": "seirs-open",
    "compartments": ["S", "E", "I", "R"],
    "infected": ["E", "I"],
    "initial": {"S": PEOPLE, "E": 1, "I": 1, "R": 0},
    "parameters": {name: {"value": 0.1} for name in RATES},
    "flows": [
        {"from": "S", "to": "E", "rate": "beta*S*(I/N + imported)/(1 + caution*I/N)"},
        {"from": "E", "to": "I", "rate": "sigma*E"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
        {"from": "R", "to": "S", "rate": "xi*R"},
    ],
    "outputs": {"new_cases": "sigma*E"},
}
REGIMES = {"seasonal": 0.36, "waves": 0.26, "outbreak": 0.24, "endemic": 0.14}
_WEEKS_IN_YEAR = YEAR / WEEK
_SOLVES = 3


class World(NamedTuple):
    regime: str
    infections: np.ndarray
    """(solves, weeks): the weekly new cases of places that share most of their transmission."""
    ends: np.ndarray
    """The ordinal of each week's last day."""


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def wander(rng, shape, weeks, smooth=0.0):
    """Noise of unit variance that forgets in so many weeks."""
    kept = np.exp(-1 / weeks)
    shocks = rng.standard_normal(shape) * np.sqrt(1 - kept**2)
    shocks[..., 0] /= np.sqrt(1 - kept**2)
    rows = signal.lfilter([1], [1, -kept], shocks)
    return ndimage.gaussian_filter1d(rows, smooth) if smooth else rows


def _seasonal(rng, ends):
    """Winter epidemics, with a strain of its own fitness in each year, and school holidays."""
    weeks = len(ends)
    winter = rng.random() < 0.75
    peak = rng.normal(-1, 3) if winter else rng.uniform(0, _WEEKS_IN_YEAR)
    phase = (np.arange(weeks) + weeks_from_new_year(ends[:1]) - peak) / _WEEKS_IN_YEAR
    year = np.floor(phase + 0.5).astype(int) + 2
    strains = rng.normal(0, rng.uniform(0.02, 0.12), year.max() + 1)
    shifts = rng.normal(0, rng.uniform(0.02, 0.11), year.max() + 1)
    log_r = rng.uniform(0.1, 0.35) * np.cos(2 * np.pi * (phase + shifts[year])) + strains[year]
    log_r += rng.uniform(0.0, 0.45) + rng.uniform(0.02, 0.13) * wander(rng, weeks, 5)
    near = weeks_from_new_year(ends)
    holidays = np.exp(-(((near - 0.9) / 1.2) ** 2)) - 0.4 * np.exp(-(((near + 1.2) / 1.2) ** 2))
    log_r -= winter * rng.uniform(0, 0.25) * holidays
    rates = {
        "sigma": 1 / rng.uniform(1, 4),
        "gamma": 1 / rng.uniform(2, 5),
        "xi": 1 / log_uniform(rng, 150, 1500),
        "imported": log_uniform(rng, 1e-6, 3e-4),
        "caution": log_uniform(rng, 0.1, 50),
    }
    return log_r, rates, min(1, 1.05 / np.exp(log_r.mean()))


def _waves(rng, ends):
    """Short immunity, new variants, and measures that come and go."""
    weeks = len(ends)
    base = rng.uniform(0.1, 0.8)
    log_r = base + rng.uniform(0.04, 0.25) * wander(rng, weeks, log_uniform(rng, 5, 30), 1)
    phase = 2 * np.pi * (np.arange(weeks) / _WEEKS_IN_YEAR + rng.random())
    log_r += rng.uniform(0, 0.12) * np.cos(phase) + rng.uniform(0, 0.1) * np.cos(2 * phase + 1)
    variants = (rng.random(weeks) < rng.uniform(0, 0.04)) * rng.exponential(0.25, weeks)
    log_r += ndimage.gaussian_filter1d(signal.lfilter([1], [1, -0.93], variants), 1.5)
    rates = {
        "sigma": 1 / rng.uniform(2, 5),
        "gamma": 1 / rng.uniform(2.5, 7),
        "xi": 1 / log_uniform(rng, 90, 700),
        "imported": log_uniform(rng, 1e-7, 1e-4),
        "caution": log_uniform(rng, 1, 500),
    }
    return log_r, rates, min(1, np.exp(-base) * rng.uniform(1, 1.4))


def _outbreak(rng, ends):
    """A new disease that spreads until it is brought under control, and may flare up again."""
    weeks = np.arange(len(ends))
    slow = log_uniform(rng, 2, 9)
    turn = rng.uniform(1.5, 6) * slow
    control = 1 / (1 + np.exp(-(weeks - turn) / (turn * rng.uniform(0.05, 0.4))))
    log_r = rng.uniform(0.3, 1.1) * (1 - control) - rng.uniform(0.03, 0.6) * control
    log_r += rng.uniform(0.03, 0.25) * wander(rng, len(ends), log_uniform(rng, 3, 15))
    rates = {
        "sigma": 1 / (slow * rng.uniform(0.7, 1.3)),
        "gamma": 1 / (slow * rng.uniform(0.7, 1.3)),
        "xi": 1e-4,
        "imported": log_uniform(rng, 1e-9, 1e-6),
        "caution": log_uniform(rng, 1, 3000),
    }
    return log_r, rates, 1.0


def _endemic(rng, ends):
    """Chains that die out, fed from a seasonal source, with now and then a cluster."""
    weeks = len(ends)
    phase = 2 * np.pi * (np.arange(weeks) / _WEEKS_IN_YEAR + rng.random())
    log_r = -rng.uniform(0.2, 1.2) + rng.uniform(0.01, 0.15) * wander(rng, weeks, 8)
    clusters = (rng.random(weeks) < log_uniform(rng, 0.001, 0.03)) * rng.exponential(0.9, weeks)
    log_r += signal.lfilter([1], [1, -rng.uniform(0.5, 0.9)], clusters).clip(0, 1.6)
    source = rng.uniform(0, 0.9) * np.cos(phase) + rng.uniform(0, 0.3) * wander(rng, weeks, 80)
    rates = {
        "sigma": 1 / rng.uniform(2, 9),
        "gamma": 1 / rng.uniform(2, 7),
        "xi": 1e-2,
        "imported": 1e-5 * np.exp(source),
        "caution": log_uniform(rng, 100, 3000),
    }
    return log_r, rates, 1.0


@cache
def _system():
    model = load_model(ModelDefinition.parse(MODEL))
    symbols = model.state_symbols, model.parameter_symbols, model.time_symbol
    return solver.System(*symbols, model.rates, [model.outputs["new_cases"]])


def simulate_world(rng):
    while True:
        with suppress(SolveError):
            return _world(rng, rng.choice(list(REGIMES), p=list(REGIMES.values())))


def _world(rng, regime):
    weeks, unseen = {"seasonal": (330, 45), "waves": (190, 10), "outbreak": (80, 0)}.get(
        regime, (330, 5)
    )
    ends = 730_000 + rng.integers(3000) + WEEK * np.arange(weeks)
    draw = {"seasonal": _seasonal, "waves": _waves, "outbreak": _outbreak, "endemic": _endemic}
    log_r, rates, susceptible = draw[regime](rng, ends)
    system = _system()
    order = rng.uniform(0.85, 1) if regime == "outbreak" and rng.random() < 0.3 else 1.0
    apart, times = log_uniform(rng, 0.015, 0.12), WEEK * np.arange(weeks + 1)
    infections = []
    for _ in range(_SOLVES):
        beta = rates["gamma"] * np.exp(log_r + apart * wander(rng, weeks, 8))
        table = np.column_stack(np.broadcast_arrays(beta, *(rates[name] for name in RATES[1:])))
        seed = log_uniform(rng, 3, 100) if regime == "outbreak" else log_uniform(rng, 50, 3000)
        state = np.array([PEOPLE * susceptible, seed, seed, PEOPLE * (1 - susceptible)])
        problem = solver.Problem(system, order, state, table, times, times[1:-1])
        infections.append(np.diff(solver.integrate(problem, 1e-3).integrals[:, 0]))
    return World(regime, np.clip(infections, 1e-6, None)[:, unseen:], ends[unseen:])


def report(rng, world, regions):
    """The counts that so many regions of this world would publish."""
    weeks = len(world.ends)
    shape = regions, weeks
    mixed = rng.dirichlet(np.full(_SOLVES, log_uniform(rng, 0.1, 2)), regions) @ world.infections
    delay = log_uniform(rng, 0.2, 5 if world.regime == "outbreak" else 2)
    at = np.arange(weeks) + delay * wander(rng, shape, 100, 8)
    logs = np.array(
        [np.interp(t, np.arange(weeks), np.log(row)) for t, row in zip(at, mixed, strict=True)]
    )
    logs += log_uniform(rng, 0.02, 0.4) * wander(rng, shape, log_uniform(rng, 4, 40), 1)
    logs += log_uniform(rng, 0.01, 0.15) * wander(rng, weeks, log_uniform(rng, 2, 8), 0.7)
    # Reporters join and leave.
    joined = (rng.random(shape) < log_uniform(rng, 0.001, 0.03)) * rng.laplace(0, 0.25, shape)
    logs += signal.lfilter([1], [1, -0.97], joined)
    means = np.exp(logs - logs.max(axis=1, keepdims=True))
    if world.regime != "outbreak":
        means /= means.mean(axis=1, keepdims=True)
        # Other illnesses that are counted as this one.
        means += (
            (rng.random() < 0.6) * log_uniform(rng, 0.01, 1) * np.exp(0.3 * wander(rng, weeks, 30))
        )
    size = {"outbreak": (20, 2e4), "endemic": (0.3, 2e3)}.get(world.regime, (3, 2e4))
    means *= log_uniform(rng, *size) * np.exp(rng.normal(0, 1, (regions, 1)))
    noise = log_uniform(rng, 0.015, 0.5 if world.regime == "outbreak" else 0.3)
    noise = noise * np.exp(rng.normal(0, 0.35, (regions, 1)) + 0.3 * wander(rng, shape, 30))
    means *= np.exp(noise * (wander(rng, shape, log_uniform(rng, 0.2, 2)) - noise / 2))
    means *= np.exp(np.median(noise) * rng.uniform(0, 0.5) * wander(rng, weeks, 0.5))
    if rng.random() < 0.5:
        holiday = np.exp(-(((weeks_from_new_year(world.ends) + 0.1) / 0.9) ** 2))
        means *= np.exp(rng.normal(0.05 if world.regime == "seasonal" else -0.15, 0.2) * holiday)
    clumps = log_uniform(rng, 0.05, 4 if world.regime == "outbreak" else 1.5)
    counts = rng.poisson(rng.gamma(means / clumps + 1e-9, clumps)).astype(float)
    return _faulty(rng, counts, world.ends)


def _faulty(rng, counts, ends):
    """With reports that come a week late, and gaps; in weeks, fortnights or months."""
    late = rng.random(counts.shape) < log_uniform(rng, 0.0005, 0.03)
    held = np.round(counts * late * rng.uniform(0.2, 1.2, counts.shape).clip(0, 1))
    counts = counts - held
    counts[:, 1:] += held[:, :-1] * (rng.random() < 0.6)
    period = WEEK
    if len(ends) > 150 and rng.random() < 0.12:
        period = rng.choice([2 * WEEK, YEAR / 12, YEAR / 12])
        edges = np.arange(0, len(ends), period / WEEK)
        totals = [np.interp(edges, np.arange(len(ends)), row.cumsum()) for row in counts]
        counts = np.round(np.diff(totals))
    start = rng.integers(min(counts.shape[1] // 4, 5 if len(ends) < 100 else 60))
    counts = counts[:, start:]
    if rng.random() < 0.1:
        counts[:, 1:][rng.random(counts[:, 1:].shape) < 0.03] = np.nan
    return Panel(counts, period, ends[-1] if rng.random() < 0.85 else None)


def panels(seed, worlds):
    """Each world as a lone series, twice, and as a table of regions."""
    rng = np.random.default_rng(seed)
    for _ in range(worlds):
        world = simulate_world(rng)
        for regions in (1, 1, int(log_uniform(rng, 2, 30))):
            yield report(rng, world, regions)
