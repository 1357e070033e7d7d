"""Find the columns that hold a year and its week or month, by their names or by their values."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise, permutations
from typing import NamedTuple

import pyarrow.compute as pc

from kappafit.errors import InputError
from kappafit.reading.dates.period_labels import (
    LAST_WEEK,
    Period,
    in_order,
    is_season,
    is_year,
    last_before_new_year,
    period_of,
    running_share,
)
from kappafit.reading.dates.written import full_year
from kappafit.reading.names import is_descriptive, unit_in_any_language
from kappafit.reading.numbers import is_missing
from kappafit.reading.table import RawTable
from kappafit.reading.vocabulary import unit_within
from kappafit.reading.wording import quoted_list
from kappafit.schemas.reading import ReadOptions
from kappafit.text import say

RUNNING = 0.6
"""A column counts weeks or months if at least this share of its steps lead to the next one."""

_ROWS = 5000
_MOST_COLUMNS = 100


class Parts(NamedTuple):
    """The columns that together give the time, the coarsest first."""

    columns: tuple[int, ...]
    unit: str | None
    """What the last one counts, if that is known."""
    guessed: bool = False
    """Whether only the values speak for them."""


def mostly(passed: Sequence[object]) -> bool:
    return 2 * sum(map(bool, passed)) >= len(passed) > 0


def year_columns(table: RawTable, columns: Sequence[int]) -> list[int]:
    """The column that is named as years, or else those that hold only years, the fewest first."""
    years = {}
    for column in columns[:_MOST_COLUMNS]:
        cells = [cell for cell in table.sample(column) if not is_missing(cell)]
        if not mostly([re.match(r"\d\d", cell) for cell in cells]):
            continue
        name = table.names[column]
        if unit_in_any_language(name) == "year" and mostly(
            [is_year(cell) or re.fullmatch(r"\d\d|\d{4}", cell) for cell in cells]
        ):
            return [column]
        found = sorted({int(cell[:4]) for cell in cells if is_year(cell)})
        numbers = [cell for cell in cells if cell[0].isdecimal()]
        if (
            found
            and all(map(is_year, numbers))
            and not is_descriptive(name)
            and 2 * len(found) > found[-1] - found[0]
            and (found[-1] <= datetime.date.today().year + 1 or found[0] > 2500)
        ):
            years[column] = len(found)
    return sorted(years, key=years.__getitem__)


def years_of(table: RawTable, column: int) -> list[str]:
    """A column of years, filled down where a sheet gives each only once."""
    cells = pc.utf8_trim_whitespace(table.columns[column]).to_pylist()
    if "" in cells and not any(above == cell != "" for above, cell in pairwise(cells)):
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    written = {cell: _full_year(cell) for cell in set(cells)}
    return [written[cell] for cell in cells]


def find_parts(
    table: RawTable, free: Sequence[int], options: ReadOptions, chosen: int | None = None
) -> Parts | None:
    """The parts among the `free` columns. `chosen` is one that `date` names."""
    top = table.top(_ROWS)
    periods = {column: found for column in free[:_MOST_COLUMNS] if (found := _periods(top, column))}
    year = next((c for c in year_columns(table, free) if _is_borne_out(top, c, periods)), None)
    periods = {column: found for column, found in periods.items() if column != year}
    units = {column: _unit(table.names[column], found) for column, found in periods.items()}
    named = {unit: column for column, unit in reversed(units.items()) if unit}
    with_year = [column for column, found in periods.items() if _first(found).year]
    if "day" in named and "month" in named and (year is not None or "week" not in named):
        leading = () if year is None else (year,)
        parts = Parts((*leading, named["month"], named["day"]), "day")
        if chosen is None or chosen in parts.columns:
            return parts
    if year is None or chosen in with_year:
        return None if chosen is not None else _lone(table, periods, units, options)
    years = years_of(top, year)
    dated = {c: _in_years(years, found) for c, found in periods.items() if c not in with_year}
    if "week" in named and chosen in (None, year, named["week"], named.get("month")):
        week = named["week"]
        return Parts((week,) if week in with_year else (year, week), "week")
    if (daily := _daily(years, periods, units)) and chosen in (None, year, *daily):
        return Parts((year, *daily), "day", guessed=True)
    if chosen is not None and chosen != year:
        in_range = chosen in dated and all(1 <= p.number <= LAST_WEEK for p in dated[chosen])
        return Parts((year, chosen), units[chosen]) if in_range and units[chosen] != "day" else None
    coarse = next((named[u] for u in ("month", "quarter") if named.get(u) in dated), None)
    # Whoever names the years and says how to combine their rows wants years.
    if coarse is None and ("day" in named or (chosen == year and options.aggregate)):
        return None
    open_ = {c: found for c, found in dated.items() if _is_open(table, c, units, found, options)}
    if coarse is not None:
        open_ = {c: found for c, found in open_.items() if _lies_within(found, dated[coarse])}
    part = _running(table, open_, (year,))
    if part is None:
        part = _sparse(table, open_, year, options)
    if part is not None:
        return Parts((year, part), unit_within(table.names[part]), guessed=True)
    if coarse is not None:
        return Parts((year, coarse), units[coarse])
    return (
        None
        if chosen is not None
        else _lone(table, {c: periods[c] for c in with_year}, units, options)
    )


def named_parts(table: RawTable, columns: list[int]) -> Parts:
    """The columns that `date` names, in any order but that a month comes before its day."""
    years = [c for c in columns if mostly([is_year(cell) for cell in table.sample(c)])]
    year = next(iter(years or year_columns(table, columns)), None)
    found = {c: _periods(table.top(_ROWS), c) for c in columns if c != year}
    if len(found) not in (1, 2) or not all(found.values()) or len(set(columns)) < len(columns):
        raise InputError(
            "date",
            f"{quoted_list(table.names[column] for column in columns)} are not the parts of a "
            "date. "
            + say("Set {date} to a year and its week or month, or to a year, a month and a day."),
        )
    units = {column: _unit(table.names[column], periods) for column, periods in found.items()}
    rest = sorted(
        found, key=lambda c: units[c] == "day" or any(p and p.number > 12 for p in found[c])
    )
    rest = [column for column in rest if units[column] == "week"] or rest
    unit = "day" if len(rest) == 2 else units[rest[0]] or unit_within(table.names[rest[0]])
    return Parts(tuple(column for column in (year, *rest) if column is not None), unit)


def _full_year(cell: str) -> str:
    if re.fullmatch(r"\d\d", cell):
        return str(full_year(int(cell), None))
    return cell.replace(" ", "") if is_season(cell) else re.sub(r"(\.0|[년年])$", "", cell)


def _periods(table: RawTable, column: int) -> list[Period | None]:
    """Each row's period, or nothing if the column holds something else."""
    if not mostly([period_of(cell) for cell in table.sample(column) if not is_missing(cell)]):
        return []
    found = [period_of(cell.strip()) for cell in table.columns[column].to_pylist()]
    words = Counter(period.word for period in found if period and not period.unit)
    return found if any(found) and len(words) <= 2 else []


