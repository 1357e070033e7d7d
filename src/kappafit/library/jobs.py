"""The kinds of job: one table that the routes, the worker, the client and the CLI all read."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, cast, runtime_checkable

from kappafit.errors import InputError, suggest
from kappafit.progress import Progress
from kappafit.schemas.analysis import AnalysisRequest, AnalysisResult
from kappafit.schemas.backtest import BacktestRequest, BacktestResult
from kappafit.schemas.base import Schema
from kappafit.schemas.comparison import ComparisonRequest, ComparisonResult
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.forecast import ForecastRequest, ForecastResult
from kappafit.schemas.job import Part
from kappafit.schemas.result import Result
from kappafit.schemas.scenarios import ScenariosRequest, ScenariosResult
from kappafit.schemas.simulation import SimulationRequest, SimulationResult


class Work(Protocol):
    """A module that does one kind of job. Datasets and fits come to it in full, never by name."""

    def check(self, request: Any) -> None:
        """Raise `InputError` for anything that can be refused without solving."""

    def run(self, request: Any, progress: Progress, workers: int) -> Result:
        """Do the whole job on up to `workers` cores; the result does not depend on how many."""


@runtime_checkable
class DivisibleWork(Work, Protocol):
    """Work whose parts can run on different workers, with the same result as `run`."""

    def split(self, request: Any) -> list[Part]: ...

    def run_part(self, request: Any, part: Part, progress: Progress) -> Part: ...

    def combine(self, request: Any, outcomes: list[Part]) -> Result: ...


@dataclass(frozen=True)
class JobKind:
    name: str
    """The Python function and the CLI command."""
    route: str
    request: type[Schema]
    result: type[Result]
    module: str

    @property
    def work(self) -> Work:
        # Imported late, so that a client never loads the compiler.
        return cast(Work, import_module(f"kappafit.{self.module}"))


KINDS = {
    kind.name: kind
    for kind in (
        JobKind("fit", "fits", FitRequest, FitResult, "library.fit_job"),
        JobKind("simulate", "simulations", SimulationRequest, SimulationResult, "models.simulate"),
        JobKind("analyze", "analyses", AnalysisRequest, AnalysisResult, "analysis.analyze"),
        JobKind("scenarios", "scenarios", ScenariosRequest, ScenariosResult, "analysis.scenarios"),
        JobKind(
            "compare", "comparisons", ComparisonRequest, ComparisonResult, "library.compare_job"
        ),
        JobKind("backtest", "backtests", BacktestRequest, BacktestResult, "forecasting.backtest"),
        JobKind("forecast", "forecasts", ForecastRequest, ForecastResult, "forecasting.forecast"),
    )
}


def job_kind(name: str) -> JobKind:
    if name not in KINDS:
        raise InputError("kind", f"'{name}' is not a kind of job. {suggest(name, KINDS)}")
    return KINDS[name]
