"""The `reproduce` command."""

from pathlib import Path
from typing import Annotated

import typer


def reproduce(
    korea: Annotated[
        Path | None,
        typer.Argument(help="South Korea's active cases from 2022-06-01, to add the fit table."),
    ] = None,
    value: Annotated[str, typer.Option(help="That file's column of active cases.")] = "active",
    output: Annotated[Path, typer.Option(help="The folder for the plots.")] = Path("reproduced"),
) -> None:
    """Print the source papers' figures beside ours, and write the plots."""
    from kappafit.cli import papers
    from kappafit.library.series import read_series
    from kappafit.report.plotting.render import image
    from kappafit.report.results.presenters import presenter

    series = None
    if korea is not None:
        series = read_series(korea, value=value, start="2022-06-01", end="2022-10-15")
    output.mkdir(parents=True, exist_ok=True)
    for section in papers.sections(series):
        typer.echo(f"\n{section.title:<52}{'paper':>14}{'kappafit':>14}")
        for label, printed, ours in section.rows:
            typer.echo(f"  {label:<50}{printed:>14.6g}{ours:>14.6g}")
        for stem, result in section.results.items():
            for name in presenter(result).figures(result):
                (output / f"{stem}-{name}.png").write_bytes(image(result.plot(name), "png"))
    typer.echo(f"\nThe plots are in {output}. docs/papers.md explains where the figures differ.")
