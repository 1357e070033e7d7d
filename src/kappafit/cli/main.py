"""The entry point. Commands import what they need when they run, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from kappafit import __version__
from kappafit.cli import catalog, datasets, jobs, keys, reading, reproduce, schedules, service, work
from kappafit.cli.messages import name_options
from kappafit.errors import InputError, KappafitError
from kappafit.worker import startup

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for commands in (work, jobs, catalog, reproduce, reading, datasets, schedules, service, keys):
    commands.register(app)
name_options(app)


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
