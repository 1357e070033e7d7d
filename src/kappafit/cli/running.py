"""Runs a job from the command line, here or on a server, and delivers its result."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from kappafit.cli.options import (
    Assignments,
    Json,
    RequestFile,
    assigned,
    connect,
    merged,
    option,
    print_json,
)
from kappafit.errors import InputError

if TYPE_CHECKING:
    from kappafit.schemas.result import Result

_running = partial(option, "Running")
_output = partial(option, "Output")

# A request file's field gives way to an option that sets the same thing another way.
_RIVALS = {
    "train_end": ("test_days",),
    "test_days": ("train_end",),
    "fit": ("model", "preset"),
    "model": ("fit",),
    "models": ("model", "candidates"),
}


@dataclass
class Run:
    request: RequestFile = None
    assignments: Assignments = None
    server: Annotated[str | None, _running("Run on this service, not here.", "URL")] = None
    workers: Annotated[int, _running("Cores to use here. The result is the same.")] = 1
    as_json: Json = False
    report: Annotated[Path | None, _output("Write the report.", "FILE.html")] = None
    plot: Annotated[Path | None, _output("Write a figure: .png, .svg or .pdf.", "FILE")] = None
    figure: Annotated[str | None, _output("Which figure. Default: the main one.", "NAME")] = None
    csv: Annotated[Path | None, _output("Write the main data.", "FILE.csv")] = None

    def fields(self, options: dict[str, Any]) -> dict[str, Any]:
        """The request: the file's fields, then the options, then `--set`."""
        from kappafit.schemas.result import read_json

        fields = read_json(self.request) if self.request else {}
        for name in options:
            for rival in _RIVALS.get(name, ()):
                fields.pop(rival, None)
        if options.get("series", {}).keys() - {"observe"}:
            fields.pop("series", None)
        return assigned(merged(fields, options), self.assignments)

    def job(self, kind: str, options: dict[str, Any], *more: tuple[Path | None, str]) -> None:
        """Do the job, print it and write its files. `more` pairs a path with a download."""
        from rich.console import Console

        from kappafit import local
        from kappafit.report import text
        from kappafit.report.downloads import DOWNLOADS

        files = self._files(*more)
        fields = self.fields(options)
        result = self._result(kind, fields)
        # Printed first, so that a file that cannot be made does not cost the result.
        if self.as_json:
            print_json(result.to_dict())
        else:
            text.show(result, Console())
        for path, download in files:
            request = local.request_json(kind, fields)
            path.write_bytes(DOWNLOADS[download].render(result, request, self.figure))

    def _result(self, kind: str, fields: dict[str, Any]) -> "Result":
        if self.server is None:
            from kappafit import local

            return local.run(kind, fields, progress=True, workers=self.workers)
        return connect(self.server).run(kind, fields, progress=True)

    def _files(self, *more: tuple[Path | None, str]) -> list[tuple[Path, str]]:
        from kappafit.report.downloads import DOWNLOADS

        if self.figure and not self.plot:
            raise InputError("figure", "--figure chooses what --plot writes. Add --plot FILE.")
        plot = f"plot{self.plot.suffix.lower()}" if self.plot else ""
        asked = [(self.report, "report"), (self.plot, plot), (self.csv, "curve.csv"), *more]
        files = [(path, download) for path, download in asked if path]
        for path, download in files:
            if download not in DOWNLOADS:
                stem = download.partition(".")[0]
                endings = [name.removeprefix(stem) for name in DOWNLOADS if name.startswith(stem)]
                raise InputError("path", f"Cannot write {path}. End it in {' or '.join(endings)}.")
            if not path.parent.is_dir():
                raise InputError("path", f"Cannot write {path}. Make the folder {path.parent}.")
        return files
