"""Between a series' own points and the periods of a week or more in which forecasts are learnt."""

import numpy as np
from scipy import interpolate, special

from kappafit.counts.grid import WEEK, Regular, steep_rise
from kappafit.counts.weekdays import PATTERN_DAYS, weekday, weekday_pattern
from kappafit.forecasting.learned import network
from kappafit.forecasting.learned.network import MEDIAN, SCORES
from kappafit.forecasting.learned.panel import Panel
from kappafit.forecasting.learned.predictors import STEPS, predictors
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.solver.native import Floats

_MOST_PERIODS = 600
"""The ten years that the predictors look back over, and a little more."""


class Periods:
    def __init__(self, regular: Regular) -> None:
        self.regular, self.length = regular, max(regular.slot, WEEK)
        self._summed = regular.slot == 1 and (regular.flow or _jitters(regular.cases))
        """Whether a period is the sum of seven days. A smooth level is read on its last day."""
        self._weekdays, self._dispersion, self._skipped = np.ones(7), 0.0, np.zeros(7)
        cases = regular.cases
        if self._summed:
            cases = self._weekly(cases)
            self._learn_days(cases)
            cases = self._weekly(regular.cases)
        elif regular.slot == 1:
            cases = cases[::-7][::-1]
        cases = cases[-_MOST_PERIODS:]
        self.cases = cases if np.isfinite(cases).any() else np.zeros(1)
        """The last of them ends with the series."""

    def _weekly(self, daily: Floats) -> Floats:
        """A week with days missing is scaled up by those weekdays' share."""
        days = np.pad(daily, (-len(daily) % 7, 0), constant_values=np.nan).reshape(-1, 7)
        seen = np.isfinite(days) @ self._weekdays[weekday(self.regular.end + np.arange(-6, 1))]
        enough = seen >= min(3.5, seen.max()) - 1e-9
        return np.where(enough & (seen > 0), 7 * np.nansum(days, axis=1) / seen.clip(1e-9), np.nan)

    def _learn_days(self, weekly: Floats) -> None:
        """The weekday factors f, the chance that a day's report is skipped, and the dispersion.

        That is φ in the variance μ + φ μ² / f of a day about the weeks' trend.
        """
        daily = self.regular.cases[-PATTERN_DAYS:]
        days, centres = np.arange(1.0 - len(daily), 1), 7 * np.arange(1.0 - len(weekly), 1) - 3
        reported, known = np.isfinite(daily), np.isfinite(weekly)
        days, daily = days[reported], daily[reported]
        if known.sum() < 2 or len(days) < 2 * WEEK:
            return
        trend = interpolate.make_interp_spline(centres[known], np.log(weekly[known] + 0.5), k=1)
        expected, days = np.exp(trend(days)) / 7, days + self.regular.end
        # Of a day that should have five cases, a zero is no chance. Each weekday's share of such
        # zeros is shrunk toward that of all days, which counts for one week.
        skipped, telling = (daily == 0) & (expected >= 5), expected >= 5
        usual = skipped.sum() / max(telling.sum(), 1)
        zeros, told = (np.bincount(weekday(days), each, 7) for each in (skipped, telling))
        self._skipped = (zeros + usual) / (told + 1)
        pattern = weekday_pattern(days, daily, expected) if self.regular.spacing == 1 else None
        self._weekdays = self._weekdays if pattern is None else pattern
        expected *= self._weekdays[weekday(days)]
        freedom = len(days) * 6 / 7 - (0 if pattern is None else 6)
        squares = np.sum((daily - expected) ** 2) * len(days) / freedom
        sizes = expected**2 / self._weekdays[weekday(days)].clip(1e-3)
        self._dispersion = max(float((squares - expected.sum()) / sizes.sum()), 0.0)

    def steps(self, times: Floats) -> Floats:
        """Periods from the middle of the last one to each of these day numbers."""
        leads = times - self.regular.end
        if self.regular.slot > 1:
            return np.asarray(np.rint(leads / self.length))
        return np.asarray((leads + 3 * self._summed) / WEEK)

    def alone(self) -> tuple[float, Floats]:
        """log(cases + 1) of the last period, and the network's changes from it: (steps, levels)."""
        dated = self.regular.series.dates is not None
        panel = Panel(self.cases[None], self.length, self.regular.end if dated else None)
        [changes] = network.predict(
            network.inputs(predictors(panel), np.array([0]), np.array([-1]))
        )
        return float(panel.logs[0, -1]), changes

    def quantiles(self, level: float, changes: Floats, times: Floats) -> Floats:
        """(levels, times) in the series' own terms, from a forecast like that of `alone`."""
        regular = self.regular
        if not regular.flow:
            return regular.unit * self._in_slots(level, changes, times, noisy=True)
        slots = np.rint((times - regular.end) / regular.slot).astype(int).clip(1)
        every = regular.end + regular.slot * np.arange(1, slots.max() + 1)
        cumulative = regular.series.kind == "cumulative"
        if not cumulative and regular.spacing == regular.slot:
            return regular.unit * self._in_slots(level, changes, every, noisy=True)[:, slots - 1]
        # A high week is mostly followed by high weeks, so quantiles add up. Days' noise does not.
        totals = self._in_slots(level, changes, every, noisy=False).cumsum(axis=1)
        added = totals[:, slots - 1]
        if not cumulative:
            starts = (slots - max(round(regular.spacing / regular.slot), 1)).clip(0)
            added = added - np.pad(totals, ((0, 0), (1, 0)))[:, starts]
        if regular.slot == 1:
            added = _with_noise(
                added, self._dispersion / (slots if cumulative else regular.spacing)
            )
        if cumulative:
            return regular.last_value + regular.unit * np.maximum.accumulate(added, axis=1)
        return regular.unit * added

    def _in_slots(self, level: float, changes: Floats, times: Floats, noisy: bool) -> Floats:
        nodes, steps = np.append(0, STEPS[: len(changes)]), self.steps(times)
        start = 0.0
        if self._summed and (rise := steep_rise(self.regular)):
            # The week's sum lags its last day, so the forecast sets out from that day instead.
            nodes, start = np.append(3 / WEEK, nodes[1:]), self._last_day(rise) - level
            changes = changes + max(start - changes[0, MEDIAN], 0)
        weights = np.array([np.interp(steps, nodes, row) for row in np.eye(len(nodes))])
        cases = np.expm1(level + start * weights[0] + changes.T @ weights[1:]).clip(0)
        if not self._summed:
            return _at_least_poisson(cases) if self.regular.flow else np.asarray(cases)
        factors = self._weekdays[weekday(times)]
        cases *= factors / 7
        if not noisy:
            return np.asarray(cases)
        cases = _with_noise(cases, self._dispersion / factors.clip(1e-3))
        skipped = np.array(QUANTILE_LEVELS)[:, None] < self._skipped[weekday(times)].clip(0, 0.5)
        return np.where(skipped, 0.0, cases)

    def _last_day(self, rise: float) -> float:
        """log(cases + 1) of a week at the last day's level, from three days of a weekly `rise`."""
        days = self.regular.cases[-3:]
        back = np.arange(1.0 - len(days), 1)
        shares = self._weekdays[weekday(self.regular.end + back)] * rise ** (back / WEEK)
        return float(np.log1p(7 * np.nansum(days) / max(shares @ np.isfinite(days), 1e-9)))


