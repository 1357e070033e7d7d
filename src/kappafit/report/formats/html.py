"""A result as HTML: the self-contained report, and the short form that notebooks show."""

import base64
import json
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2

from kappafit.errors import InputError, SolveError
from kappafit.models import catalog
from kappafit.report import wording
from kappafit.report.parts import MOST_WARNINGS, Drawing
from kappafit.report.plotting import render
from kappafit.report.results.presenters import presenter
from kappafit.schemas.analysis import AnalysisResult
from kappafit.schemas.comparison import ComparisonResult
from kappafit.schemas.fit_result import Estimate, FitResult, OrderEstimate
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.result import Result
from kappafit.schemas.simulation import SimulationResult
from kappafit.text import noted

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("kappafit.report.formats"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_templates.globals.update(most_warnings=MOST_WARNINGS)
_templates.filters.update(number=wording.number, moment=wording.moment)


class _Picture(NamedTuple):
    caption: str
    nuisance: bool
    images: list[str]
    """As data addresses, one for each width; none if it could not be drawn."""


def fragment(result: Result) -> str:
    main = list(presenter(result).figures(result).values())[:1]
    pictures = [_picture(drawing, render.PAGE_WIDTH) for drawing in main]
    return _templates.get_template("notebook.html").render(_findings(result), pictures=pictures)


def report(result: Result, request: dict[str, Any]) -> str:
    """`request` is what made the result. A fit carries its own, with the data in full."""
    fit = result if isinstance(result, FitResult) else None
    if fit:
        request = fit.provenance.request
    drawings = list(presenter(result).figures(result).values())
    # Each drawing takes time, so only the main figure is also laid out for a phone.
    pictures = [_picture(each, render.PAGE_WIDTH, render.PHONE_WIDTH) for each in drawings[:1]]
    pictures += [_picture(each, render.PAGE_WIDTH) for each in drawings[1:]]
    model = _model(result, request)
    return _templates.get_template("report.html").render(
        _findings(result),
        pictures=pictures,
        kind=result.kind,
        needs_server=isinstance(request.get("fit"), str),
        fit=fit,
        model=model,
        own_orders=_own_orders(result, request, model),
        orders=fit and _fitted_orders(fit),
        equations=catalog.equations(model) if model else {},
        versions=fit.provenance.versions if fit else {"kappafit": version("kappafit")},
        request=json.dumps(request, ensure_ascii=False) if request else None,
    )


def _findings(result: Result) -> dict[str, Any]:
    present = presenter(result)
    return {
        "title": present.title(result),
        "sentences": present.sentences(result),
        "warnings": result.warnings,
        "tables": present.tables(result).values(),
    }


def _picture(drawing: Drawing, *widths: float) -> _Picture:
    try:
        images = [render.image(render.draw(drawing, width), "svg") for width in widths]
    except SolveError as error:
        return _Picture(f"{drawing.caption} It could not be drawn: {error}", drawing.nuisance, [])
    addresses = [f"data:image/svg+xml;base64,{base64.b64encode(each).decode()}" for each in images]
    return _Picture(drawing.caption, drawing.nuisance, addresses)


def _own_orders(result: Result, request: dict[str, Any], model: ModelDefinition | None) -> set[str]:
    """The compartments that do not share the order."""
    solved = result.candidates[0].fit if isinstance(result, ComparisonResult) else result
    if isinstance(solved, FitResult | SimulationResult | AnalysisResult):
        return set(solved.compartment_orders)
    if model is None:
        return set()
    preset = model.presets.get(request.get("preset") or "")
    parts = [request, request.get("fit"), *request.get("scenarios", ())]
    given = [part.get("compartment_orders") for part in parts if isinstance(part, dict)]
    given += [model.compartment_orders, preset.compartment_orders if preset else None]
    return {name for own in given for name in (model.compartments if own == "each" else own or ())}


def _fitted_orders(fit: FitResult) -> list[tuple[str, str]]:
    """By compartment, with no name for the shared one."""
    found: dict[str, Estimate | OrderEstimate] = {**fit.compartment_orders}
    if fit.shares_order:
        found[""] = fit.order
    return [(name, noted(wording.order_text(each), each.standing)) for name, each in found.items()]


def _model(result: Result, request: dict[str, Any]) -> ModelDefinition | None:
    """The model that was solved, or a comparison's best, if the result or its request tells."""
    solved = result.candidates[0].fit if isinstance(result, ComparisonResult) else result
    if isinstance(solved, FitResult):
        return solved.model
    source = request["fit"] if isinstance(request.get("fit"), dict) else request
    chosen = source.get("model")
    try:
        return catalog.load(chosen) if isinstance(chosen, str) else ModelDefinition.parse(chosen)
    except InputError:
        return None
