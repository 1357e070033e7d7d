"""Take one written date apart. What its parts mean is decided for the whole column, in `dates`."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from kappafit.reading.vocabulary import letters, month_named, plain

Shape = Literal["ymd", "triple", "named", "pair", "md", "week", "month"]


class Spelling(NamedTuple):
    """The numbers of a date, in an order that depends on its shape.

    ymd: year, month, day. triple: as written, like 01/06/22. named: as written around a month's
    name, like 23-May-14. pair: as written, like 01/06. md: month, day. week: year, week, and the
    weekday or 0. month: year, month.
    """

    shape: Shape
    numbers: tuple[int, ...]
    marks: str | None = None
    """`start` or `end`, if the cell says which day of a period this is."""


# These languages' names may be cut short anywhere: English, German, French, Spanish, Italian,
# Portuguese and Dutch, without accents.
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
LONGEST_DATE = 60

_NOISE = re.compile(
    r"(?:(?<=\d)t|,? (?:at |오전 |오후 )?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{2,3}t)? ?(?:[-+]\d\d:?(?:\d\d)?)?"  # time of day and zone
    r"|^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,]* ?"
    r"| ?\([^\d()]{1,9}\)$| ?.요일$| ?.曜日$"  # weekday
    r"|(?<=\d)(?:st|nd|rd|th|er)\b| (?:of|de)(?= )|(?<=\d{4}) ?[гr]\.?$"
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
    ("pair", re.compile(rf"{_TWO}(?:/|\. |\.(?=\d+\.)|-(?=\d\d$)){_TWO}\.?")),
    ("week", re.compile(rf"{_YEAR}[-/_ ]*(?:w|wk|week|kw|ew)[- ]?{_TWO}(?:-([1-7]))?")),
    ("week", re.compile(rf"{_YEAR} ?[년年] ?第?{_TWO} ?(?:주차?|週)")),
    ("month", re.compile(rf"{_YEAR}(?:[-/m]| ?[년年] ?){_TWO}[월月]?")),
]
_WEEK_FIRST = re.compile(rf"(?:w|wk|week|kw) ?{_TWO}[-/, ]+{_YEAR}")
_WITH_NAME = re.compile(
    r"(\d{1,4})?[-/., ]*([^\W\d_](?:[^\x00-@\[-`{-~]|[. ])+?)"
    r"[-/., ]*(\d{1,4})?(?:[-/., ]+(\d{2,4}))?"
)
_WEEK_BY_DAY = re.compile(
    r"(?:(?P<end>(?:week|wk) end(?:ing|ed)|w/e)|(?:week|wk) (?:of|commencing|beginning|starting)"
    r"|w/[cb]|semana del|semaine du|woche (?:vom|ab)):? (?P<day>.+)"
)
_UNTIL = re.compile(r" (?:to|through|until|bis|au|al?|ate|tot|t/m|till?|do|по) | ?[-–—~〜/] ?")
_FROM = re.compile(r"^(?:from|vom|von|du|del?|dal|van|od|с) |^[^(]*\((?=.*\d.*\)$)|\)$")


@lru_cache(maxsize=2**14)
def spell(cell: str) -> Spelling | None:
    """The parts of a date, or of the last date of a range; None if the cell is neither."""
    if len(cell) > LONGEST_DATE or not re.search(r"\d", cell):
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
    if (week := _WEEK_BY_DAY.fullmatch(text)) and (day := _one_date(week["day"])):
        return day._replace(marks="end" if week["end"] else "start")
    if re.fullmatch(r"[^\W\d]+\.? \d\d?-\d\d?(,? \d{4})?", text):  # Jun 6-12 is not of 2012.
        return _end_of_range(text)
    return _one_date(text) or _end_of_range(_FROM.sub("", plain(text)))


def month_of(word: str) -> int | None:
    """The month that these letters name."""
    return _MONTHS.get(word) or month_named(word)


def _one_date(text: str) -> Spelling | None:
    text = _ERA.sub(_western_year, _NOISE.sub("", text)).strip()
    for shape, pattern in _NUMERIC:
        if match := pattern.fullmatch(text):
            return Spelling(shape, tuple(int(part or 0) for part in match.groups()))
    if match := _WEEK_FIRST.fullmatch(text):
        return Spelling("week", (int(match[2]), int(match[1])))
    if not (match := _WITH_NAME.fullmatch(text)):
        return None
    before, name, *after = match.groups()
    word = letters(name)
    # Among so many languages, a label like "Kol 1" would find a month.
    is_label = word not in _MONTHS and re.fullmatch(r"\D+(?<!-)\d\d?", text)
    if is_label or not (month := month_of(word)):
        return None
    numbers = [int(part) for part in (before, *after) if part]
    return _around_month(month, numbers, month_leads=before is None)


def _end_of_range(text: str) -> Spelling | None:
    """The second of two dates, either of which may leave to the other what they share."""
    for until in _UNTIL.finditer(text):
        first, last = text[: until.start()], text[until.end() :]
        start, end = _one_date(first), _one_date(last)
        if any(each and each.shape in ("week", "month") for each in (start, end)):
            continue
        if until[0] == "/" and not (start and end and start.shape == end.shape == "ymd"):
            continue
        if start and start.shape in ("ymd", "md") and (not end or end.shape in ("md", "pair")):
            end = _completed(start, end, last)
        elif not (start or re.fullmatch(r"\d\d?(\.\d\d?)?(\.|st|nd|rd|th|er)?", first)):
            continue
        if end:
            return end._replace(marks="end")
    return None


def _completed(start: Spelling, end: Spelling | None, written: str) -> Spelling | None:
    """The end of a range, with the month and the year of its start where it has none."""
    *years, first_month, first_day = start.numbers
    if end:
        month, day = end.numbers
    elif match := re.fullmatch(r"(\d\d?)\.(\d\d?)", written):
        month, day = int(match[1]), int(match[2])
    elif match := re.fullmatch(r"(\d\d?)(?:st|nd|rd|th|일|日)?(?:,? (\d{4}))?", written):
        day = int(match[1])
        month = first_month if day >= first_day else first_month % 12 + 1
        if match[2]:
            return Spelling("ymd", (int(match[2]), month, day))
    else:
        return None
    if not years:
        return Spelling("md", (month, day))
    return Spelling("ymd", (years[0] + (month < first_month), month, day))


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
