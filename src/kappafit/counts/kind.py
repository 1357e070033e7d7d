"""Scores the three kinds of series against each other, by the likelihood of its values.

Each value is a share s of the one before, which stays, and a flow: y[t] = s y[t-1] + x[t]. Of new
cases none stays, of a running total all, and of active cases exp(-spacing / stay). The flow has
Student's t distribution about a mean m that earlier flows predict, with the squared scale

    m + s (1 - s) y[t-1] + (φ m)²

of those who come, those who leave, and overdispersion. A few flows are corrections of any size,
and only by those does a total fall. A kind's likelihood is the mean over its s, φ and predictors.
Active cases may also be a smooth level, as a survey or a fixed stay gives: s = 0 with a modest φ,
and counting noise in all of them, in the few who come and go each day, or in none. So new cases
differ from them only by weekdays or wilder noise.
benchmarks/kinds.py measures the check, whose constants were chosen on its simulations.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from kappafit.counts.grid import WEEK, Floats, day_numbers, one_case, usual_spacing
from kappafit.counts.weekdays import weekday, weekday_p_value, weekday_pattern
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.schemas.series import KINDS, Kind, Series
from kappafit.text import joined, say

_ODDS = 20.0
"""The ratio of likelihoods that rules a kind out."""
_STAYS = np.array([3.0, 7.0, 16.0])
"""Mean days for which a case is active."""
_DISPERSIONS = np.append(0, 0.005 * 2.0 ** np.arange(-2, 9))
"""φ, from a model's output to a flow that is mostly noise."""
_SURVEY_ERROR = 0.32
"""The largest φ of a level that is measured afresh on each date."""
_CORRECTIONS = 0.05
"""Their share of the flows."""
_WIDTHS = (2, 6)
"""How many earlier flows a predictor averages."""
_WEEKDAY_RANGE, _WEEKDAY_P_VALUE = 1.2, 0.001
"""The ratio of the busiest weekday to the quietest that active cases do not clearly pass."""
_MOST_POINTS = 5000
"""A bound on the work. The latest are kept."""

_IN_WORDS: dict[Kind, str] = {
    "active": "active cases (the people who are ill on each date)",
    "new": "new cases (those reported since the date before)",
    "cumulative": "a running total (all cases so far)",
}


class KindDoubt(NamedTuple):
    sign: str
    """What the values do, to follow "the values"."""
    likely: Kind
    otherwise: tuple[Kind, ...] = ()
    """What else they do not rule out."""

    def fact(self, series: Series, name: str) -> str:
        return f"The values of {name} were given as {_IN_WORDS[series.kind]}, but {self.sign}."

    @property
    def advice(self) -> str:
        kinds = self.likely, *self.otherwise
        ways = [say("If they are {}, use {kind}.", KINDS[kind], kind=kind) for kind in kinds]
        caveat = "A wave near its peak can look the same." if self.likely == "cumulative" else ""
        return joined([*ways, caveat])

    def fields(self, series: Series) -> dict[str, Any]:
        """What to change in the series. Options for new counts are refused with another kind."""
        fields: dict[str, Any] = {"kind": self.likely}
        if self.likely != "new" and (series.period or series.weekday_effect):
            fields |= {"period": None, "weekday_effect": False}
        return fields


def doubt_kind(series: Series) -> Notice | None:
    """Why the values do not look like the series' kind, or None if they do or cannot tell."""
    doubt = find_doubt(series)
    if doubt is None:
        return None
    name = f"“{series.name}”" if series.name else "the series"
    remedy = Remedy(f"Take them as {KINDS[doubt.likely]}", {"series": doubt.fields(series)})
    return notice("kind_doubtful", doubt.fact(series, name), doubt.advice, remedy)


def find_doubt(series: Series) -> KindDoubt | None:
    """The parts of `doubt_kind`'s warning, for jobs that gather those of several series."""
    values = np.array(series.values or [], float)
    known = np.flatnonzero(np.isfinite(values))[-_MOST_POINTS:]
    days, values = day_numbers(series.times)[known], values[known]
    # Only new counts can be negative.
    if len(values) <= WEEK or values.min() < 0 or not np.ptp(values):
        return None
    spacing = usual_spacing(series, days)
    scores, noisy = _scores(values / max(one_case(values), 1e-12 * values.max()), days, spacing)
    # Agencies give active cases daily, without counting noise. Most other tables count new ones.
    kinds: list[Kind] = ["active", "new"] if spacing <= 1 and not noisy else ["new", "active"]
    # Faulty last reports pass for corrections, so a total is offered only where one has built up.
    if values[-1] - values[0] > np.ptp(values) / 2:
        kinds.insert(0 if scores["cumulative"] > scores["new"] else 2, "cumulative")
    least = max(scores[kind] for kind in kinds) - np.log(_ODDS)
    if scores[series.kind] > least:
        return None
    likely, *others = (kind for kind in kinds if scores[kind] > least)
    return KindDoubt(f"look more like {_IN_WORDS[likely]}", likely, tuple(others))


