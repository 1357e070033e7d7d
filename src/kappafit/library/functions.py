"""The jobs as functions that run in this process, with no server."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Never, Unpack, cast, overload

from kappafit.errors import invalid
from kappafit.library.arguments import parse_request, with_leading
from kappafit.library.jobs import KINDS
from kappafit.library.results import (
    AnalysisResult,
    BacktestResult,
    ComparisonResult,
    FitResult,
    ForecastResult,
    Result,
    ScenariosResult,
    SimulationResult,
    presentable,
)
from kappafit.library.signatures import shows_fields
from kappafit.progress import Watch, stoppable
from kappafit.report.results.catalog import catalog_frame
from kappafit.report.results.diseases import disease_table
from kappafit.schemas.model import ModelDefinition

if TYPE_CHECKING:
    import pandas as pd

    from kappafit.library import keywords


@shows_fields
def fit(
    model: "keywords.FitModel",
    series: "keywords.FitSeries",
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Fit[Never]]",
) -> FitResult:
    """Fit `model` to `series`, and test whether its order is fractional.

    As in `fit("seir", cases, disease="measles", order=(0.7, 1))`. A number fixes a quantity, and
    `(low, high)` or "free" fits it. A wrong argument raises `InputError`.
    """
    fields = with_leading(request, model=model, series=series)
    return cast(FitResult, run("fit", fields, progress, workers))


@shows_fields
def simulate(
    model: "keywords.SimulateModel[Never] | None" = None,
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Simulate[Never]]",
) -> SimulationResult:
    """Solve a model for `days` days, as in `simulate("sir", order=0.9)`.

    A finished fit may stand in the model's place: `simulate(fit, days=200)`.
    """
    fields = with_leading(request, model=model)
    return cast(SimulationResult, run("simulate", fields, progress, workers))


@shows_fields
def analyze(
    model: "keywords.AnalyzeModel[Never] | None" = None,
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Analyze[Never]]",
) -> AnalysisResult:
    """Find R0, the equilibria and the sensitivities of a model, as in `analyze("seir")`.

    A finished fit may stand in the model's place: `analyze(fit)`.
    """
    fields = with_leading(request, model=model)
    return cast(AnalysisResult, run("analyze", fields, progress, workers))


@shows_fields
def scenarios(
    model: "keywords.ScenariosModel[Never] | None" = None,
    scenarios: "keywords.ScenariosScenarios | None" = None,
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Scenarios[Never]]",
) -> ScenariosResult:
    """Run what-if `scenarios` beside the baseline of a model.

    A finished fit may stand in the model's place: `scenarios(fit, [{"scale": {"beta": 0.7}}])`.
    """
    fields = with_leading(request, model=model, scenarios=scenarios)
    return cast(ScenariosResult, run("scenarios", fields, progress, workers))


@overload
def compare(
    models: "keywords.CompareModels | None",
    series: "keywords.CompareSeries",
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Compare]",
) -> ComparisonResult: ...
@overload
def compare(
    *,
    series: "keywords.CompareSeries",
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Compare]",
) -> ComparisonResult: ...
@shows_fields
def compare(
    models: "keywords.CompareModels | None" = None,
    series: "keywords.CompareSeries | None" = None,
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Compare]",
) -> ComparisonResult:
    """Rank models and orders on one `series`, as in `compare(["sir", "seir"], cases)`."""
    fields = with_leading(request, models=models, series=series)
    return cast(ComparisonResult, run("compare", fields, progress, workers))


@shows_fields
def backtest(
    model: "keywords.BacktestModel | None" = None,
    series: "keywords.BacktestSeries | None" = None,
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Backtest]",
) -> BacktestResult:
    """Score forecasts of `series` made from a run of past dates: `backtest("seir", cases)`."""
    fields = with_leading(request, model=model, series=series)
    return cast(BacktestResult, run("backtest", fields, progress, workers))


@overload
def catalog() -> "pd.DataFrame": ...
@overload
def catalog(name: str) -> ModelDefinition: ...
def catalog(name: str | None = None) -> "pd.DataFrame | ModelDefinition":
    """The models that ship with kappafit: a table with a row for each.

    With a `name`, a copy of that model's definition, to read, or to change and pass as `model`.
    """
    from kappafit.models.catalog import load, names

    return catalog_frame(map(load, names())) if name is None else load(name).model_copy(deep=True)


def diseases() -> "pd.DataFrame":
    """What `disease` can be: a row for each period, in days, with its basis and sources."""
    from kappafit.models.diseases import known_diseases

    return disease_table(known_diseases()).to_frame()


@shows_fields
def forecast(
    series: "keywords.ForecastSeries",
    *,
    progress: Watch = False,
    workers: int = 1,
    **request: "Unpack[keywords.Forecast]",
) -> ForecastResult:
    """Forecast one `series`, or all regions of a table, with several forecasters combined."""
    fields = with_leading(request, series=series)
    return cast(ForecastResult, run("forecast", fields, progress, workers))


def run(kind: str, fields: Mapping[str, Any], progress: Watch, workers: int) -> Result:
    """Do a job of any kind on up to `workers` cores."""
    if not isinstance(workers, int) or workers < 1:
        raise invalid("workers", f"is {workers!r}. Give a whole number, 1 or more.")
    from kappafit.report.bar import watching

    request = parse_request(kind, fields)
    with watching(progress) as shown, stoppable(shown) as report:
        return presentable(KINDS[kind].work.run(request, report, workers))
