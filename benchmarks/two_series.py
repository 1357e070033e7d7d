"""How often `auto` settles the order from new and active cases together.

Run as `python -m benchmarks.two_series [SERIES [FIRST_SEED]]`. In each outbreak transmission falls
and rises again. None is simulated by our solver. The design used seeds below 1,000.
"""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

import kappafit
from kappafit.solver.native import Floats

DAYS, PER_DAY, ORDER = 140, 10, 0.85
_BEFORE = 15
"""Days of growth before the first count, so that those who are ill then are of every age."""

Survival = Callable[[Floats, float, np.random.Generator], Floats]


def _mixed(ages: Floats, mean: float, random: np.random.Generator) -> Floats:
    share, ratio = random.uniform(0.1, 0.3), random.uniform(4, 8)
    short = mean / (1 - share + share * ratio)
    return (1 - share) * np.exp(-ages / short) + share * np.exp(-ages / (ratio * short))


def _log_normal(ages: Floats, mean: float, random: np.random.Generator) -> Floats:
    sigma = random.uniform(0.4, 0.9)
    return np.asarray(stats.lognorm.sf(ages, sigma, scale=mean * np.exp(-(sigma**2) / 2)))


STAYS: dict[str, Survival] = {
    "exponential": lambda ages, mean, _: np.exp(-ages / mean),
    "gamma": lambda ages, mean, r: special.gammaincc(k := r.uniform(2, 5), k * ages / mean),
    "log-normal": _log_normal,
    "mixed": _mixed,
    "quickening": lambda ages, mean, _: np.exp(-ages / mean),
}


def _reproduction(times: Floats, random: np.random.Generator) -> Floats:
    first, low, last = random.uniform(1.8, 2.4), random.uniform(0.6, 0.85), random.uniform(1.1, 1.4)
    fall, rise, width = random.uniform(25, 40), random.uniform(75, 100), random.uniform(1.5, 6)
    steps = [special.expit((times - day) / width) for day in (fall, rise)]
    return np.asarray(first + (low - first) * steps[0] + (last - low) * steps[1])


def _by_renewal(truth: str, mean: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The flow in each step, and the stock: all who came in, each by the share that has stayed."""
    times = np.arange(-_BEFORE * PER_DAY, DAYS * PER_DAY + 1) / PER_DAY
    ages = times - times[0]
    staying, rates = (
        STAYS[truth](ages + 0.5 / PER_DAY, mean, random),
        _reproduction(times, random) / mean,
    )
    haste = (truth == "quickening") * random.uniform(0.3, 0.8) * special.expit((times - 60) / 15)
    spared = np.exp(-np.cumsum(haste) / (mean * PER_DAY))
    flow, stock = np.zeros(len(times)), np.zeros(len(times))
    flow[0] = 1.0
    for now in range(1, len(times)):
        stock[now] = spared[now] * (flow[:now] / spared[:now]) @ staying[now - 1 :: -1]
        flow[now] = rates[now] * (1 + haste[now]) * stock[now] / PER_DAY
    return flow[_BEFORE * PER_DAY :], stock[_BEFORE * PER_DAY :]


def _with_memory(mean: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """D^κ I = (R(t) - 1) I / mean^κ, by the implicit product trapezoid rule."""
    times = np.arange(DAYS * PER_DAY + 1) / PER_DAY
    gains, recovery = _reproduction(times, random), mean**-ORDER
    lags, scale = (
        np.arange(len(times) + 1.0) ** (ORDER + 1),
        PER_DAY**-ORDER / special.gamma(ORDER + 2),
    )
    weights, stock = np.diff(lags, 2), np.ones(len(times))
    slopes = (gains - 1) * recovery
    for now in range(1, len(times)):
        first = lags[now - 1] - (now - 1 - ORDER) * now**ORDER
        past = first * slopes[0] + weights[: now - 1][::-1] @ (slopes * stock)[1:now]
        stock[now] = (1 + scale * past) / (1 - scale * slopes[now])
    rates = gains * recovery * stock
    return np.append((rates[1:] + rates[:-1]) / (2 * PER_DAY), 0.0), stock


def simulate(truth: str, seed: int) -> list[dict[str, Any]]:
    """`truth` is "memory" or a kind of stay. The noise is 10%, and 3 to 10% for active cases."""
    random = np.random.default_rng(seed)
    mean = random.uniform(5, 12)
    flow, stock = (
        _with_memory(mean, random) if truth == "memory" else _by_renewal(truth, mean, random)
    )
    new, active = flow[:-1].reshape(DAYS, PER_DAY).sum(axis=1), stock[::PER_DAY]
    size = max(10 ** random.uniform(2.7, 4) / new.max(), 20 / active[0])

    def counted(means: Floats, noise: float) -> list[int]:
        dispersion = noise**-2
        return random.negative_binomial(
            dispersion, dispersion / (dispersion + size * means)
        ).tolist()

    return [
        {"days": list(range(1, DAYS + 1)), "values": counted(new, 0.1), "kind": "new"},
        {
            "days": list(range(DAYS + 1)),
            "values": counted(active, random.uniform(0.03, 0.1)),
            "kind": "active",
        },
    ]


def outcome(truth: str, seed: int) -> Counter[str]:
    fit = kappafit.fit("sir", simulate(truth, seed), preset="auto")
    low, high = fit.order.interval or (0.0, 1.0)
    finding = fit.memory.finding if fit.memory else "ambiguous"
    return Counter([finding, *["covered"] * (low <= ORDER <= high and high - low < 0.1)])


def main(count: int = 20, first: int = 1000) -> None:
    columns = ("covered", "supported", "ambiguous", "explained_otherwise", "not_needed")
    print("| truth | series |", " | ".join(columns), "|")
    for truth in ("memory", *STAYS):
        series = count * (3 if truth == "memory" else 1)
        found = sum((outcome(truth, seed) for seed in range(first, first + series)), Counter())
        shares = " | ".join(f"{found[each] / series:.0%}" for each in columns)
        print(f"| {truth} | {series} | {shares} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
