"""The files that a finished job offers, for the API's routes and the CLI's options alike.

Pandas and matplotlib are imported by the first download that needs them.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.result import Result


class Download(NamedTuple):
    media_type: str
    results: tuple[type[Result], ...]
    """The results that it applies to."""
    render: Callable[[Any, dict[str, Any], str | None], bytes]
    """Takes the result, its request and a figure's name. Raises `InputError` if there is none."""


def _report(result: Result, request: dict[str, Any], figure: str | None) -> bytes:
    from kappafit.report import html

    return html.report(result, request).encode()


def _plot(extension: str, result: Result, request: dict[str, Any], figure: str | None) -> bytes:
    from kappafit.report import figures

    return figures.image(figures.choose(result, figure), extension)


def _csv(table: str | None, result: Result, request: dict[str, Any], figure: str | None) -> bytes:
    from kappafit.report import exports

    return exports.to_csv(exports.frame(result, table)).encode()


def _forecast(result: FitResult, request: dict[str, Any], figure: str | None) -> bytes:
    from kappafit.report import exports, hubverse

    return exports.to_csv(hubverse.to_hubverse(result)).encode()


def _latex(result: FitResult, request: dict[str, Any], figure: str | None) -> bytes:
    from kappafit.report import exports

    return exports.to_latex(exports.table(result, "parameters")).encode()


DOWNLOADS = {
    "report": Download("text/html", (Result,), _report),
    "plot.png": Download("image/png", (Result,), partial(_plot, "png")),
    "plot.svg": Download("image/svg+xml", (Result,), partial(_plot, "svg")),
    "plot.pdf": Download("application/pdf", (Result,), partial(_plot, "pdf")),
    "curve.csv": Download("text/csv", (Result,), partial(_csv, None)),
    "forecast.csv": Download("text/csv", (FitResult,), _forecast),
    "parameters.csv": Download("text/csv", (FitResult,), partial(_csv, "parameters")),
    "parameters.tex": Download("text/x-tex", (FitResult,), _latex),
}
