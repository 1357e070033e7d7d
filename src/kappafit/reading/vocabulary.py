"""The calendar's words in many languages, from the Unicode CLDR by way of Babel."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import get_args

from babel import Locale
from babel.units import format_unit

from kappafit.errors import InputError
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import DateUnit

_LANGUAGES = (
    "en de fr es it pt nl sv da nb fi is et lv lt pl cs sk sl hr sr sr_Latn bs hu ro bg mk ru uk "
    "be el tr az sq ca gl eu ka hy kk uz id ms fil vi th hi bn ar ar_SY he fa ur sw af zh zh_Hant "
    "ja ko"
)
_ABBREVIATIONS: dict[DateUnit, str] = {
    "week": "w wk wks kw cw ew se sem sett vk vko vecko wn epiweek isoweek 주차 第週 第周",
    "month": "m mo mth mm thg 월 月 月份",
    "quarter": "q qtr kv kvartal quartal trim trimestre 분기",
}
_ENGLISH = "jan feb mar apr may jun jul aug sep oct nov dec"

WORD = r"[^\d\s\-–—~/_.,:;()#°º*†']+"
"""Unlike \\w, this takes in the vowel signs of Thai and Indic scripts."""


def plain(text: str) -> str:
    """Lower case, without accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return unicodedata.normalize("NFC", bare).replace("ı", "i")


def letters(text: str) -> str:
    """The words of a text run together, without those that join the parts of a date."""
    words = re.findall(WORD, plain(text))
    return "".join(word for word in words if word not in ("de", "d’", "del", "of", "г", "r"))


def month_named(word: str) -> int | None:
    """The month of which these `letters` are the name in some language."""
    return next((names[word] for names in _month_names() if word in names), None)


def unit_named(word: str) -> str | None:
    """Which of day, week, month, quarter or year a `plain` word means."""
    return _unit_words().get(word)


def unit_within(name: str) -> str | None:
    """The unit that is one word of a longer name, as in mes_notificacion. It can mislead."""
    units = {unit_named(word) for word in re.findall(WORD, plain(name)) if len(word) > 2}
    units |= {"week"} if re.search("[주週周]", name) else set()
    return next((unit for unit in ("week", "month", "quarter") if unit in units), None)


def in_one_language(texts: Sequence[str]) -> list[str]:
    """Put into English the month names that languages disagree on, going by the other names.

    Listopad is November in Polish and October in Croatian.
    """
    words = {letters(text) for text in texts if re.search(r"(?i)\b(lis|lip|srp)", text)}
    if not words:
        return list(texts)
    present = {letters(text) for text in texts}
    known = [len(present & names.keys()) for names in _month_names()]
    fitting = [names for names, n in zip(_month_names(), known, strict=True) if n == max(known)]
    english = {}
    for word in words:
        months = {names[word] for names in fitting if word in names}
        if len(months) > 1:
            raise InputError(
                "date", f"{quoted(word)} is not the same month in every language. Write a number."
            )
        if months:
            english[word] = _ENGLISH.split()[months.pop() - 1]
    return [re.sub(WORD, lambda word: english.get(plain(word[0]), word[0]), t) for t in texts]


@cache
def _month_names() -> list[dict[str, int]]:
    return [
        {
            letters(name): month
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
            for month, name in Locale.parse(language).months[context][width].items()
            if len(letters(name)) > 1 and not re.search(r"\d", name)
        }
        for language in _LANGUAGES.split()
    ]


@cache
def _unit_words() -> dict[str, str]:
    words: dict[str, str] = {
        letters(format_unit(1, f"duration-{unit}", locale=language)): unit
        for unit in ("year", *reversed(get_args(DateUnit)))
        for language in _LANGUAGES.split()
    }
    return words | {word: unit for unit, text in _ABBREVIATIONS.items() for word in text.split()}
