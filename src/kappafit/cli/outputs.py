"""Prints a job's result, and writes the files that were asked of it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from kappafit.cli.messages import voice
from kappafit.cli.options import Json, given, option
from kappafit.cli.printing import print_json
from kappafit.errors import InputError, invalid

if TYPE_CHECKING:
    from kappafit.schemas.result import Result

_output = partial(option, "Output")


class File(NamedTuple):
    path: Path
    download: str
    options: dict[str, str]


@dataclass
class Outputs:
    """What every kind of job offers."""

    as_json: Json = False
    report: Annotated[Path | None, _output("Write the report.", "FILE.html")] = None
    plot: Annotated[Path | None, _output("Write a figure: .png, .svg or .pdf.", "FILE")] = None
    figure: Annotated[str | None, _output("Which figure. Default: the main one.", "NAME")] = None
    log: Annotated[bool, _output("Draw it on a log scale.", None, "--log")] = False
    csv: Annotated[Path | None, _output("Write the main data.", "FILE.csv")] = None

    def files(self) -> list[File]:
        """Raises `InputError` for a file that could not be written, before any work is done."""
        drawn = {"figure": self.figure, "log": "true" if self.log else None}
        return [
            *_file("report", self.report, "report"),
            *_file("plot", self.plot, _by_ending("plot", self.plot), **drawn),
            *_file("csv", self.csv, "curve.csv"),
        ]

    def deliver(self, result: "Result", request: dict[str, Any]) -> None:
        from rich.console import Console

        from kappafit.report.formats import text
        from kappafit.schemas.fit_result import FitResult

        # Neither a closed pipe nor a file that cannot be made may cost the other output.
        try:
            self._write(result, request)
        finally:
            if self.as_json:
                print_json(result.to_dict())
            else:
                # A remedy is laid over the request with a dataset's points filled in.
                whole = result.provenance.request if isinstance(result, FitResult) else request
                text.show(result, Console(), voice(result.kind, whole))

    def _write(self, result: "Result", request: dict[str, Any]) -> None:
        from kappafit.report.downloads import DOWNLOADS

        faults = []
        for path, name, options in self.files():
            try:
                if not isinstance(result, DOWNLOADS[name].results):
                    raise InputError("path", f"A {result.kind} job has no {name}.")
                path.write_bytes(DOWNLOADS[name].render(result, request, **options))
            except InputError as error:
                faults += error.prefixed(f"Cannot write {path}. ").problems
        if faults:
            raise InputError(*faults[0], *faults[1:])


@dataclass
class ForecastOutputs(Outputs):
    forecast: Annotated[Path | None, _output("Write hubverse quantiles.", "FILE.csv")] = None
    location: Annotated[str | None, _output("Their location. Default: the series' name.")] = None
    target: Annotated[str | None, _output("Their target, like 'wk inc flu hosp'.")] = None
    reference_date: Annotated[
        str | None, _output("Their horizon 0. Default: the last training date.", "DATE")
    ] = None

    hub: Annotated[str | None, _output("Apply and check this hub's rules: flusight.")] = None

    def files(self) -> list[File]:
        names = given(
            location=self.location, target=self.target, reference_date=self.reference_date
        )
        # A forecast request takes the hub too, so it may come without a file.
        rules = given(hub=self.hub) if self.forecast else {}
        return super().files() + _file("forecast", self.forecast, "forecast.csv", **names, **rules)


@dataclass
class FitOutputs(ForecastOutputs):
    table: Annotated[Path | None, _output("Write the estimates: .csv or .tex.", "FILE")] = None

    def files(self) -> list[File]:
        return super().files() + _file("table", self.table, _by_ending("parameters", self.table))


def _by_ending(stem: str, path: Path | None) -> str:
    from kappafit.report.downloads import DOWNLOADS

    if path is None:
        return stem
    endings = [name.removeprefix(stem) for name in DOWNLOADS if name.startswith(f"{stem}.")]
    if path.suffix.lower() not in endings:
        raise InputError("path", f"Cannot write {path}. End it in {' or '.join(endings)}.")
    return stem + path.suffix.lower()


def _file(flag: str, path: Path | None, download: str, **options: str | None) -> list[File]:
    chosen = given(**options)
    if path is None:
        for name in chosen:
            raise invalid(name, f"goes with --{flag}. Add that.")
        return []
    if not path.parent.is_dir():
        raise InputError("path", f"Cannot write {path}. Make the folder {path.parent}.")
    if path.is_dir():
        raise InputError("path", f"Cannot write {path}, which is a folder. Name a file.")
    return [File(path, download, chosen)]