def _first(periods: Sequence[Period | None]) -> Period:
    return next(period for period in periods if period)


def _unit(name: str, periods: Sequence[Period | None]) -> str | None:
    unit = _first(periods).unit or unit_in_any_language(name)
    return None if unit in ("date", "year") else unit


def _in_years(years: list[str], periods: Sequence[Period | None]) -> list[Period]:
    return [
        period._replace(year=int(year[:4]), in_season=len(year) > 4)
        for year, period in zip(years, periods, strict=True)
        if period and is_year(year)
    ]


def _is_borne_out(table: RawTable, year: int, periods: Mapping[int, list[Period | None]]) -> bool:
    """Counts near 2,000 look like years, but change in the middle of a run of weeks or months."""
    years = years_of(table, year)
    distinct = {text for text in years if is_year(text)}
    if unit_in_any_language(table.names[year]) == "year" or 8 * len(distinct) <= len(years):
        return True
    is_sorted = years in (sorted(years), sorted(years, reverse=True))
    return (
        len(distinct) == 1
        or (is_sorted and 2 * len(distinct) <= len(years))
        or any(
            _evidence(_in_years(years, found))
            >= max(RUNNING, running_share([p for p in found if p]))
            for found in periods.values()
        )
    )


def _is_open(
    table: RawTable,
    column: int,
    units: Mapping[int, str | None],
    periods: list[Period],
    options: ReadOptions,
) -> bool:
    """Whether a column that does not say what it counts could count weeks or months."""
    if units[column] or not periods or is_descriptive(table.names[column]):
        return False
    if not all(1 <= period.number <= LAST_WEEK for period in periods):
        return False
    # Sixteen regions numbered anew in each year are no calendar.
    return bool(
        len({period.year for period in periods}) == 1
        or options.weeks
        or options.date_unit
        or max(period.number for period in periods) >= LAST_WEEK - 3
        or last_before_new_year(_sorted(periods))
        or periods[0].in_season
        or unit_within(table.names[column])
    )


def _sorted(periods: Sequence[Period]) -> list[Period]:
    return sorted(set(periods), key=in_order)


def _evidence(periods: list[Period]) -> float:
    """The running share; or, for rows in no order, that of periods that all occur equally often."""
    counts = Counter(periods)
    even = len(counts) >= 4 and len(set(counts.values())) == 1
    unbroken = even and running_share(_sorted(periods)) == 1
    return max(running_share(periods), 0.75 if unbroken else 0)


def _is_one_way(periods: list[Period]) -> bool:
    changes = [period for period, _ in groupby(periods)]
    return len(changes) > 1 and _sorted(periods) in (changes, changes[::-1])


