"""What a job is about, in a few words, by which a list tells it from the others."""

from typing import Any

from kappafit.store.tables import Json
from kappafit.text import listed, plural

_NAMED = 3


def subject(request: Json) -> str:
    inner = request.get("forecast") or request
    series = inner.get("series") or []
    entries = [*(request.get("models") or []), *(request.get("candidates") or [])]
    parts = [
        _data([series] if isinstance(series, dict) else series),
        _names(entries, "candidate"),
        _names(request.get("scenarios") or [], "scenario"),
    ]
    return "; ".join(filter(None, parts))


def _data(series: list[Json]) -> str:
    if not series:
        return ""
    axes = [each.get("dates") or each.get("days") or each["times"] for each in series]
    axes = [axis for axis in axes if isinstance(axis[0], str) == isinstance(axes[0][0], str)]
    first, last = min(axis[0] for axis in axes), max(axis[-1] for axis in axes)
    names = [each.get("name") or each.get("dataset") or "" for each in series]
    what = listed(names) if all(names) and len(names) <= _NAMED else f"{len(names)} series"
    return (
        f"{what}, {first} to {last}" if isinstance(first, str) else f"{what}, {first:g} to {last:g}"
    )


def _names(entries: list[Any], noun: str) -> str:
    names = [each if isinstance(each, str) else each.get("name") for each in entries]
    if not names:
        return ""
    return listed(names) if all(names) and len(names) <= _NAMED else plural(len(names), noun)
