"""`kappafit schedules`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.cli.options import (
    Assignments,
    Json,
    RequestFile,
    Server,
    assigned,
    connect,
    given,
    grouped,
    merged,
    print_frame,
    print_json,
)
from kappafit.errors import InputError

if TYPE_CHECKING:
    from kappafit.schemas.schedule import Schedule

_app = typer.Typer(no_args_is_help=True, help="Refit by the clock, on a service.")

Id = Annotated[str, typer.Argument(metavar="ID")]


@dataclass
class Timing:
    request: RequestFile = None
    name: Annotated[str | None, typer.Option(help="What to call it.")] = None
    cron: Annotated[str | None, typer.Option(help="When to run, like '0 6 * * *'.")] = None
    every_seconds: Annotated[float | None, typer.Option(help="In place of --cron.")] = None
    timezone: Annotated[str | None, typer.Option(help="Like Asia/Seoul. Default: UTC.")] = None

    def fields(self) -> dict[str, Any]:
        from kappafit.schemas.result import read_json

        fields = read_json(self.request) if self.request else {}
        if self.cron is not None or self.every_seconds is not None:
            fields |= {"cron": self.cron, "every_seconds": self.every_seconds}
        return fields | given(name=self.name, timezone=self.timezone)


@_app.command()
@grouped
def create(
    timing: Timing,
    model: Annotated[str | None, typer.Option(help="A catalog name or a TOML file.")] = None,
    preset: Annotated[str | None, typer.Option(help="One of the model's presets.")] = None,
    dataset: Annotated[str | None, typer.Option(help="The dataset to fit.")] = None,
    assignments: Assignments = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Make a schedule."""
    fit = given(model=model, preset=preset, series=given(dataset=dataset))
    fields = assigned(merged(timing.fields(), given(fit=fit)), assignments)
    _show(connect(server).schedules.create(**fields), as_json)


@_app.command()
@grouped
def change(schedule: Id, timing: Timing, server: Server = None, as_json: Json = False) -> None:
    """Replace the given fields of a schedule."""
    _show(connect(server).schedules.change(schedule, **timing.fields()), as_json)


@_app.command("list")
def list_all(server: Server = None, as_json: Json = False) -> None:
    """List the schedules."""
    columns = ("id", "name", "cron", "every_seconds", "timezone", "next_run_at")
    print_frame("Schedules", connect(server).schedules.list(), columns, as_json)


@_app.command()
def get(schedule: Id, server: Server = None) -> None:
    """Print a schedule as JSON."""
    print_json(connect(server).schedules.get(schedule).to_dict())


@_app.command()
def pause(schedule: Id, server: Server = None, as_json: Json = False) -> None:
    """Stop a schedule until it is resumed."""
    _show(connect(server).schedules.change(schedule, paused=True), as_json)


@_app.command()
def resume(schedule: Id, server: Server = None, as_json: Json = False) -> None:
    """Start a paused schedule again."""
    _show(connect(server).schedules.change(schedule, paused=False), as_json)


@_app.command()
def run(
    schedule: Id,
    force: Annotated[bool, typer.Option("--force", help="Even on unchanged data.")] = False,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Run a schedule now."""
    outcome = connect(server).schedules.run(schedule, force=force)
    if as_json:
        print_json(outcome.to_dict())
    else:
        typer.echo(f"{outcome.status}: {outcome.message or f'fit {outcome.job}'}")
    if outcome.status == "failed":
        raise typer.Exit(1)


@_app.command()
def runs(
    schedule: Id,
    plot: Annotated[Path | None, typer.Option(help="Draw the drift: .png, .svg or .pdf.")] = None,
    server: Server = None,
    as_json: Json = False,
) -> None:
    """Show a schedule's history: how the order, R0 and the errors drift."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("plot", f"Cannot write {plot}. End it in .png or .svg or .pdf.")
    schedules = connect(server).schedules
    columns = ("due_at", "status", "order", "r0", "train_mape", "test_mape", "message")
    print_frame("Runs", schedules.runs(schedule), columns, as_json)
    if plot:
        from kappafit.report.drift import plot_drift

        plot_drift(schedules.fits(schedule)).savefig(plot, dpi=200)


@_app.command()
def delete(schedule: Id, server: Server = None) -> None:
    """Delete a schedule."""
    connect(server).schedules.delete(schedule)


def _show(schedule: "Schedule", as_json: bool) -> None:
    if as_json:
        print_json(schedule.to_dict())
    else:
        state = f"runs next at {schedule.next_run_at}" if schedule.next_run_at else "is paused"
        typer.echo(f"Schedule {schedule.id} {state}.")


def register(app: typer.Typer) -> None:
    app.add_typer(_app, name="schedules", rich_help_panel="Data and models")
