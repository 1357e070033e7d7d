"""Makes a warning, and one for each code out of those that checks found in several series."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.result import Notice
from kappafit.text import joined

_MOST_NAMED = 8


class Remedy(NamedTuple):
    """A change to the request that follows a warning's advice."""

    label: str
    """Fit for a button, like "Fit weekly totals"."""
    fields: Mapping[str, Any]
    """Of a fit they may be a part, which `gathered` makes whole: some names of `parameters` or
    `initial`, or as `series` some fields of each series by its index."""


def notice(code: str, cause: str, advice: str = "", remedy: Remedy | None = None) -> Notice:
    """`code` has a row in codes.toml. Text that names a field comes from `text.say`."""
    return Notice(
        code=code,
        message=joined([cause, advice]),
        remedy=dict(remedy.fields) if remedy else None,
        remedy_label=remedy.label if remedy else None,
        cause=cause,
        advice=advice or None,
    )


def gathered(notices: Iterable[Notice], request: FitRequest) -> list[Notice]:
    """Each of a fit's warnings gives the cause in every series, then each piece of advice once."""
    by_code: dict[str, list[Notice]] = {}
    for each in notices:
        by_code.setdefault(each.code, []).append(each)
    return [
        notice(
            code,
            joined(dict.fromkeys(each.cause or each.message for each in group)),
            joined(dict.fromkeys(each.advice or "" for each in group)),
            _whole_remedy(group, request),
        )
        for code, group in by_code.items()
    ]


def named(labels: list[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _whole_remedy(group: list[Notice], request: FitRequest) -> Remedy | None:
    """Its fields can replace those of the request."""
    remedies = [each.remedy for each in group if each.remedy]
    if not remedies:
        return None
    fields = {name: value for remedy in remedies for name, value in remedy.items()}
    if "series" in fields:
        by_index = {i: new for remedy in remedies for i, new in remedy.get("series", {}).items()}
        fields["series"] = request.series_with(by_index)
    if "model" in fields:
        fields["model"] = ModelDefinition.model_validate(fields["model"])
    for name in fields.keys() & {"parameters", "initial"}:
        fields[name] = getattr(request, name) | fields[name]
    labels = dict.fromkeys(each.remedy_label for each in group if each.remedy_label)
    return Remedy("; ".join(labels), FitRequest.model_construct(**fields).as_given())
