"""The public result classes: the data of `schemas`, with the methods that present it.

The science returns the plain data classes, and `presentable` turns those into these. Each method
imports what it needs, so that holding a result loads neither pandas nor matplotlib.
"""

from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Self, cast

from pydantic import model_validator

from kappafit.library.later_fields import with_later_fields, with_standing
from kappafit.library.overlay import laid_over
from kappafit.progress import Watch
from kappafit.schemas import (
    analysis,
    backtest,
    comparison,
    fit_result,
    forecast,
    result,
    scenarios,
    simulation,
)
from kappafit.schemas.base import Schema

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from kappafit.report.plotting.layout import GivenAxes


class Result(result.Result):
    """The outcome of a job; the same object whether it ran here or on a server."""

    @model_validator(mode="after")
    def _add_standing(self) -> Self:
        later = with_standing(self)
        vars(self).update(vars(later))
        self.model_fields_set.update(later.model_fields_set)
        return self

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        self._add_standing()  # type: ignore[operator]

    def summary(self) -> str:
        """The findings, the warnings and the main tables, as text."""
        from kappafit.report.formats import text

        return text.summary(self)

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The main data, or one of the summary's tables by name, such as "parameters".

        Where a fit has them, "rt", "varying" and "draws" give the effective reproduction number,
        the rates that change and the posterior's samples.
        """
        from kappafit.report.formats import frames

        return frames.to_frame(self, table)

    def to_latex(self, table: str | None = None) -> str:
        """The first table, or another by name, as a `tabular` that needs the booktabs package.

        A model's names become symbols, with their units. A dagger marks each value that the report
        says not to quote.
        """
        from kappafit.report.formats import latex
        from kappafit.report.results.presenters import choose_table

        return latex.to_latex(choose_table(self, table))

    def plot(
        self, figure: str | None = None, *, ax: "GivenAxes | None" = None, log: bool = False
    ) -> "Figure":
        """Draw the main figure, or another by name, such as "residuals". Returns the figure.

        `ax` draws into your own matplotlib axes: one, or a list or array with one for each panel.
        `log` puts counts and rates on a log scale. Counts of 0 or less are then marked on the
        lower edge, and a band that reaches 0 runs off it.
        """
        from kappafit.report.plotting import render
        from kappafit.report.results.presenters import choose_figure

        return render.plot(choose_figure(self, figure), ax, log)

    def report(self, path: str | PathLike[str]) -> None:
        """Write the report, one self-contained HTML file."""
        from kappafit.report.formats import html

        Path(path).write_text(html.report(self, {}), encoding="utf-8")

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_dict()` as JSON, which `kappafit.load` reads back."""
        Path(path).write_text(self.model_dump_json(by_alias=True), encoding="utf-8")

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        from kappafit.report.results.presenters import presenter

        return f"<{type(self).__name__}: {presenter(self).title(self)}>"

    def _repr_html_(self) -> str:
        from kappafit.report.formats import html

        return html.fragment(self)


# The data class is the first base of each, so that its `kind` wins.
class FitResult(fit_result.FitResult, Result):
    """What `fit` returns: estimates, scores, curves, and all that solving the model again needs."""

    @model_validator(mode="before")
    @classmethod
    def _add_later_fields(cls, fields: Any) -> Any:
        return with_later_fields(fields) if isinstance(fields, dict) else fields

    def refit(self, *, progress: Watch = False, workers: int = 1, **changes: Any) -> "FitResult":
        """Fit again in this process, with these fields laid over the same request.

        `fit.refit(**warning.remedy)` follows a warning, and `fit.refit(**rival.request)` fits a
        rival. `parameters` and `initial` are changed by name, and `series` may be only options,
        like `{"kind": "new"}`. None takes a field, or one of those names, out of the request.
        Values are written as for `fit`, like `order=(0.7, 1)`.
        """
        request = laid_over(self.provenance.request, changes)
        # By name, because the function that runs a job stands above its result.
        run = resolve_name("kappafit:fit")
        return cast(FitResult, run(progress=progress, workers=workers, **request))


class SimulationResult(simulation.SimulationResult, Result):
    """What `simulate` returns: the state and the outputs on each day."""


class AnalysisResult(analysis.AnalysisResult, Result):
    """What `analyze` returns: R0, the equilibria and the sensitivities."""


class ScenariosResult(scenarios.ScenariosResult, Result):
    """What `scenarios` returns: the baseline and the what-if runs, side by side."""


class Standing(comparison.Standing):
    """How one candidate did. If its fit failed, it has only a name, a model and an `error`."""

    fit: FitResult | None = None
    """Its whole fit."""


class ComparisonResult(comparison.ComparisonResult, Result):
    """What `compare` returns: the candidates, best first, beside the naive forecasts."""

    candidates: list[Standing]  # type: ignore[assignment]
    """Best first."""


class BacktestResult(backtest.BacktestResult, Result):
    """What `backtest` returns: every forecaster's scores on the same origins and points."""


class ForecastResult(forecast.ForecastResult, Result):
    """What `forecast` returns: quantiles for each series, and what each member said."""


_CLASSES: list[type[Schema]] = [*Result.__subclasses__(), Standing]
PUBLIC = {each.__bases__[0]: each for each in _CLASSES}
"""The public class of each data class that is a result, or holds one."""


def presentable(data: result.Result) -> Result:
    """`data` in its public class. The values are shared: none is copied or validated again."""
    return cast(Result, _public(with_standing(data)))


def _public(value: Any) -> Any:
    if isinstance(value, list) and value and type(value[0]) in PUBLIC:
        return [_public(item) for item in value]
    if type(value) not in PUBLIC:
        return value
    fields = {name: _public(inner) for name, inner in value}
    return PUBLIC[type(value)].model_construct(set(value.model_fields_set), **fields)
