"""Take apart the label of a numbered week or month, such as Semana 01, 202452 or November."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from kappafit.reading.dates.spellings import LONGEST_DATE, month_of
from kappafit.reading.vocabulary import WORD, letters, plain, unit_named

LAST_WEEK = 53
_SEASON = re.compile(r"([12]\d{3}) ?[-/–_] ?((?:[12]\d)?\d\d)")


class Period(NamedTuple):
    number: int
    year: int | None = None
    unit: str | None = None
    """Day, week, month or quarter, if the label says which."""
    word: str = ""
    """The label's letters, where they are not a month's name."""
    in_season: bool = False
    """Whether `year` is the first of two, as in 2020/21."""


@lru_cache(maxsize=2**14)
def period_of(cell: str) -> Period | None:
    """The parts of a label, or None if the cell is not written like one."""
    if len(cell) > LONGEST_DATE or re.fullmatch(r"-.*|.*%|\d{4}\.[1-9]", cell):
        return None
    text = re.sub(r"\.0\b", "", plain(cell)).strip()
    head, _, rest = text.partition(" ")
    in_season = bool(rest) and is_season(head)
    text = f"{head[:4]} {rest}" if in_season else text
    text = re.sub(r"(?<!\d)([12]\d{3})(\d\d)(?!\d)", r"\1 \2", text)
    digits = re.findall(r"\d+", text)
    years = [int(part) for part in digits if len(part) == 4 and 1000 <= int(part) < 3000]
    numbers = [int(part) for part in digits if len(part) < 4]
    if len(years) > 1 or len(numbers) > 1 or len(years) + len(numbers) < len(digits):
        return None
    year, word = next(iter(years), None), letters(re.sub("[年년]", " ", text))
    if word and (month := month_of(word)):
        return Period(month, year, "month", "", in_season) if numbers in ([], [month]) else None
    if not numbers:
        return None
    units = [unit_named(each) for each in (word, *re.findall(WORD, text))] if word else []
    unit = next((unit for unit in units if unit not in (None, "year")), None)
    return Period(numbers[0], year, unit, word, in_season)


def is_season(cell: str) -> bool:
    """Whether a cell names two years in a row, like 2020/21."""
    match = _SEASON.fullmatch(cell)
    return match is not None and int(match[2]) in (int(match[1]) + 1, (int(match[1]) + 1) % 100)


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|20|25)\d\d(\.0|[년年])?", cell)) or is_season(cell)


def in_order(period: Period) -> tuple[int, int]:
    """A key to sort by."""
    return period.year or 0, period.number


def running_share(periods: Sequence[Period]) -> float:
    """The share of steps that lead to the next period, or of those to the one before."""
    changes = [period for period, _ in groupby(periods)]
    onward = sum(_follows(a, b) for a, b in pairwise(changes))
    back = sum(_follows(b, a) for a, b in pairwise(changes))
    return max(onward, back) / max(1, len(changes) - 1)


def last_before_new_year(periods: Sequence[Period]) -> int | None:
    """The number after which the count starts again: 12 for months, 52 or 53 for weeks."""
    highest = max(period.number for period in periods)
    lasts = {
        a.number
        for pair in pairwise(periods)
        for a, b in (pair, pair[::-1])
        if b.number == 1 and _follows(a, b) and a.number >= highest - 1
    }
    return max(lasts, default=None)


def _follows(earlier: Period, later: Period) -> bool:
    years = (later.year or 0) - (earlier.year or 0)
    if later.number == earlier.number + 1:
        return years == 0 or earlier.in_season
    turns = years == (0 if earlier.year is None or earlier.in_season else 1)
    return turns and later.number == 1 and earlier.number in (12, LAST_WEEK - 1, LAST_WEEK)
