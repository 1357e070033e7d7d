"""A result as HTML: the self-contained report, and the short form that notebooks show."""

import base64
import json
from importlib.metadata import version
from typing import Any

import jinja2

from kappafit.errors import SolveError
from kappafit.report import figures
from kappafit.report.presentation import Drawing, number, presenter
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.result import Result

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("kappafit.report"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_templates.filters["number"] = number


def fragment(result: Result) -> str:
    return _templates.get_template("findings.html").render(_findings(result, figure_limit=1))


def report(result: Result, request: dict[str, Any]) -> str:
    """`request` is what made the result. A fit carries its own, with the data in full."""
    equations: dict[str, str] = {}
    versions = {"kappafit": version("kappafit")}
    if isinstance(result, FitResult):
        from kappafit.models import catalog

        equations = catalog.equations(result.model)
        request, versions = result.provenance.request, result.provenance.versions
    return _templates.get_template("report.html").render(
        _findings(result, figure_limit=None),
        fit=result if isinstance(result, FitResult) else None,
        equations=equations,
        versions=versions,
        request=json.dumps(request, ensure_ascii=False) if request else None,
    )


def _findings(result: Result, figure_limit: int | None) -> dict[str, Any]:
    present = presenter(result)
    drawings = list(present.figures(result).values())[:figure_limit]
    return {
        "title": present.title(result),
        "sentences": present.sentences(result),
        "warnings": result.warnings,
        "figures": [_embedded(drawing) for drawing in drawings],
        "tables": present.tables(result).values(),
    }


def _embedded(drawing: Drawing) -> tuple[str, str | None]:
    try:
        return drawing.caption, base64.b64encode(
            figures.image(figures.draw(drawing), "svg")
        ).decode()
    except SolveError as error:
        return f"{drawing.caption} It could not be drawn: {error}", None