def _scores(cases: Floats, days: Floats, spacing: float) -> tuple[dict[Kind, float], bool]:
    """Log likelihoods, and whether the values clearly have the noise of counts made afresh.

    A kind that can pass for another scores at least as well as that one.
    """
    scored = partial(_log_likelihoods, cases, days, spacing)
    counts = scored(0)
    smooth = [scored(0, turnover) for turnover in (0, *(1 / _STAYS[1:]))]
    survey = np.array([counts, *smooth])[:, _DISPERSIONS <= _SURVEY_ERROR]
    register = np.array([scored(share) for share in np.exp(-spacing / _STAYS)])
    active = max(_mean(survey), _mean(register))
    noisy = _mean(counts) > max(_mean(survey[1:]), _mean(register)) + np.log(_ODDS)
    # A moving average of new cases is an active count, whose stay is its window.
    new = max(_mean(counts), active)
    if spacing == 1 and _follows_weekdays(days, cases):
        active = -np.inf
    total = _mean(scored(1))
    if np.all(np.diff(cases) >= 0):
        total = max(total, new)
    return {"active": active, "new": new, "cumulative": total}, bool(noisy)


def _log_likelihoods(
    cases: Floats, days: Floats, spacing: float, share: float, turnover: float = 1
) -> Floats:
    """Of the values after the first three, (dispersions, predictors)."""
    flows = cases[1:] - share * cases[:-1]
    sizes = _weekdays(days[1:], flows.clip(0)) if spacing == 1 else np.ones(len(flows))
    if share == 1:
        # A total takes in all the time since the one before, and a fall says nothing of its flow.
        sizes *= np.diff(days) / spacing
        levels = _levels(flows.clip(0), sizes * (flows >= 0))
    else:
        levels = _levels(flows, sizes)
    means, flows = levels * sizes[1:], flows[1:]
    chance = turnover * means + share * (1 - share) * cases[1:-1]
    # 1/6 is the variance that rounding gives to a difference.
    squares = 1 / 6 + chance + (_DISPERSIONS[:, None, None] * means) ** 2
    density = _student(flows - means, squares)
    if share in (0, 1) and turnover == 1:
        # The flow is a count, so what would lie below 0 is folded back.
        density = (density + _student(flows + means + 1, squares)) * (flows >= 0)
    # The log of a correction's size is uniform, up to that of the largest value.
    correction = 1 / (2 * (np.abs(flows - means) + 1) * np.log(cases.max() + 3))
    chances = (1 - _CORRECTIONS) * density + _CORRECTIONS * correction
    # The first prediction knows no growth, which would count against all but a total.
    return np.asarray(np.log(chances[..., 1:]).sum(axis=-1))


def _weekdays(days: Floats, flows: Floats) -> Floats:
    """The factor of each flow's weekday."""
    pattern = weekday_pattern(days[3:-3], flows[3:-3], _weekly_mean(flows))
    return np.ones(len(days)) if pattern is None else pattern[weekday(days)].clip(0.01)


def _follows_weekdays(days: Floats, cases: Floats) -> bool:
    """Short stays and a wild inflow could draw such a pattern, but new cases far more often do."""
    seen, expected = (
        np.bincount(weekday(days[3:-3]), row, 7) for row in (cases[3:-3], _weekly_mean(cases))
    )
    factors = seen[expected > 0] / expected[expected > 0]
    wide = factors.max() > _WEEKDAY_RANGE * factors.min()
    return bool(wide and weekday_p_value(days, np.sqrt(cases)) < _WEEKDAY_P_VALUE)


def _weekly_mean(counts: Floats) -> Floats:
    """The mean of the week about each count but the first and last three, kept above 0."""
    return np.asarray(np.convolve(counts, np.ones(7) / 7, "valid") + 1e-9)


def _levels(flows: Floats, sizes: Floats) -> Floats:
    """Each flow but the first, per unit of its size, from those before it: (predictors, flows).

    The predictors are the level of the last few, and the same carried on at their growth.
    """
    sums, weights = (np.append(0, row.cumsum()) for row in (flows, sizes))
    rows, at = [], np.arange(1, len(flows))
    for width in _WIDTHS:
        first = (at - width).clip(0)
        level = ((sums[at] - sums[first]) / (weights[at] - weights[first]).clip(1e-9)).clip(0)
        middle, before = (first + at - 1) / 2, (first - 1).clip(0)
        gain = np.log((level + 0.1) / (level[before] + 0.1))
        rate = gain / (middle - middle[before]).clip(1 / 2)
        # The next of flows that grow at this rate, over their mean.
        ratio = special.exprel(rate) / special.exprel(-rate * (at - first))
        rows += [level, level * ratio]
    return np.array(rows)


def _student(errors: Floats, squares: Floats) -> Floats:
    """The density with 3 degrees of freedom and these squared scales."""
    return np.asarray(2 / (np.pi * np.sqrt(3 * squares) * (1 + errors**2 / (3 * squares)) ** 2))


def _mean(log_likelihoods: Floats) -> float:
    return float(special.logsumexp(log_likelihoods) - np.log(log_likelihoods.size))
