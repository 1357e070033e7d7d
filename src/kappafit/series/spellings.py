"""Take one written date apart. What its parts mean is decided for the whole column, in `dates`."""

import re
import unicodedata
from typing import Literal, NamedTuple

Shape = Literal["ymd", "triple", "named", "pair", "md", "week", "month"]


class Spelling(NamedTuple):
    """The numbers of a date, in an order that depends on its shape.

    ymd: year, month, day. triple: as written, like 01/06/22. named: as written around a month's
    name, like 23-May-14. pair: as written, like 01/06. md: month, day. week: year, week, and the
    weekday or 0. month: year, month.
    """

    shape: Shape
    numbers: tuple[int, ...]


# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925}
_LONGEST = 60

_NOISE = re.compile(
    r"(?:(?<=\d)t|,? (?:at |오전 |오후 )?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{2,3}t)? ?(?:[-+]\d\d:?(?:\d\d)?)?"  # time of day and zone
    r"|^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,]* ?"
    r"| ?\([^\d()]{1,9}\)$| ?.요일$| ?.曜日$"  # weekday
    r"|(?<=\d)(?:st|nd|rd|th|er)\b| (?:of|de)(?= )"
    r"|^[x'](?=\d)|[*†]+$"  # R's prefix for names, a spreadsheet's for text, and footnotes
)
_MARK = r" ?[-/.] ?"
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d\d?|元)(?=[年./])")
_YEAR, _TWO = r"([12]\d{3})", r"(\d\d?)"
_NUMERIC: list[tuple[Shape, re.Pattern[str]]] = [
    ("ymd", re.compile(rf"{_YEAR}{_MARK}{_TWO}{_MARK}{_TWO}\.?")),
    ("ymd", re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0|t\d{4,6}z?)?")),
    ("ymd", re.compile(rf"(\d{{4}}|\d\d) ?[년年] ?{_TWO} ?[월月] ?{_TWO} ?[일日]?")),
    ("triple", re.compile(rf"{_TWO}{_MARK}{_TWO}{_MARK}([12]\d{{3}}|\d\d?)\.?")),
    ("md", re.compile(rf"{_TWO} ?[월月] ?{_TWO} ?[일日]")),
    ("pair", re.compile(rf"{_TWO}(?:/|\.(?=\d+\.)|-(?=\d\d$)){_TWO}\.?")),
    ("week", re.compile(rf"{_YEAR}[-/_ ]*(?:w|wk|week|kw|ew)[- ]?{_TWO}(?:-([1-7]))?")),
    ("week", re.compile(rf"{_YEAR} ?[년年] ?第?{_TWO} ?(?:주차?|週)")),
    ("month", re.compile(rf"{_YEAR}(?:[-/m]| ?[년年] ?){_TWO}[월月]?")),
]
_WEEK_FIRST = re.compile(rf"(?:w|wk|week|kw) ?{_TWO}[-/, ]+{_YEAR}")
_WITH_NAME = re.compile(r"(\d{1,4})?[-/., ]*([a-z]{3,10})[-/., ]*(\d{1,4})?(?:[-/., ]+(\d{2,4}))?")


def spell(cell: str) -> Spelling | None:
    """The parts of a date, or None if the cell is not written like one."""
    if len(cell) > _LONGEST:
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
    text = _ERA.sub(_western_year, _NOISE.sub("", text)).strip()
    for shape, pattern in _NUMERIC:
        if match := pattern.fullmatch(text):
            return Spelling(shape, tuple(int(part or 0) for part in match.groups()))
    if match := _WEEK_FIRST.fullmatch(text):
        return Spelling("week", (int(match[2]), int(match[1])))
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    match = _WITH_NAME.fullmatch(unaccented)
    if not match or match[2] not in _MONTHS:
        return None
    before, _, *after = match.groups()
    numbers = [int(part) for part in (before, *after) if part]
    return _around_month(_MONTHS[match[2]], numbers, month_leads=before is None)


def _western_year(era: re.Match[str]) -> str:
    return str(_ERAS[era[1]] + (1 if era[2] == "元" else int(era[2])))


def _around_month(month: int, numbers: list[int], *, month_leads: bool) -> Spelling | None:
    match numbers:
        case [year] if year >= 1000:
            return Spelling("month", (year, month))
        case [day]:
            return Spelling("md", (month, day))
        case [year, day] if year >= 1000:
            return Spelling("ymd", (year, month, day))
        case [day, year] if month_leads or year >= 1000:
            return Spelling("ymd", (year, month, day))
        case [first, last]:
            return Spelling("named", (first, month, last))
    return None
