"""Results and lists on standard output, as text or JSON."""

import json
from collections.abc import Sequence
from typing import Any

import typer


def print_json(content: Any) -> None:
    typer.echo(json.dumps(content))


def print_answer(answer: Any, text: str, as_json: bool) -> None:
    """What a service answered, in a line of text or whole as JSON."""
    typer.echo(json.dumps(answer.to_dict()) if as_json else text)


def print_table(title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from rich.console import Console

    from kappafit.report.formats.text import show_table
    from kappafit.report.parts import Table

    show_table(Table(title, columns, rows), Console())


def print_items(title: str, columns: Sequence[str], items: list[Any], as_json: bool) -> None:
    """Some fields of a service's list as a table, or all of it as JSON."""
    from kappafit.client.tables import flattened

    if as_json:
        print_json(items)
    else:
        rows = [[_cell(name, item) for name in columns] for item in map(flattened, items)]
        print_table(title, columns, rows)


def _cell(column: str, item: dict[str, Any]) -> Any:
    from kappafit.schemas.fit_result import Judged

    value = item.get(column)
    if value is not None and f"may_quote_{column}" in item:
        judged = Judged(quotable=item[f"may_quote_{column}"], caveat=item.get(f"{column}_caveat"))
        return judged.shown(value, item.get(f"{column}_interval"))
    return f"{value[:19]}Z" if value and column.endswith("_at") else value