def _lies_within(fine: list[Period], coarse: list[Period]) -> bool:
    """Whether the first are the weeks of the second."""
    pairs, weeks = set(zip(fine, coarse, strict=False)), set(fine)
    return len(set(coarse)) < len(weeks) and len(pairs) <= 1.3 * len(weeks)


def _running(
    table: RawTable, candidates: Mapping[int, list[Period]], leading: tuple[int, ...] = ()
) -> int | None:
    """The one column that counts on like a calendar. Small counts can too, so a tie is asked."""
    evidence = {column: _evidence(periods) for column, periods in candidates.items()}
    strong = [column for column in candidates if evidence[column] >= RUNNING]
    strong = [
        column
        for column in strong
        if max(period.number for period in candidates[column]) > 12
        or not any(
            _lies_within(candidates[other], candidates[column])
            and len(set(candidates[other])) > 2 * len(set(candidates[column]))
            for other in strong
        )
    ]
    if not strong:
        return None
    best = max(strong, key=evidence.__getitem__)
    # Two or three values count on by chance, so any longer unbroken run is their rival.
    few = len(set(candidates[best])) if len(set(candidates[best])) < 4 else LAST_WEEK
    rivals = [
        column
        for column, periods in candidates.items()
        if (column in strong and (evidence[column] > evidence[best] - 0.2 or column < best))
        or (column < best and _is_one_way(periods))
        or (len(set(periods)) > few and running_share(_sorted(periods)) == 1)
    ]
    if len(rivals) > 1 and len(hinted := [c for c in rivals if unit_within(table.names[c])]) == 1:
        rivals = hinted if hinted[0] in strong else rivals
    if len(rivals) > 1:
        choices = (" + ".join(table.names[c] for c in (*leading, rival)) for rival in rivals)
        raise InputError(
            "date",
            "Several columns could number weeks or months. "
            + say("Set {date} to one of: {}.", quoted_list(choices)),
        )
    return rivals[0]


def _sparse(
    table: RawTable, candidates: Mapping[int, list[Period]], year: int, options: ReadOptions
) -> int | None:
    """The column after the years, if it has too many gaps to count on but is said to be periods."""
    periods = candidates.get(year + 1)
    if not periods or not _is_one_way(periods) or len({p.year for p in periods}) == len(periods):
        return None
    said = options.weeks or options.date_unit or unit_within(table.names[year + 1])
    return year + 1 if said else None


def _daily(
    years: list[str], periods: Mapping[int, list[Period | None]], units: Mapping[int, str | None]
) -> tuple[int, int] | None:
    """The columns of month and day with which the rows go on day by day into the next month."""
    highest = {c: max(p.number for p in found if p) for c, found in periods.items()}
    for month, day in permutations([c for c in periods if highest[c] <= 31][:12], 2):
        if highest[month] > 12 or units[month] not in (None, "month") or highest[day] < 28:
            continue
        try:
            dates = [
                datetime.date(int(y), m.number, d.number)
                for y, m, d in zip(years, periods[month], periods[day], strict=True)
                if m and d and y.isdecimal()
            ]
        except ValueError:
            continue
        steps = [(b - a).days for a, b in pairwise(sorted(set(dates))) if a.month != b.month]
        if steps and set(steps) in ({1}, {7}) and len(set(dates)) > len(steps) + 1:
            every = Counter((b - a).days for a, b in pairwise(sorted(set(dates))))
            if every[steps[0]] >= 0.9 * every.total():
                return month, day
    return None


def _lone(
    table: RawTable,
    periods: Mapping[int, list[Period | None]],
    units: Mapping[int, str | None],
    options: ReadOptions,
) -> Parts | None:
    """A column whose name or labels say what it counts, or whose numbers carry their year."""
    if "day" in units.values():
        return None
    for unit in ("week", "month", "quarter"):
        if column := [c for c in periods if units[c] == unit]:
            return Parts((column[0],), unit)
    asked = bool(options.weeks or options.year or options.date_unit)
    candidates = {}
    for number, found in periods.items():
        known = [period for period in found if period]
        telling = known[0].year or known[0].word or (last_before_new_year(known) or 0) > 12
        hinted = asked or telling or unit_within(table.names[number]) == "week"
        in_range = all(1 <= period.number <= LAST_WEEK for period in known)
        if hinted and in_range and not is_descriptive(table.names[number]):
            candidates[number] = known
    # No count is written like 202452 all the way down, so these need not be in order.
    packed = [c for c, known in candidates.items() if all(period.year for period in known)]
    if len(packed) == 1 and len(set(candidates[packed[0]])) > 1:
        return Parts((packed[0],), unit_within(table.names[packed[0]]), guessed=True)
    if (best := _running(table, candidates)) is None:
        return None
    return Parts((best,), unit_within(table.names[best]), guessed=True)
