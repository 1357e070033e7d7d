"""Check the stated kind of a series (active, new or cumulative) against its values.

Each sign follows from what the kind means, and its thresholds are judgements. Two things cannot
be told and are never doubted: steady growth, in which all three kinds look alike, and smooth new
counts, which may be averages or a model's output as well as active cases.
"""

from typing import Any, NamedTuple

import numpy as np

from kappafit.counts.grid import Floats, day_numbers, usual_spacing
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.schemas.series import KINDS, Kind, Series

_IN_WORDS: dict[Kind, str] = {
    "active": "active cases (the people who are ill on each date)",
    "new": "new cases (those reported since the date before)",
    "cumulative": "a running total (all cases so far)",
}
_IF_SO: dict[Kind, str] = {
    "active": "If they count the people who are ill on each date, set `kind` to 'active'.",
    "new": "If they count new cases, set `kind` to 'new'.",
    "cumulative": "If they count all cases so far, set `kind` to 'cumulative'.",
}
_THREE_WEEKS = 21
_RISE_DAYS = 120
"""Few waves rise for longer."""


class KindDoubt(NamedTuple):
    sign: str
    """What the values do, to follow "its values"."""
    likely: Kind
    otherwise: str = ""
    """What else the values do not rule out."""

    def fact(self, series: Series, name: str) -> str:
        return f"The kind of {name} is {_IN_WORDS[series.kind]}, but its values {self.sign}."

    @property
    def advice(self) -> str:
        return f"{_IF_SO[self.likely]} {self.otherwise}".strip()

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
    known = np.isfinite(values)
    days, values = day_numbers(series.times)[known], values[known]
    # Only new counts can be negative.
    if len(values) < 5 or values.min() < 0:
        return None
    daily = series.model_times is None and usual_spacing(series, days) == 1
    by_weekday = daily and _follows_weekdays(days, values)
    if series.kind == "cumulative":
        if not _falls_for_good(values):
            return None
        # Agencies give active cases daily, and most weekly or monthly tables count new ones.
        smooth = daily and not by_weekday and not _is_jagged(values)
        sign = "often fall, which a total cannot"
        likely: Kind = "active" if smooth else "new"
        return KindDoubt(sign, likely, _IF_SO["new" if smooth else "active"])
    if _climbs_like_a_total(values) and not _is_early_growth(days, values):
        short = days[-1] - days[0] <= _RISE_DAYS
        caveat = "A wave that has not yet peaked can look the same." if short else ""
        return KindDoubt("almost never fall, like a running total", "cumulative", caveat)
    if series.kind == "new":
        return None
    if by_weekday:
        return KindDoubt("rise and fall with the day of the week, like daily reports", "new")
    if not series.observe and len(values) >= _THREE_WEEKS and _is_jagged(values):
        return KindDoubt("jump up and down from one date to the next, like new cases", "new")
    return None


def _without_blips(values: Floats) -> Floats:
    """A running median of three, so that one mistyped value is no rise and no fall."""
    padded = np.pad(values, 1, mode="edge")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))


def _longest_decline(values: Floats) -> int:
    """The most falls with no rise between them. A total's corrections come singly or in pairs."""
    changes = np.diff(values)
    moves = changes[changes != 0]
    return int(np.diff(np.flatnonzero(np.r_[True, moves > 0, True])).max()) - 1


def _falls_for_good(values: Floats) -> bool:
    """More than corrections would: many times in a row, or often and by much."""
    changes = np.diff(values)
    rises, falls = changes[changes > 0], -changes[changes < 0]
    often = len(falls) >= 3 and len(falls) > 0.2 * (len(rises) + len(falls))
    declines = _longest_decline(values) >= 5 and values[-1] < values.max()
    return bool(declines or (often and falls.sum() > 0.2 * rises.sum()))


def _climbs_like_a_total(values: Floats) -> bool:
    """A long climb whose falls are few, and small but for one that may restate the total."""
    changes, steady = np.diff(values), _without_blips(values)
    rises, falls = int(np.sum(changes > 0)), int(np.sum(changes < 0))
    # Each fall is evidence against a total, which a longer climb must outweigh.
    if rises < (20 if falls else 9) or rises < 5 * falls:
        return False
    losses = -np.minimum(np.diff(steady), 0)
    small = losses.sum() - losses.max() <= 0.05 * np.ptp(steady) and steady[-1] > steady.max() / 2
    # Falls at the very end may be the turn of a wave.
    turning = falls > 0 and np.all(changes[-falls:] < 0)
    return bool(small and not turning and _longest_decline(values) <= 3)


def _is_early_growth(days: Floats, values: Floats) -> bool:
    """Still doubling and hardly slowed; if longer than a wave's rise, at one pace throughout."""
    days, logs = days[values > 0], np.log(_without_blips(values[values > 0]))
    _, earlier, lately = np.diff(np.interp(np.linspace(days[0], days[-1], 4), days, logs))
    # A fall in the midst of fast growth is likely a correction, so less slowing will do.
    corrected = np.any(np.diff(values[len(values) // 2 :]) < 0)
    if lately < max((2 / 3 if corrected else 1 / 2) * earlier, np.log(2)):
        return False
    paces = np.diff(np.interp(np.linspace(days[0], days[-1], 7), days, logs))
    return bool(days[-1] - days[0] <= _RISE_DAYS or paces.max() < 3 * paces.min())


def _is_jagged(values: Floats) -> bool:
    """People stay ill for days, so their number cannot keep turning by a quarter of itself.

    Successive changes of independent counts have a correlation of -1/2, and those of a number of
    people about 0. That tells where counts are so sparse that most changes are 0.
    """
    changes = np.diff(values)
    if np.abs(changes).sum() <= 0.25 * values.sum() or np.sum(changes < 0) < 5:
        return False
    products = changes[1:] * changes[:-1]
    return bool(np.mean(products < 0) > 0.35 or products.sum() < -0.35 * np.sum(changes**2))


def _follows_weekdays(days: Floats, values: Floats) -> bool:
    """Whether the busiest weekday has a fifth more than the quietest, week after week.

    Each count is divided by the mean of the seven days around it. A one-way analysis of variance
    of these ratios by weekday must give F > 6, which chance does less than once in 500 times.
    """
    if len(values) < _THREE_WEEKS:
        return False
    level = np.convolve(values, np.ones(7) / 7, "valid")
    usable = (days[6:] - days[:-6] == 6) & (level > 0.05 * level.mean())
    ratios = values[3:-3][usable] / level[usable]
    weekday = np.rint(days[3:-3][usable]).astype(int) % 7
    weeks = np.bincount(weekday, minlength=7)
    if weeks.min() < 2 or len(ratios) < _THREE_WEEKS:
        return False
    means = np.bincount(weekday, ratios) / weeks
    between = np.sum(weeks * (means - ratios.mean()) ** 2) / 6
    within = np.sum((ratios - means[weekday]) ** 2) / (len(ratios) - 7)
    return bool(between > 6 * within and means.max() > 1.2 * means.min())
