"""Say aloud what is odd about a reading that went through."""

import datetime
import re

import numpy as np

from kappafit.errors import InputError
from kappafit.reading.dates.written import BUDDHIST_ERA, Times
from kappafit.reading.table import Table
from kappafit.reading.wording import listed
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice

_EARLIEST_RECORDS = 1550


def doubt_times(times: Times, options: ReadOptions) -> list[Notice]:
    """Options that had no effect, and years in which nothing can have been counted."""
    unused = {
        "weeks": options.resample != "week" or not times.dated,
        "year": True,
        "date_unit": True,
        "dated_by": times.marks == "end" and options.dated_by == "start",
    }
    hints = {"year": " To keep a part of the series, set `start` and `end`." if times.dated else ""}
    notices = [
        Notice(
            code="option_unused",
            message=f"`{name}` had no effect: the times were read as {times.format}."
            + hints.get(name, "" if times.dated else " If they are not, set `date_unit`."),
        )
        for name, idle in unused.items()
        if idle and getattr(options, name) is not None and name not in times.used
    ]
    if not times.dated:
        return notices
    year, today = datetime.date.fromordinal(int(np.min(times.days))).year, datetime.date.today()
    if year > today.year + 1:
        western = year - BUDDHIST_ERA
        remedy = "Check the dates, and set `year` if they have only two digits of it."
        if 1900 < western <= today.year + 1:
            remedy = f"If it is a year of the Buddhist era, set `year` to {western}."
        message = f"The dates begin in the year {year}, far in the future. {remedy}"
        notices.append(Notice(code="unlikely_year", message=message))
    elif year < _EARLIEST_RECORDS:
        message = (
            f"The dates begin in the year {year}, far in the past. "
            "If they follow another calendar, convert them to the Gregorian."
        )
        notices.append(Notice(code="unlikely_year", message=message))
    return notices


def doubt_encoding(table: Table, options: ReadOptions) -> list[Notice]:
    """Only Unicode shows its encoding; any other is a guess."""
    encoding = table.facts.encoding
    if options.encoding or encoding is None or encoding.startswith("utf"):
        return []
    cells = [*table.names, *(cell for row in table.head(200) for cell in row)]
    foreign = [cell for cell in cells if not cell.isascii()]
    shown = f", which gives {listed(foreign[:1])}" if foreign else ""
    message = (
        f"The encoding was guessed to be {encoding}{shown}. If names look wrong, set `encoding`."
    )
    return [Notice(code="encoding_assumed", message=message)]


def with_encoding(error: InputError, table: Table, options: ReadOptions) -> InputError:
    """The same error, with the doubt about the encoding if it quotes text that may be garbled."""
    doubts = doubt_encoding(table, options)
    if not doubts or not re.search(r"[^\x00-\x7f]", str(error)):
        return error
    (field, message), *more = error.problems
    return InputError(field, f"{message} {doubts[0].message}", *more)