def _jitters(daily: Floats) -> bool:
    """Whether a day's change is mostly undone by the next, as it is in noise and not in a trend."""
    changes = np.diff(np.log1p(daily[-2 * PATTERN_DAYS :]))
    return len(changes) >= 2 * WEEK and bool(changes[1:] @ changes[:-1] < 0)


def _at_least_poisson(cases: Floats) -> Floats:
    """No narrower than counting noise: its quantiles are m + z √m + (z² - 1)/6 (Cornish-Fisher)."""
    median, z = cases[MEDIAN], SCORES[:, None]
    chance = (median + z * np.sqrt(median) + z**2 / 6 * median.clip(0, 1)).clip(0)
    widened = np.where(z < 0, np.minimum(cases, chance), np.maximum(cases, chance))
    return np.asarray(np.sort(widened, axis=0))


def _with_noise(means: Floats, dispersion: Floats | float) -> Floats:
    """Adds gamma noise of variance μ + φ μ² to uncertain means, in quadrature on the log scale."""
    median = means[MEDIAN].clip(1e-6)
    shape = 1 / (1 / median + dispersion)
    noise = np.log1p(
        special.gammaincinv(shape, np.array(QUANTILE_LEVELS)[:, None]) * median / shape
    )
    spread = np.hypot(np.log1p(means) - np.log1p(median), noise - noise[MEDIAN])
    return np.asarray(np.expm1(noise[MEDIAN] + np.sign(SCORES)[:, None] * spread).clip(0))
