"""Fills in the fields of a result that the release which wrote it did not have."""

from typing import Any

from kappafit.errors import InputError
from kappafit.models import catalog
from kappafit.schemas.model import ModelDefinition


def with_later_fields(content: dict[str, Any]) -> dict[str, Any]:
    """A stored result with the fields that its release did not write, where they can be known."""
    if isinstance(candidates := content.get("candidates"), list):
        return content | {"candidates": [_candidate(each) for each in candidates]}
    if content.get("kind") == "fit" and "nuisance_values" not in content:
        return content | {"nuisance_values": _has_damped_preset(content)}
    return content


def _candidate(standing: Any) -> Any:
    if isinstance(standing, dict) and isinstance(standing.get("fit"), dict):
        return standing | {"fit": with_later_fields(standing["fit"])}
    return standing


def _has_damped_preset(fit: dict[str, Any]) -> bool:
    try:
        request = fit["provenance"]["request"]
        model = request["model"]
        definition = catalog.load(model) if isinstance(model, str) else ModelDefinition.parse(model)
        return definition.presets[request["preset"]].damping is not None
    except (InputError, KeyError, TypeError):
        return False
