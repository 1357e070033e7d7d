"""How a result describes itself. The summary, the report and the exports are built from this."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar, cast

from kappafit.errors import InputError, require_known
from kappafit.report.wording import Cell
from kappafit.schemas.result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_Part = TypeVar("_Part")
_HEADINGS = {
    "aicc": "AICc",
    "bic": "BIC",
    "coverage_50": "in 50% band",
    "coverage_95": "in 95% band",
    "delta_aicc": "ΔAICc",
    "free_quantities": "fitted",
    "horizon": "days ahead",
    "log_wis": "log WIS",
    "lower_50": "50% from",
    "lower_95": "95% from",
    "mae": "MAE",
    "mape": "MAPE %",
    "p_value": "p",
    "peak_day": "peak day",
    "peak_lower": "95% from",
    "peak_upper": "to",
    "prcc": "PRCC",
    "rmse": "RMSE",
    "sse": "SSE",
    "test_mae": "test MAE",
    "test_mape": "test MAPE",
    "train_mape": "train MAPE",
    "upper_50": "to",
    "upper_95": "to",
    "wis": "WIS",
}


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    """As frames and CSV files name them. People read `headings`."""
    rows: Sequence[Sequence[Cell]]
    working: bool = False
    """True if it holds working values, which the summary leaves out and the report folds away."""

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(column, column) for column in self.columns]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds nothing but numbers."""
        return [
            all(_is_number(row[index]) for row in self.rows) for index in range(len(self.columns))
        ]


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float | int | None) and not isinstance(cell, bool)


class Drawing(NamedTuple):
    """A figure that is not yet drawn. `draw` takes the width as given, and sets the height."""

    caption: str
    draw: "Callable[[Figure], None]"
    working: bool = False
    """As for a table."""


class Presenter(Protocol):
    """The module of this package that is named like the result's module in `schemas`."""

    def title(self, result: Any) -> str: ...

    def sentences(self, result: Any) -> list[str]:
        """The findings in plain words, without the warnings."""

    def tables(self, result: Any) -> dict[str, Table]:
        """By name, the main one first."""

    def frame(self, result: Any) -> "pd.DataFrame": ...

    def figures(self, result: Any) -> dict[str, Drawing]:
        """By name, the main one first."""


def presenter(result: Result) -> Presenter:
    name = type(result).__module__.rpartition(".")[2]
    return cast(Presenter, import_module(f"kappafit.report.{name}"))


def choose_table(result: Result, name: str | None) -> Table:
    return _choose("table", presenter(result).tables(result), name)


def choose_figure(result: Result, name: str | None) -> Drawing:
    return _choose("figure", presenter(result).figures(result), name)


def _choose(what: str, offered: dict[str, _Part], name: str | None) -> _Part:
    """The one of that name, or the main one."""
    if not offered:
        raise InputError(what, f"This result has no {what}. Read its summary instead.")
    name = name or next(iter(offered))
    require_known(what, [name], offered, f"a {what} of this result")
    return offered[name]
