"""The entry point. Commands import what they need when they run, so that `--help` is quick."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from kappafit import __version__
from kappafit.cli import catalog, datasets, jobs, keys, reading, reproduce, schedules, service, work
from kappafit.cli.messages import Command
from kappafit.cli.options import grouped
from kappafit.errors import InputError, KappafitError
from kappafit.worker import startup

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _add(panel: str | None, *commands: Callable[..., None], **groups: typer.Typer) -> None:
    """List them under one heading of the help. Their errors name their options."""
    for command in commands:
        app.command(cls=Command, rich_help_panel=panel)(grouped(command))
    for name, group in groups.items():
        app.add_typer(group, name=name, rich_help_panel=panel)
        for each in group.registered_commands:
            each.cls = Command


_add("Jobs", *work.COMMANDS, jobs=jobs.app)
_add("Data and models", catalog.models, catalog.diseases, reading.read)
_add("Data and models", datasets=datasets.app, schedules=schedules.app)
_add(None, reproduce.reproduce)
_add("Running the service", *service.COMMANDS, keys=keys.app)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"kappafit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Fit fractional-order (Caputo) epidemic models to case counts."""


def main() -> None:
    """Exit with 2 for a mistake in the input, and 1 for any other failure."""
    startup.begin()
    try:
        app(prog_name="kappafit")
    except (KappafitError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
