"""A job on the server."""

import math
import time

from kappafit.client.connection import Connection, address
from kappafit.client.errors import JobFailedError, ServiceError
from kappafit.library.jobs import JobKind
from kappafit.library.results import Result
from kappafit.library.saved import read_result
from kappafit.progress import Watch
from kappafit.report.bar import watching
from kappafit.schemas.job import UNFINISHED, Job, Status

_POLL_SECONDS = 0.5


class RemoteJob:
    """A handle on a job. `record` is the job as the service last described it."""

    def __init__(self, connection: Connection, kind: JobKind, record: Job) -> None:
        self._connection = connection
        self._kind = kind
        self.record = record
        self.id = self.record.id
        self._path = address(kind.route, self.id)

    def __repr__(self) -> str:
        return f"<{self._kind.name} job {self.id}: {self.record.status}>"

    def status(self) -> Status:
        """Ask whether it is queued, running, succeeded, failed or cancelled."""
        self._refresh(0)
        return self.record.status

    def result(self, *, timeout: float = math.inf, progress: Watch = True) -> Result:
        """Wait for the result. After a `TimeoutError` the job goes on, and can be waited for."""
        deadline = time.monotonic() + timeout
        with watching(progress) as report:
            while self.record.status in UNFINISHED:
                report(self.record.progress.fraction, self.record.progress.stage)
                self._refresh(max(0, min(_POLL_SECONDS, deadline - time.monotonic())))
                if self.record.status in UNFINISHED and time.monotonic() >= deadline:
                    raise TimeoutError(f"Job {self.id} has not finished after {timeout:g} s.")
            if self.record.error:
                error = self.record.error
                raise JobFailedError(
                    f"Job {self.id} failed: " + error.text, error.code, error.problems
                )
            if self.record.status == "cancelled":
                raise JobFailedError(f"Job {self.id} was cancelled.", "cancelled")
            report(1, "done")
        return read_result(self.record.result, f"Job {self.id}")

    def cancel(self) -> None:
        """Stop the job. One that has ended stays as it is."""
        self.record = self._connection.read(Job, "POST", f"{self._path}/cancel")

    def delete(self) -> None:
        """Stop the job, and have the service forget it."""
        self._connection.send("DELETE", self._path)

    def download(self, name: str, **options: object) -> bytes:
        """One of a finished job's files, such as "report", "plot.png" or "forecast.csv".

        A plot takes `figure` and `log`, and "forecast.csv" the options of `kappafit.to_hubverse`.
        """
        return self._connection.send("GET", self._path + address(name), params=options).content

    def _refresh(self, wait: float) -> None:
        try:
            self.record = self._connection.read(Job, "GET", self._path, params={"wait": wait})
        except ServiceError as error:
            if error.status is None or error.status >= 500:
                remedy = f"The job is kept: reattach to it by its id, {self.id}."
                raise ServiceError(f"{error} {remedy}", error.status) from error
            raise
