"""What the name of a column says about its content."""

import re
import unicodedata

_WORDS = {
    "date": "dates?|daterep|datetime|timestamp|datum|data|fecha|jour|날짜|일자|日付|年月日|日期",
    "day": "day|days|t|time|times|tag|dia|día|giorno|일|日",
    "week": "week|weeks|wk|epiweek|isoweek|yearweek|woche|kw|semana|semaine|settimana|주|주차|週",
    "month": "month|monat|mes|mês|mois|mese|월|月",
    "year": "year|yr|epiyear|isoyear|jahr|año|ano|année|anno|년|연도|년도|年",
}
_QUALIFIERS = "iso|mmwr|epi|epidemiological|calendar|report|reporting|number|num|no|of|the|index"
_ENDINGS = {"date": "datum|일자|기준일|年月日", "week": "woche", "year": "jahr"}
_NOT_A_COUNT = re.compile(
    r"(.* )?(id|code|fips|zip|lat|latitude|lon|long|lng|longitude|age|index)"
    r"|unnamed \d+|population|pop( ?data.*)?|row|age (in )?years|alter|edad|나이|연번|年齢"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|insgesamt|totale|totaal|all)( ages| regions)?"
    r"|합계|총계|소계|계|合計|総計|総数|計"
)


def folded(name: str) -> str:
    """A name as lower-case words, so that `New_Cases` and `new cases ` are the same."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def unnamed(column: int) -> str:
    """What a column is called if the file gives it no name."""
    return f"column {column + 1}"


def time_unit(name: str) -> str | None:
    """Which of date, day, week, month or year a column of this name holds, if any."""
    words = [word for word in _words(name) if not re.fullmatch(_QUALIFIERS, word)]
    units = [_unit_of(word) for word in words]
    if "date" in units:
        return "date"
    if words[:1] in (["day"], ["days"], ["time"]) and words[1:2] in (["since"], ["from"]):
        return "day"
    if not units or None in units or ("day" in units and "week" in units):
        return None
    # The finest unit names the column: year_week holds weeks.
    return next(unit for unit in ("week", "day", "month", "year") if unit in units)


def may_hold_counts(name: str) -> bool:
    """False for the numbers that describe a row: identifiers, places, ages and parts of dates."""
    return time_unit(name) is None and not _NOT_A_COUNT.fullmatch(" ".join(_words(name)))


def is_total(label: str) -> bool:
    """Whether a cell marks its row as the total of others."""
    return bool(_TOTAL.fullmatch(folded(label)))


def _words(name: str) -> list[str]:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split()


def _unit_of(word: str) -> str | None:
    for unit, spellings in _WORDS.items():
        ending = f"|.*({_ENDINGS[unit]})" if unit in _ENDINGS else ""
        if re.fullmatch(spellings + ending, word):
            return unit
    return None
