"""The client: the in-process functions, run by a service."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from kappafit.client.connection import Connection, address
from kappafit.client.datasets import Datasets
from kappafit.client.errors import JobFailedError, NotFoundError
from kappafit.client.job import RemoteJob
from kappafit.client.schedules import Schedules
from kappafit.errors import InputError, require_known
from kappafit.jobs import KINDS
from kappafit.local import Watch, plain, request_json
from kappafit.progress import within
from kappafit.report.bar import watching
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from kappafit.schemas.analysis import AnalysisResult
    from kappafit.schemas.backtest import BacktestResult
    from kappafit.schemas.comparison import ComparisonResult
    from kappafit.schemas.fit_result import FitResult
    from kappafit.schemas.scenarios import ScenariosResult
    from kappafit.schemas.simulation import SimulationResult

Key = TypeVar("Key", bound=Hashable)


class Client:
    """A kappafit service. `url` and `api_key` default to KAPPAFIT_URL and KAPPAFIT_API_KEY."""

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = 60,
        retries: int = 4,
    ) -> None:
        self._connection = Connection(url, api_key, timeout, retries)
        self.datasets = Datasets(self._connection)
        self.schedules = Schedules(self._connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def fit(self, *, progress: Watch = True, **request: Any) -> "FitResult":
        """`kappafit.fit`, on the service."""
        return cast("FitResult", self.run("fit", request, progress))

    def simulate(self, *, progress: Watch = True, **request: Any) -> "SimulationResult":
        """`kappafit.simulate`, on the service."""
        return cast("SimulationResult", self.run("simulate", request, progress))

    def analyze(self, *, progress: Watch = True, **request: Any) -> "AnalysisResult":
        """`kappafit.analyze`, on the service."""
        return cast("AnalysisResult", self.run("analyze", request, progress))

    def scenarios(self, *, progress: Watch = True, **request: Any) -> "ScenariosResult":
        """`kappafit.scenarios`, on the service."""
        return cast("ScenariosResult", self.run("scenarios", request, progress))

    def compare(self, *, progress: Watch = True, **request: Any) -> "ComparisonResult":
        """`kappafit.compare`, on the service."""
        return cast("ComparisonResult", self.run("compare", request, progress))

    def backtest(self, *, progress: Watch = True, **request: Any) -> "BacktestResult":
        """`kappafit.backtest`, on the service."""
        return cast("BacktestResult", self.run("backtest", request, progress))

    def run(self, kind: str, request: Mapping[str, Any], progress: Watch = True) -> Result:
        """Submit a job of any kind and wait for it. An interrupt cancels it."""
        job = self.submit(kind, **request)
        try:
            return job.result(progress=progress)
        except KeyboardInterrupt:
            job.cancel()
            raise

    def submit(self, kind: str, /, **request: Any) -> RemoteJob:
        """Start a job, such as a "fit", without waiting for it."""
        ids = {name: value.id for name, value in request.items() if isinstance(value, RemoteJob)}
        body = request_json(kind, request | ids)
        record = self._connection.json("POST", address(KINDS[kind].route), once=True, json=body)
        return RemoteJob(self._connection, KINDS[kind], record)

    def submit_many(
        self, kind: str, table: "pd.DataFrame", /, **request: Any
    ) -> dict[Hashable, RemoteJob]:
        """Start a job for each column of a table indexed by date.

        `series` may hold what the columns share, such as `{"kind": "new"}`. If one is refused,
        those already started are deleted.
        """
        if not table.columns.is_unique:
            raise InputError("series", "The table repeats a column's name. Give each its own.")
        shared = request.pop("series", {})
        jobs: dict[Hashable, RemoteJob] = {}
        for name, column in table.items():
            try:
                series = plain(column, "series").to_dict() | shared
                jobs[name] = self.submit(kind, series=series, **request)
            except InputError as error:
                for job in jobs.values():
                    job.delete()
                raise InputError(error.problems[0].field, f"Column '{name}': {error}") from None
        return jobs

    def gather(
        self, jobs: Mapping[Key, RemoteJob], *, progress: Watch = True, skip_failed: bool = False
    ) -> dict[Key, Result]:
        """Wait for all the jobs. A failed one raises, or with `skip_failed` is left out."""
        results = {}
        with watching(progress) as report:
            for index, (key, job) in enumerate(jobs.items()):
                share = within(report, index / len(jobs), (index + 1) / len(jobs))
                try:
                    results[key] = job.result(progress=share)
                except JobFailedError as error:
                    if not skip_failed:
                        raise JobFailedError(f"{key}: {error}", error.code) from None
        return results

    def job(self, job_id: str) -> RemoteJob:
        """Reattach to a job of any kind."""
        for kind in KINDS.values():
            try:
                record = self._connection.json("GET", address(kind.route, job_id))
            except NotFoundError:
                continue
            return RemoteJob(self._connection, kind, record)
        raise NotFoundError(f"There is no job '{job_id}'. `jobs()` lists those that exist.", 404)

    def jobs(self, kind: str = "fit", *, limit: int | None = 100, **filters: str) -> "pd.DataFrame":
        """The newest jobs. The filters are `status`, `model`, `dataset` and `schedule`."""
        require_known("kind", [kind], KINDS, "a kind of job")
        require_known("filters", filters, ("status", "model", "dataset", "schedule"), "a filter")
        return self._connection.table(address(KINDS[kind].route), limit, brief=True, **filters)

    def models(self) -> "pd.DataFrame":
        """The service's catalog."""
        return self._connection.table("/models")[["name", "description", "compartments"]]

    def model(self, name: str) -> ModelDefinition:
        """One model of the catalog, to read, or to change and pass as `model`."""
        return ModelDefinition.parse(self._connection.json("GET", address("models", name)))

    def equations(self, name: str) -> dict[str, str]:
        """The right-hand side for each compartment of a catalog model."""
        return dict(self._connection.json("GET", address("models", name, "equations")))

    def ready(self) -> dict[str, Any]:
        """The service's own health check. Raises `ServiceError` if it cannot take jobs."""
        return dict(self._connection.json("GET", "/readyz"))
