"""How often the check of a series' kind doubts the right kind, and how often a wrong one.

python -m benchmarks.kinds [simulated] [real] [modelled]   (default: all)

The check's constants were chosen on the outbreaks of seeds below `FIRST_SEED`.
"""

import sys
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy import stats

import kappafit
from benchmarks import forecast_data as data
from benchmarks.shared import SHARED
from kappafit.counts.kind import find_doubt
from kappafit.schemas.series import KINDS, Series

FIRST_SEED, OUTBREAKS, DAYS = 10_000, 1000, 400


def _infections(rng: np.random.Generator) -> np.ndarray:
    """Expected each day: waves that rise and fall at paces of their own, over a low background."""
    days, waves = np.arange(DAYS), []
    for peak in rng.uniform(40, DAYS - 40, rng.integers(1, 5)):
        rise = np.exp(rng.uniform(np.log(0.03), np.log(0.25)))
        fall = rise * rng.uniform(0.3, 1)
        shape = -np.logaddexp(rise * (peak - days), fall * (days - peak))
        waves.append(np.exp(shape + rng.normal()))
    total = np.sum(waves, axis=0) * np.exp(rng.normal(0, rng.uniform(0, 0.04), DAYS).cumsum())
    return (total / total.max() + 10 ** rng.uniform(-4, -1.3)) * 10 ** rng.uniform(0.5, 5)


def _reported(rng: np.random.Generator, means: np.ndarray, roughness: float) -> np.ndarray:
    """With overdispersion, a pattern of weekdays, and days whose cases come with the next."""
    week = np.resize(np.exp(roughness * rng.normal(0, 1, 7)), DAYS)
    counts = rng.poisson(means * week * rng.lognormal(0, rng.uniform(0.03, 0.35), DAYS))
    for day in np.flatnonzero(rng.random(DAYS - 1) < rng.choice([0, 0, 0.02, 0.1])):
        counts[day : day + 2] = 0, counts[day : day + 2].sum()
    return counts


def _ill(rng: np.random.Generator, new: np.ndarray) -> np.ndarray:
    """Each case stays for a gamma-distributed time. The count is a register's or a survey's."""
    mean, shape = np.exp(rng.uniform(np.log(3), np.log(30))), rng.choice([1, 3, 30])
    stays = np.diff(stats.gamma.cdf(np.arange(DAYS + 1), shape, scale=mean / shape))
    leaving = np.zeros(2 * DAYS + 1)
    for day, own in enumerate(rng.multinomial(new, stays / stays.sum())):
        leaving[day + 1 : day + 1 + DAYS] += own
    left = leaving[:DAYS].cumsum()
    # Some registers are cleared only on some days.
    left = np.maximum.accumulate(left * (rng.random(DAYS) < rng.choice([1, 1, 1, 0.7, 0.3])))
    return np.rint((new.cumsum() - left) * rng.lognormal(0, rng.choice([0, 0, 0, 0.03, 0.1]), DAYS))


def _corrected(rng: np.random.Generator, total: np.ndarray) -> np.ndarray:
    """Restated now and then by up to a tenth, or mistyped for a day."""
    total = total.astype(float)
    for day in np.flatnonzero(rng.random(DAYS) < rng.choice([0, 0.005, 0.03])):
        lasting = slice(day, None if rng.random() < 0.7 else day + 1)
        total[lasting] -= np.ceil(total[day] * 10 ** rng.uniform(-3, -1))
    return total.clip(0)


def outbreak(seed: int) -> dict[str, pd.Series]:
    """The same stretch of one outbreak as each kind, daily or weekly."""
    rng = np.random.default_rng(seed)
    new = _reported(rng, _infections(rng), rng.choice([0, 0.1, 0.3]))
    table = pd.DataFrame(
        {"new": new, "active": _ill(rng, new), "cumulative": _corrected(rng, new.cumsum())},
        pd.date_range("2021-01-04", periods=DAYS),
    )
    step = rng.choice([1, 1, 7])
    if step == 7 or rng.random() < 0.1:
        table["new"] = table.new.rolling(7, min_periods=1).sum() * step / 7
    stretch = _window(rng, table.iloc[::step], step)
    return {kind: stretch[kind] for kind in KINDS}


