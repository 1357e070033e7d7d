"""A result as text, for the terminal and `summary()`."""

import io
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from kappafit.report.parts import MOST_WARNINGS, Table
from kappafit.report.results.presenters import presenter
from kappafit.report.wording import number
from kappafit.schemas.result import Notice, Result

_WIDTH = 100
_MOST_ROWS = 60


class Voice(NamedTuple):
    """How a surface words a result. The defaults are Python's."""

    sentence: Callable[[str], str] = str
    warning: Callable[[Notice], str] = attrgetter("message")
    all_warnings: str = "result.warnings and the report"
    all_rows: str = 'to_frame("{table}")'


_PYTHON = Voice()


def summary(result: Result) -> str:
    text = io.StringIO()
    show(result, Console(file=text, width=_WIDTH, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def show(result: Result, console: Console, voice: Voice = _PYTHON) -> None:
    present = presenter(result)
    console.print(Text(present.title(result), style="bold"), end="\n\n")
    for sentence in present.sentences(result):
        console.print(Text(voice.sentence(sentence)))
    if result.warnings:
        console.print()
    for warning in result.warnings[:MOST_WARNINGS]:
        console.print(Text.assemble(("Warning: ", "bold yellow"), voice.warning(warning)))
    if others := [warning.code for warning in result.warnings[MOST_WARNINGS:]]:
        console.print(Text(f"Also in {voice.all_warnings}: {', '.join(others)}."))
    for name, table in present.tables(result).items():
        if table.nuisance:
            continue
        console.print()
        show_table(table._replace(rows=table.rows[:_MOST_ROWS]), console)
        if len(table.rows) > _MOST_ROWS:
            whole = voice.all_rows.format(table=name)
            console.print(Text(f"… of {len(table.rows):,} rows, all in {whole}."))


def show_table(table: Table, console: Console) -> None:
    grid = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for heading, numeric in zip(table.headings, table.numeric, strict=True):
        grid.add_column(Text(heading), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*(Text(number(cell)) for cell in row))
    console.print(Text(table.title, style="bold"))
    console.print(grid)
