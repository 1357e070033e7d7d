"""Finds the module that presents a result, and a table or figure of it by name."""

from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from kappafit.errors import InputError, require_known
from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting.charts import training_end
from kappafit.report.plotting.log_scale import logarithmic
from kappafit.report.results import (
    analysis,
    backtest,
    comparison,
    fit,
    forecast,
    scenarios,
    simulation,
    tracks,
)
from kappafit.schemas.analysis import AnalysisResult
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.forecast import ForecastResult
from kappafit.schemas.result import Result

if TYPE_CHECKING:
    import pandas as pd

_Part = TypeVar("_Part")


class Presenter(Protocol):
    """A module that says what one kind of result shows."""

    def title(self, result: Any) -> str: ...

    def sentences(self, result: Any) -> list[str]:
        """The findings in plain words, without the warnings."""

    def tables(self, result: Any) -> dict[str, Table]:
        """By name, the main one first."""

    def frame(self, result: Any) -> "pd.DataFrame": ...

    def figures(self, result: Any) -> dict[str, Drawing]:
        """By name, the main one first."""


PRESENTERS: dict[str, Presenter] = {
    "fit": fit,
    "simulate": simulation,
    "analyze": analysis,
    "scenarios": scenarios,
    "compare": comparison,
    "backtest": backtest,
    "forecast": forecast,
}
"""By the result's `kind`."""


def presenter(result: Result) -> Presenter:
    return PRESENTERS[result.kind]


def choose_table(result: Result, name: str | None) -> Table:
    tables = presenter(result).tables(result)
    # Too long for a summary or a report, these are given only when asked for.
    if isinstance(result, FitResult):
        tables |= tracks.tables(result.rt, result.varying)
        if result.rt:
            tables["rt"] = tracks.with_split(tables["rt"], training_end(result.series[0].curve))
        if result.posterior:
            tables["draws"] = fit.draws_table(result.posterior)
    elif isinstance(result, AnalysisResult):
        tables |= tracks.tables(result.rt, {})
    return _choose("table", tables, name)


def choose_figure(result: Result, name: str | None, log: bool = False) -> Drawing:
    figures = presenter(result).figures(result)
    # Too many for a report, those of a forecast's single series are drawn only when asked for.
    if isinstance(result, ForecastResult) and name not in (None, *figures):
        figures |= forecast.figures_by_series(result)
    if isinstance(result, FitResult) and name == "rivals" and name not in figures:
        raise InputError(
            "figure",
            "figure is 'rivals', but this fit has none: they are fitted only when order 1 is "
            "rejected. Read its finding on memory instead.",
        )
    drawing = _choose("figure", figures, name)
    return logarithmic(drawing) if log else drawing


def _choose(what: str, offered: dict[str, _Part], name: str | None) -> _Part:
    """The one of that name, or the main one."""
    if not offered:
        raise InputError(what, f"This result has no {what}. Read its summary instead.")
    name = name or next(iter(offered))
    require_known(what, [name], offered, f"a {what} of this result")
    return offered[name]