def _window(rng: np.random.Generator, rows, step: int):
    """From three weeks of days, or eight weekly points, up to a year."""
    days = np.exp(rng.uniform(np.log(21 if step == 1 else 56), np.log(365)))
    length = min(int(days / step), len(rows))
    start = rng.integers(len(rows) - length + 1)
    return rows.iloc[start : start + length]


def simulated(first: int = FIRST_SEED) -> Iterator[tuple[str, pd.Series]]:
    for seed in range(first, first + OUTBREAKS):
        yield from outbreak(seed).items()


def model_curve(seed: int) -> pd.Series:
    """A modeller's test data: an SIR's active cases, with Poisson or negative binomial noise."""
    rng = np.random.default_rng(seed)
    gamma, r0 = rng.uniform(0.1, 0.5), rng.uniform(1.5, 4)
    rates = {"beta": r0 * gamma, "gamma": gamma}
    ill, order = 10 ** rng.uniform(-4, -2), rng.choice([1, 1, 0.9, 0.8])
    initial = {"S": 1 - ill, "I": ill, "R": 0}
    run = kappafit.simulate("sir", parameters=rates, initial=initial, order=order, days=DAYS)
    curve = np.array(run.outputs["active"]).clip(0)
    # From just before the peak to long after it.
    length = max(21, int(curve.argmax() * rng.uniform(0.8, 4)))
    means = curve[:length] / curve.max() * 10 ** rng.uniform(2, 5)
    if rng.random() < 2 / 3:
        k = np.exp(rng.uniform(np.log(30), np.log(200)))
        means = rng.gamma(k, means / k)
    return pd.Series(rng.poisson(means), pd.date_range("2021-01-04", periods=len(means)))


def modelled(first: int = FIRST_SEED) -> Iterator[tuple[str, pd.Series]]:
    return (("active", model_curve(seed)) for seed in range(first, first + OUTBREAKS))


def _real_series() -> dict[str, list[pd.Series]]:
    def read(file: str) -> pd.DataFrame:
        rows = pd.read_csv(SHARED / "data" / file, index_col=0, parse_dates=True)
        return rows.set_axis(rows.index.normalize())

    italy, korea = read("outbreaks/italy_dpc_national.csv"), read("korea/active_2022.csv")
    totals = data.totals().iloc[40:, ::6]
    weekly = [data.truth("flu").iloc[:, ::5], data.truth("mpox"), data.truth("de"), data.cholera()]
    tables = {
        "active": [
            italy[["totale_positivi", "totale_ospedalizzati", "terapia_intensiva"]],
            korea[["active", "serious_critical"]],
        ],
        "new": [italy[["nuovi_positivi"]], data.truth("daily"), totals.diff().clip(0), *weekly],
        "cumulative": [
            italy[["totale_casi", "deceduti", "dimessi_guariti"]],
            korea[["total_cases", "total_deaths"]],
            totals,
        ],
    }
    return {kind: [t[name].dropna() for t in own for name in t] for kind, own in tables.items()}


def real() -> Iterator[tuple[str, pd.Series]]:
    rng = np.random.default_rng(0)
    for kind, pool in _real_series().items():
        for index in rng.integers(len(pool), size=OUTBREAKS):
            values = pool[index]
            daily = values.index.diff().min().days == 1
            if daily and kind != "new" and rng.random() < 1 / 3:
                values, daily = values.iloc[::7], False
            yield kind, _window(rng, values, 1 if daily else 7)


def report(windows: Iterable[tuple[str, pd.Series]]) -> None:
    rows = []
    for kind, values in windows:
        for stated in KINDS:
            series = Series(dates=list(values.index.date), values=values.tolist(), kind=stated)
            doubt = find_doubt(series)
            rows.append((kind, stated, bool(doubt), bool(doubt and doubt.likely == kind)))
    found = pd.DataFrame(rows, columns=["they are", "given as", "doubted", "named"])
    shares = found.pivot_table("doubted", "they are", "given as")
    print(shares.to_string(float_format="{:.1%}".format))
    right = found["they are"] == found["given as"]
    print(
        f"Right kinds doubted {found[right].doubted.mean():.1%}; wrong kinds doubted "
        f"{found[~right].doubted.mean():.1%}, and put right {found[~right].named.mean():.1%}\n"
    )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (simulated, real, modelled)}
    for part in sys.argv[1:] or parts:
        print(f"{part.capitalize()} series, share doubted")
        report(parts[part]())
