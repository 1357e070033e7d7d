"""A job on the server."""

import math
import time

from kappafit.client.connection import Connection, address
from kappafit.client.errors import JobFailedError
from kappafit.jobs import JobKind
from kappafit.progress import Progress
from kappafit.report.bar import watching
from kappafit.schemas.job import UNFINISHED, Job, Status
from kappafit.schemas.result import Result

_POLL_SECONDS = 0.5


class RemoteJob:
    """A handle on a job. `record` is the job as the service last described it."""

    def __init__(self, connection: Connection, kind: JobKind, record: object) -> None:
        self._connection = connection
        self._kind = kind
        self.record = Job.parse(record)
        self.id = self.record.id
        self._path = address(kind.route, self.id)

    def __repr__(self) -> str:
        return f"<{self._kind.name} job {self.id}: {self.record.status}>"

    def status(self) -> Status:
        """Ask whether it is queued, running, succeeded, failed or cancelled."""
        self._refresh(0)
        return self.record.status

    def result(self, *, timeout: float = math.inf, progress: Progress | bool = True) -> Result:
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
                raise JobFailedError(f"Job {self.id} failed: {error.message}", error.code)
            if self.record.status == "cancelled":
                raise JobFailedError(f"Job {self.id} was cancelled.", "cancelled")
            report(1, "done")
        return self._kind.result.parse(self.record.result)

    def cancel(self) -> None:
        self.record = Job.parse(self._connection.json("POST", f"{self._path}/cancel"))

    def delete(self) -> None:
        self._connection.send("DELETE", self._path)

    def download(self, name: str, figure: str | None = None) -> bytes:
        """One of a finished job's files, such as "report", "plot.png" or "forecast.csv"."""
        path = self._path + address(name)
        return self._connection.send("GET", path, params={"figure": figure}).content

    def _refresh(self, wait: float) -> None:
        self.record = Job.parse(self._connection.json("GET", self._path, params={"wait": wait}))
