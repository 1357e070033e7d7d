"""Say aloud what is odd about a reading that went through."""

import datetime

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.written import BUDDHIST_ERA, Times
from kappafit.reading.table import RawTable
from kappafit.reading.wording import quoted_list
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import Mention, joined, say

_EARLIEST_RECORDS = 1550


def doubt_times(times: Times, options: ReadOptions) -> list[Notice]:
    """Options that had no effect, and years in which nothing can have been counted."""
    unused = {
        "weeks": options.resample != "week" or not times.dated,
        "year": True,
        "date_unit": True,
        "dated_by": times.marks == "end" and options.dated_by == "start",
    }
    hints = {
        "year": say("To keep a part of the series, set {start} and {end}.") if times.dated else ""
    }
    notices = [
        notice(
            "option_unused",
            say("{} had no effect: the times were read as {}.", Mention(name), times.format),
            hints.get(name, "" if times.dated else say("If they are not, set {date_unit}.")),
        )
        for name, idle in unused.items()
        if idle and getattr(options, name) is not None and name not in times.used
    ]
    if not times.dated:
        return notices
    year, today = datetime.date.fromordinal(int(np.min(times.days))).year, datetime.date.today()
    if year > today.year + 1:
        western = year - BUDDHIST_ERA
        remedy = say("Check the dates, and set {year} if they have only two digits of it.")
        if 1900 < western <= today.year + 1:
            remedy = say("If it is a year of the Buddhist era, use {year}.", year=western)
        cause = f"The dates begin in the year {year}, far in the future."
        notices.append(notice("unlikely_year", cause, remedy))
    elif year < _EARLIEST_RECORDS:
        cause = f"The dates begin in the year {year}, far in the past."
        advice = "If they follow another calendar, convert them to the Gregorian."
        notices.append(notice("unlikely_year", cause, advice))
    return notices


def doubt_encoding(table: RawTable, options: ReadOptions) -> list[Notice]:
    """Only Unicode shows its encoding; any other is a guess."""
    encoding = table.facts.encoding
    if options.encoding or encoding is None or encoding.startswith("utf"):
        return []
    cells = [*table.names, *(cell for row in table.head(200) for cell in row)]
    foreign = [cell for cell in cells if not cell.isascii()]
    shown = f", which gives {quoted_list(foreign[:1])}" if foreign else ""
    cause = f"The encoding was guessed to be {encoding}{shown}."
    return [notice("encoding_assumed", cause, say("If names look wrong, set {encoding}."))]


def with_encoding(error: InputError, table: RawTable, options: ReadOptions) -> InputError:
    """The same error, with the doubt about the encoding if it quotes text that may be garbled."""
    doubts = doubt_encoding(table, options)
    if not doubts or error.text.isascii():
        return error
    (field, message), *more = error.problems
    return InputError(field, joined([message, doubts[0].text]), *more)
