"""How a result describes itself. The summary, the report and the exports are built from this."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from kappafit.schemas.result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Cell = str | float | int | bool | None


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def is_numeric(self, column: int) -> bool:
        return not any(isinstance(row[column], str | bool) for row in self.rows)


class Drawing(NamedTuple):
    """A figure that is not yet drawn. `height` is in inches."""

    caption: str
    draw: "Callable[[Figure], None]"
    height: float = 3.8


class Presenter(Protocol):
    """The module of this package that is named like the result's module in `schemas`."""

    def title(self, result: Any) -> str: ...

    def sentences(self, result: Any) -> list[str]:
        """The findings in plain words, without the warnings."""

    def tables(self, result: Any) -> dict[str, Table]: ...

    def frame(self, result: Any) -> "pd.DataFrame": ...

    def figures(self, result: Any) -> dict[str, Drawing]:
        """By name, the main one first."""


def presenter(result: Result) -> Presenter:
    name = type(result).__module__.rpartition(".")[2]
    return cast(Presenter, import_module(f"kappafit.report.{name}"))


def number(value: Cell) -> str:
    """A cell as a person reads it: four digits, or a whole number when it is large."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def span(interval: tuple[float, float] | None) -> str:
    return "–" if interval is None else f"{number(interval[0])} to {number(interval[1])}"
