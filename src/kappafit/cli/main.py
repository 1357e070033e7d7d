"""The entry point. Commands import what they need when they run, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from kappafit.cli import catalog, datasets, jobs, reading, reproduce, schedules, service
from kappafit.errors import InputError, KappafitError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for commands in (jobs, catalog, reproduce, reading, datasets, schedules, service):
    commands.register(app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"kappafit {version('kappafit')}")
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
    try:
        app(prog_name="kappafit")
    except (KappafitError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
