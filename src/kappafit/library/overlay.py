"""Lays changes over the request of a finished fit."""

from collections.abc import Mapping
from typing import Any

from kappafit.errors import InputError

_BY_NAME = ("parameters", "initial")
_SPLITS = ("train_end", "test_days")


def laid_over(request: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    if not request:
        raise InputError("fit", "This result no longer holds its request. Pass that to fit().")
    merged = dict(request)
    if changes.keys() & _SPLITS:
        merged = {name: value for name, value in merged.items() if name not in _SPLITS}
    for name, value in changes.items():
        if name in _BY_NAME and value is not None:
            value = _without_none({**merged.get(name, {}), **value})
        elif name == "series" and _is_only_options(value):
            old = merged["series"]
            value = [{**each, **value} for each in old] if isinstance(old, list) else old | value
        merged[name] = value
    return _without_none(merged)


def _is_only_options(series: Any) -> bool:
    return isinstance(series, dict) and not series.keys() & {"values", "dataset"}


def _without_none(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
