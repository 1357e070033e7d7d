"""Fills in the fields of a result that the release which wrote it did not have."""

from typing import Any, TypeVar, cast

from kappafit.errors import InputError
from kappafit.models import catalog
from kappafit.notices.codes import CODES
from kappafit.notices.standing import judged
from kappafit.schemas.analysis import AnalysisResult
from kappafit.schemas.comparison import ComparisonResult
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.result import Result

_Result = TypeVar("_Result", bound=Result)


def with_standing(result: _Result) -> _Result:
    """Releases 0.1 and 0.2 stored none."""
    found: Any = result
    if isinstance(result, FitResult):
        found = judged(result)
    elif isinstance(result, ComparisonResult):
        fits = [e.model_copy(update={"fit": e.fit and judged(e.fit)}) for e in result.candidates]
        found = result.model_copy(update={"candidates": fits})
    elif isinstance(result, AnalysisResult) and "quotable" not in result.model_fields_set:
        caveat = _caveat_of_analysis(result)
        standing = {"quotable": caveat is None, "caveat": caveat}
        rt = result.rt and result.rt.model_copy(update=standing)
        found = result.model_copy(update=standing | {"rt": rt})
    return cast(_Result, found)


def _caveat_of_analysis(result: AnalysisResult) -> str | None:
    """Its fit is gone, and has left only these signs."""
    if result.basis is None:
        return None
    if not result.basis.sound:
        return "the fit is not sound"
    if result.basis.r0_undetermined:
        return CODES["not_identifiable"].caveat
    return None if result.r0_interval else CODES["no_intervals"].caveat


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
