"""The client: the in-process functions, run by a service."""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack, cast, overload

from kappafit.client.connection import RETRIES, TIMEOUT, Connection, address
from kappafit.client.datasets import Datasets
from kappafit.client.errors import JobFailedError, NotFoundError, ServiceError
from kappafit.client.job import RemoteJob
from kappafit.client.schedules import Schedules
from kappafit.client.tables import table
from kappafit.errors import InputError, invalid
from kappafit.library.arguments import parse_request, series_with, with_leading
from kappafit.library.jobs import KINDS, job_kind
from kappafit.library.results import (
    AnalysisResult,
    BacktestResult,
    ComparisonResult,
    FitResult,
    ForecastResult,
    Result,
    ScenariosResult,
    SimulationResult,
)
from kappafit.library.signatures import shows_fields
from kappafit.progress import Watch, in_turn
from kappafit.report.bar import watching
from kappafit.report.results.catalog import catalog_frame
from kappafit.report.results.diseases import disease_table
from kappafit.schemas.disease import Disease
from kappafit.schemas.job import Job
from kappafit.schemas.model import ModelDefinition
from kappafit.text import listed

if TYPE_CHECKING:
    import pandas as pd

    from kappafit.library import keywords

_Result = TypeVar("_Result", bound=Result)


class Client:
    """A kappafit service. `url` and `api_key` default to KAPPAFIT_URL and KAPPAFIT_API_KEY."""

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = TIMEOUT,
        retries: int = RETRIES,
    ) -> None:
        self._connection = Connection(url, api_key, timeout, retries)
        self.datasets = Datasets(self._connection)
        self.schedules = Schedules(self._connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. The service's jobs go on."""
        self._connection.close()

    @shows_fields
    def fit(
        self,
        model: "keywords.FitModel",
        series: "keywords.FitSeries",
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Fit[RemoteJob]]",
    ) -> FitResult:
        """`kappafit.fit`, on the service."""
        return self._run(FitResult, request, progress, model=model, series=series)

    @shows_fields
    def simulate(
        self,
        model: "keywords.SimulateModel[RemoteJob] | None" = None,
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Simulate[RemoteJob]]",
    ) -> SimulationResult:
        """`kappafit.simulate`, on the service."""
        return self._run(SimulationResult, request, progress, model=model)

    @shows_fields
    def analyze(
        self,
        model: "keywords.AnalyzeModel[RemoteJob] | None" = None,
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Analyze[RemoteJob]]",
    ) -> AnalysisResult:
        """`kappafit.analyze`, on the service."""
        return self._run(AnalysisResult, request, progress, model=model)

    @shows_fields
    def scenarios(
        self,
        model: "keywords.ScenariosModel[RemoteJob] | None" = None,
        scenarios: "keywords.ScenariosScenarios | None" = None,
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Scenarios[RemoteJob]]",
    ) -> ScenariosResult:
        """`kappafit.scenarios`, on the service."""
        return self._run(ScenariosResult, request, progress, model=model, scenarios=scenarios)

    @overload
    def compare(
        self,
        models: "keywords.CompareModels | None",
        series: "keywords.CompareSeries",
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Compare]",
    ) -> ComparisonResult: ...
    @overload
    def compare(
        self,
        *,
        series: "keywords.CompareSeries",
        progress: Watch = True,
        **request: "Unpack[keywords.Compare]",
    ) -> ComparisonResult: ...
    @shows_fields
    def compare(
        self,
        models: "keywords.CompareModels | None" = None,
        series: "keywords.CompareSeries | None" = None,
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Compare]",
    ) -> ComparisonResult:
        """`kappafit.compare`, on the service."""
        return self._run(ComparisonResult, request, progress, models=models, series=series)

    @shows_fields
    def backtest(
        self,
        model: "keywords.BacktestModel | None" = None,
        series: "keywords.BacktestSeries | None" = None,
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Backtest]",
    ) -> BacktestResult:
        """`kappafit.backtest`, on the service."""
        return self._run(BacktestResult, request, progress, model=model, series=series)

    @shows_fields
    def forecast(
        self,
        series: "keywords.ForecastSeries",
        *,
        progress: Watch = True,
        **request: "Unpack[keywords.Forecast]",
    ) -> ForecastResult:
        """`kappafit.forecast`, on the service."""
        return self._run(ForecastResult, request, progress, series=series)

    def _run(
        self, result: type[_Result], request: Mapping[str, Any], progress: Watch, **leading: Any
    ) -> _Result:
        """Nobody holds the job, so an interrupt, or a `progress` that raises, cancels it."""
        job = self.submit(result.model_fields["kind"].default, **with_leading(request, **leading))
        try:
            return cast(_Result, job.result(progress=progress))
        except (ServiceError, JobFailedError):
            raise
        except BaseException:
            with suppress(ServiceError):
                job.cancel()
            raise

    def submit(self, kind: str, /, *leading: Any, **request: Any) -> RemoteJob:
        """Start a job without waiting for it, like `submit("fit", "sir", cases)`.

        After its kind come the arguments of the method of that name.
        """
        request = with_leading(request, **_by_name(kind, leading, request))
        if "workers" in request:
            raise invalid("workers", "is for this process. A service has its own.")
        if isinstance(request.get("model"), RemoteJob) and "fit" not in request:
            request["fit"] = request.pop("model")
        ids = {name: value.id for name, value in request.items() if isinstance(value, RemoteJob)}
        body = parse_request(kind, request | ids).as_given()
        path = address(KINDS[kind].route)
        record = self._connection.read(Job, "POST", path, once=True, json=body)
        return RemoteJob(self._connection, KINDS[kind], record)

    def submit_many(
        self, kind: str, regions: "pd.DataFrame | Mapping[Any, Any]", /, **request: Any
    ) -> dict[Hashable, RemoteJob]:
        """Start a job for each column of a table indexed by date, or each series of a dictionary.

        `series` may hold what they share, such as `{"kind": "new"}`. If one is refused, those
        already started are deleted.
        """
        columns = list(regions.items())
        if len(dict(columns)) < len(columns):
            raise InputError("series", "The table repeats a column's name. Give each its own.")
        shared = request.pop("series", {})
        jobs: dict[Hashable, RemoteJob] = {}
        try:
            for name, column in columns:
                try:
                    jobs[name] = self.submit(kind, series=series_with(column, shared), **request)
                except InputError as error:
                    raise error.prefixed(f"Column '{name}': ") from None
        except BaseException:
            with suppress(ServiceError):
                for job in jobs.values():
                    job.delete()
            raise
        return jobs

    def gather(
        self,
        jobs: Mapping[Any, RemoteJob] | Iterable[RemoteJob],
        *,
        progress: Watch = True,
        skip_failed: bool = False,
    ) -> dict[Any, Result]:
        """Wait for all the jobs, and give their results by the same keys, or by id for a list.

        A failed job raises, or with `skip_failed` is left out with a warning.
        """
        if not isinstance(jobs, Mapping):
            jobs = {job.id: job for job in jobs}
        results = {}
        with watching(progress) as report:
            for (key, job), share in in_turn(jobs.items(), report):
                try:
                    results[key] = job.result(progress=share)
                except JobFailedError as error:
                    if not skip_failed:
                        raise JobFailedError(
                            f"{key}: " + error.text, error.code, error.problems
                        ) from None
                    warnings.warn(f"{key} is left out. {error}", stacklevel=2)
        return results

    def job(self, job_id: str) -> RemoteJob:
        """Reattach to a job of any kind."""
        for kind in KINDS.values():
            with suppress(NotFoundError):
                record = self._connection.read(Job, "GET", address(kind.route, job_id))
                return RemoteJob(self._connection, kind, record)
        raise NotFoundError(f"There is no job '{job_id}'. Check the id.", 404)

    def jobs(self, kind: str = "fit", *, limit: int | None = 100, **filters: str) -> "pd.DataFrame":
        """The newest jobs. The filters are `status`, `model`, `dataset` and `schedule`.

        A fit's `order` or `r0` is NaN where its report says not to quote it. Where
        `kind_doubtful` is true, its values may not be the kind of count that was given.
        """
        path = address(job_kind(kind).route)
        return table(Job, self._connection.items(path, limit, brief=True, **filters))

    @overload
    def catalog(self) -> "pd.DataFrame": ...
    @overload
    def catalog(self, name: str) -> ModelDefinition: ...
    def catalog(self, name: str | None = None) -> "pd.DataFrame | ModelDefinition":
        """`kappafit.catalog`, as the service has it."""
        return self.models() if name is None else self.model(name)

    def models(self) -> "pd.DataFrame":
        """The service's catalog, with a row for each model."""
        items = self._connection.items("/models")
        return catalog_frame(ModelDefinition.parse(item, lenient=True) for item in items)

    def model(self, name: str) -> ModelDefinition:
        """One model of the catalog, to read, or to change and pass as `model`."""
        # Only the list has the fields that clients of 0.1 refuse.
        whole = [each for each in self._connection.items("/models") if each["name"] == name]
        found = whole[0] if whole else self._connection.json("GET", address("models", name))
        return ModelDefinition.parse(found, lenient=True)

    def equations(self, name: str) -> dict[str, str]:
        """The right-hand side for each compartment of a catalog model."""
        return dict(self._connection.json("GET", address("models", name, "equations")))

    def diseases(self) -> "pd.DataFrame":
        """`kappafit.diseases`, as the service knows them."""
        items = self._connection.items("/diseases")
        return disease_table(Disease.parse(item, lenient=True) for item in items).to_frame()

    def health(self) -> dict[str, Any]:
        """`/healthz`: the service's `status` and `version`."""
        return dict(self._connection.json("GET", "/healthz"))

    def ready(self) -> dict[str, Any]:
        """`/readyz`. Raises `ServiceError` if the service cannot take jobs."""
        return dict(self._connection.json("GET", "/readyz"))

    def metrics(self) -> str:
        """`/metrics`, in Prometheus' text format."""
        return self._connection.send("GET", "/metrics").text


def _by_name(kind: str, leading: tuple[Any, ...], request: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that the method for this kind of job takes by position."""
    job_kind(kind)
    _, *parameters = inspect.signature(getattr(Client, kind)).parameters.values()
    names = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    if len(leading) > len(names):
        message = f"{kind} takes only {listed(names)} by position. Give the rest by name."
        raise InputError("request", message)
    named = dict(zip(names, leading, strict=False))
    for name in named.keys() & request.keys():
        raise invalid(name, "is given both by position and by name. Keep one.")
    return named
