"""Puts a job's request together, and runs it here or on a server."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from kappafit.cli.messages import failures_reworded
from kappafit.cli.options import (
    Assignments,
    RequestFile,
    assigned,
    connect,
    merged,
    option,
    request_file,
)
from kappafit.cli.outputs import Outputs
from kappafit.cli.printing import print_answer
from kappafit.errors import invalid

_running = partial(option, "Running")

# A request file's field gives way to an option that sets the same thing another way.
_RIVALS = {
    "train_end": ("test_days",),
    "test_days": ("train_end",),
    "order": ("orders",),
    "orders": ("order",),
    "fit": ("model", "preset"),
    "model": ("fit",),
    "models": ("model", "candidates"),
}


@dataclass
class Run:
    request: RequestFile = None
    assignments: Assignments = None
    server: Annotated[str | None, _running("Run on this service, not here.", "URL")] = None
    no_wait: Annotated[
        bool, _running("With --server: print the job's id, and leave.", None, "--no-wait")
    ] = False
    workers: Annotated[int, _running("Cores to use here. The result is the same.")] = 1

    def fields(self, options: dict[str, Any]) -> dict[str, Any]:
        """The request: the file's fields, then the options, then `--set`."""
        fields = request_file(self.request)
        for name in options:
            for rival in _RIVALS.get(name, ()):
                fields.pop(rival, None)
        series = options.get("series", {})
        if isinstance(series, list) or series.keys() & {"values", "dataset"}:
            fields.pop("series", None)
        return assigned(merged(fields, options), self.assignments)

    def job(self, kind: str, options: dict[str, Any], outputs: Outputs) -> None:
        from kappafit.library import functions
        from kappafit.library.arguments import parse_request

        files = outputs.files()
        if self.no_wait and (files or self.server is None):
            raise invalid(
                "no-wait", "needs --server. Get the job's files with `kappafit jobs result`."
            )
        fields = self.fields(options)
        request = parse_request(kind, fields).as_given()
        if self.server is None:
            outputs.deliver(functions.run(kind, fields, True, self.workers), request)
        elif not self.no_wait:
            with failures_reworded(kind):
                result = getattr(connect(self.server), kind)(**fields)
            outputs.deliver(result, request)
        else:
            job = connect(self.server).submit(kind, **fields)
            print_answer(job.record, job.id, outputs.as_json)
