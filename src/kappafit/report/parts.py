"""Tables and drawings: the parts from which summaries, reports and exports are built."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from kappafit.report.wording import Cell, spaced
from kappafit.schemas.fit_result import Judged
from kappafit.schemas.time_units import DAYS_IN
from kappafit.text import noted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_WARNINGS = 3
"""Those shown at first. A result lists the most important first."""

_HEADINGS = {
    "aicc": "AICc",
    "bic": "BIC",
    "coverage_50": "in 50% band",
    "coverage_95": "in 95% band",
    "delta_aicc": "ΔAICc",
    "free_quantities": "fitted",
    "ess": "ESS",
    "horizon": "days ahead",
    "log_wis": "log WIS",
    "lower_50": "50% from",
    "lower_95": "95% from",
    "mae": "MAE",
    "mape": "MAPE %",
    "order_status": "status",
    "p_value": "p",
    "peak_lower": "95% from",
    "peak_upper": "to",
    "prcc": "PRCC",
    "r_hat": "R-hat",
    "rmse": "RMSE",
    "set_by": "set by",
    "sse": "SSE",
    "test_mae": "test MAE",
    "test_mape": "test MAPE",
    "train_mape": "train MAPE",
    "upper_50": "to",
    "upper_95": "to",
    "wis": "WIS",
    **{f"peak_{time}": f"peak {spaced(time)}" for time in ("date", "series_day", *DAYS_IN)},
}


class Quantity(NamedTuple):
    """What a row's name stands for, in a typeset table."""

    name: str | None
    """The model's name for it. None if the row's name is only words."""
    role: Literal["plain", "initial", "order", "r0"] = "plain"
    """With "order", `name` is that of the compartment whose order it is, or empty."""
    unit: str = ""
    """Like "people/day"."""
    time_order: str | None = None
    """If the time in `unit` is raised to an order: that order's `name`, or "*" for several."""


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    """As frames and CSV files name them. People read `headings`."""
    rows: Sequence[Sequence[Cell]]
    nuisance: bool = False
    """True if it holds nuisance values, which the summary leaves out and the report folds away."""
    quantities: Callable[[], Sequence[Quantity]] | None = None
    """One for each row. It is a function since a unit may take reading the model's equations."""
    standings: Sequence[Judged] = ()
    """One for each row, if it holds estimates. A frame gives them as two more columns."""
    judged: Sequence[str] = ()
    """The columns that hold those estimates."""

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(column, column) for column in self.columns]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds nothing but numbers."""
        return [
            all(_is_number(row[index]) for row in self.rows) for index in range(len(self.columns))
        ]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        data = pd.DataFrame(list(self.rows), columns=list(self.columns))
        # A column that is empty throughout would otherwise hold objects.
        for index, numeric in enumerate(self.numeric):
            if numeric:
                data.isetitem(index, pd.to_numeric(data.iloc[:, index]).to_numpy())
        if not self.standings:
            return data
        caveats = pd.Series([each.caveat for each in self.standings], dtype=object)
        return data.assign(quotable=[each.quotable for each in self.standings], caveat=caveats)


def with_symbols(table: Table) -> Table:
    """For a table whose rows begin with names from a model."""
    return table._replace(quantities=lambda: [Quantity(str(row[0])) for row in table.rows])


def with_standing(table: Table, judged: Judged) -> Table:
    """For a table whose numbers all have one standing. Its first column names the rows."""
    columns = [name for name, numeric in zip(table.columns, table.numeric, strict=True) if numeric]
    return table._replace(
        title=noted(table.title, judged.standing),
        standings=[judged] * len(table.rows),
        judged=[name for name in columns if name != table.columns[0]],
    )


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float | int | None) and not isinstance(cell, bool)


class Drawing(NamedTuple):
    """A figure that is not yet drawn. `draw` takes the width as given, and sets the height."""

    caption: str
    draw: "Callable[[Figure], None]"
    nuisance: bool = False
    """As for a table."""
    loggable: bool = False
    """True if its panels show counts or rates, which may be put on a log scale."""
