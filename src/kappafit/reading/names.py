"""What the name of a column says about its content."""

import re
import unicodedata

from kappafit.reading.vocabulary import plain, unit_named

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
_COORDINATE = re.compile(r"(.* )?(lat|latitude?|lon|long|lng|longitude?|x|y|위도|경도|緯度|経度)")
_NUMBERING = re.compile(
    r"(.* )?(no|nr|num|number|nummer|numero|nro|n°|serial|seq|sn|ordem|lp)( (de |do )?caso)?"
    r"|.*(nummer|번호|番号|编号|序号|номер)|"
)
_COUNTS = re.compile(r"(.* )?(cases|deaths|counts?|n|values?|total|new|active|cumulative)( .*)?")
_ENDS = {
    "start": r"\b(start\w*|begin\w*|commenc\w*|from|first day|ini|inicio|inizio|debut|desde|von"
    r"|anfang|fran|fra|od|week of|w c|wc)\b|(start|beginn?|anfang)\b|시작|開始|开始|начал",
    "end": r"\b(end|ends|ending|ended|enddate|to|until|through|last day|fin|fim|fine|final|hasta"
    r"|bis|till?|slut\w*|eind\w*|w e)\b|(ende|weekending)\b|종료|終了|结束|конец|оконч",
}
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


def unit_in_any_language(name: str) -> str | None:
    """As `time_unit`, but with so many words that the column's values must bear it out."""
    if unit := time_unit(name):
        return unit
    words = [plain(word) for word in _words(name) if not re.fullmatch(f"{_QUALIFIERS}|nr", word)]
    word = re.sub(r"(?<=...)(nummer|numero|number|num|nr|no|ofyear)$", "", "".join(words))
    # The marks of Thai and Indic scripts part a name into false words.
    unit = unit_named("".join(words)) or unit_named(word) or unit_named(plain(name.strip()))
    return unit if len(word) > 1 or not word.isascii() else None


def marked_end(name: str) -> str | None:
    """Whether a column is named as the `start` or the `end` of periods."""
    words = plain(" ".join(_words(name)))
    if re.search("sintoma|sympt|onset|erkrank", words):
        return None  # The start of an illness is a day, not a period.
    found = [end for end, pattern in _ENDS.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 else None


def may_hold_counts(name: str) -> bool:
    """False for the numbers that describe a row, and for the parts of dates."""
    return time_unit(name) is None and not is_descriptive(name)


def is_descriptive(name: str) -> bool:
    """Whether a column is named as identifiers, places, ages or populations."""
    return bool(_NOT_A_COUNT.fullmatch(" ".join(_words(name))))


def is_coordinate(name: str) -> bool:
    return bool(_COORDINATE.fullmatch(" ".join(_words(name))))


def is_numbering(name: str) -> bool:
    """Whether a name like `Case No` may be that of a serial number."""
    return bool(_NUMBERING.fullmatch(plain(" ".join(_words(name))))) or name.endswith("#")


def is_counts(name: str) -> bool:
    """Whether a name says outright that the column holds counts."""
    return bool(_COUNTS.fullmatch(" ".join(_words(name))))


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
