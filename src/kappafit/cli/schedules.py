"""`kappafit schedules`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.cli.options import (
    Id,
    Json,
    Limit,
    RequestFile,
    Server,
    assigned,
    connect,
    fetch_list,
    given,
    grouped,
    merged,
    request_file,
)
from kappafit.cli.printing import print_answer, print_items
from kappafit.errors import InputError, invalid

if TYPE_CHECKING:
    from kappafit.schemas.schedule import Schedule

app = typer.Typer(no_args_is_help=True, help="Fit or forecast by the clock, on a service.")


@dataclass
class Fields:
    request: RequestFile = None
    name: Annotated[str | None, typer.Option(help="What to call it.")] = None
    cron: Annotated[str | None, typer.Option(help="When to run, like '0 6 * * *'.")] = None
    every_seconds: Annotated[float | None, typer.Option(help="In place of --cron.")] = None
    timezone: Annotated[str | None, typer.Option(help="Like Asia/Seoul. Default: UTC.")] = None
    model: Annotated[str | None, typer.Option(help="A catalog name or a TOML file.")] = None
    preset: Annotated[str | None, typer.Option(help="One of the model's presets.")] = None
    dataset: Annotated[str | None, typer.Option(help="The dataset to fit.")] = None
    forecast: Annotated[
        bool, typer.Option("--forecast", help="In place of --model: forecast the dataset.")
    ] = False
    source: Annotated[
        str | None, typer.Option(metavar="URL", help="A file that refreshes the dataset first.")
    ] = None
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=JSON", help="Any field, like fit.horizon=14."),
    ] = None

    def laid_over(self, base: dict[str, Any]) -> dict[str, Any]:
        """`base`, then the file's fields, then the options, then `--set`."""
        fields = base | request_file(self.request)
        if self.cron is not None or self.every_seconds is not None:
            fields |= {"cron": self.cron, "every_seconds": self.every_seconds}
        kind = "forecast" if self.forecast or (fields.get("forecast") and not self.model) else "fit"
        other = "fit" if kind == "forecast" else "forecast"
        if kind not in fields and other in base:
            fields[kind] = {"series": fields.pop(other)["series"]}
        if self.dataset and isinstance(job := fields.get(kind), dict):
            fields[kind] = job | {"series": _without_source(job.get("series"))}
        job = given(model=self.model, preset=self.preset, series=given(dataset=self.dataset))
        options = given(
            name=self.name, timezone=self.timezone, source=given(url=self.source), **{kind: job}
        )
        return assigned(merged(fields, options), self.assignments)


@app.command()
@grouped
def create(fields: Fields, server: Server = None, as_json: Json = False) -> None:
    """Make a schedule."""
    _show(connect(server).schedules.create(**fields.laid_over({})), as_json)


@app.command()
@grouped
def change(schedule: Id, fields: Fields, server: Server = None, as_json: Json = False) -> None:
    """Change a schedule. The other fields of its fit or forecast stay."""
    schedules = connect(server).schedules
    stored = schedules.get(schedule)
    kind, job = ("forecast", stored.forecast) if stored.forecast else ("fit", stored.fit)
    changed = fields.laid_over({kind: job})
    if changed.get(kind) == job:
        del changed[kind]
    if fields.source and stored.source:
        changed["source"] = merged(stored.source.as_given(), changed["source"])
    _show(schedules.change(schedule, **changed), as_json)


@app.command("list")
def list_all(server: Server = None, as_json: Json = False) -> None:
    """List the schedules."""
    columns = ("id", "name", "cron", "every_seconds", "timezone", "next_run_at")
    print_items("Schedules", columns, fetch_list(server, "schedules"), as_json)


@app.command()
def get(schedule: Id, server: Server = None, as_json: Json = False) -> None:
    """Show a schedule."""
    stored = connect(server).schedules.get(schedule)
    typer.echo(json.dumps(stored.to_dict(), indent=None if as_json else 2))


@app.command()
def pause(schedule: Id, server: Server = None, as_json: Json = False) -> None:
    """Stop a schedule until it is resumed."""
    _show(connect(server).schedules.change(schedule, paused=True), as_json)


@app.command()
def resume(schedule: Id, server: Server = None, as_json: Json = False) -> None:
    """Start a paused schedule again."""
    _show(connect(server).schedules.change(schedule, paused=False), as_json)


@app.command()
def run(
    schedule: Id,
    force: Annotated[bool, typer.Option("--force", help="Even on unchanged data.")] = False,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Run a schedule now."""
    outcome = connect(server).schedules.run(schedule, force=force)
    print_answer(outcome, f"{outcome.status}: {outcome.message or f'job {outcome.job}'}", as_json)
    if outcome.status == "failed":
        raise typer.Exit(1)


@app.command()
def runs(
    schedule: Id,
    plot: Annotated[Path | None, typer.Option(help="Draw the drift: .png, .svg or .pdf.")] = None,
    limit: Limit = 100,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Show a schedule's history: how the order, R0 and the errors drift, or its scores."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("plot", f"Cannot write {plot}. End it in .png or .svg or .pdf.")
    figures: tuple[str, ...] = ("quality", "memory", "order", "r0", "train_mape", "test_mape")
    if connect(server).schedules.get(schedule).forecast:
        figures = ("n", "mae", "last_value_mae", "wis", "coverage_95")
        if plot:
            raise invalid("plot", "draws the drift of fits, not of forecasts. Drop it.")
    columns = ("due_at", "status", *figures, "message")
    history = fetch_list(server, "schedules", schedule, "runs", limit=limit)
    print_items("Runs", columns, history, as_json)
    if plot:
        from kappafit.report.results.fit.drift import plot_drift

        plot_drift(connect(server).schedules.fits(schedule, limit=limit)).savefig(plot, dpi=200)


@app.command()
def delete(schedule: Id, server: Server = None) -> None:
    """Delete a schedule."""
    connect(server).schedules.delete(schedule)


def _without_source(series: object) -> dict[str, Any]:
    """What still holds of a series when it is to follow another dataset."""
    if not isinstance(series, dict) or "values" in series:
        return {}
    return {name: value for name, value in series.items() if name != "version"}


def _show(schedule: "Schedule", as_json: bool) -> None:
    state = f"runs next at {schedule.next_run_at}" if schedule.next_run_at else "is paused"
    print_answer(schedule, f"Schedule {schedule.id} {state}.", as_json)
