"""A result as text, for the terminal and `summary()`."""

import io

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from kappafit.report.presentation import Table, number, presenter
from kappafit.schemas.result import Result

_WIDTH = 100


def summary(result: Result) -> str:
    text = io.StringIO()
    show(result, Console(file=text, width=_WIDTH, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def show(result: Result, console: Console) -> None:
    present = presenter(result)
    console.print(Text(present.title(result), style="bold"), end="\n\n")
    for sentence in present.sentences(result):
        console.print(Text(sentence))
    for table in present.tables(result).values():
        console.print()
        show_table(table, console)
    if result.warnings:
        console.print()
    for warning in result.warnings:
        console.print(Text.assemble(("Warning: ", "bold yellow"), warning.message))


def show_table(table: Table, console: Console) -> None:
    grid = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for index, name in enumerate(table.columns):
        numeric = table.is_numeric(index)
        grid.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*(Text(number(cell)) for cell in row))
    console.print(Text(table.title, style="bold"))
    console.print(grid)
