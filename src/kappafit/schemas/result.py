"""What every job's result shares."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from kappafit.errors import InputError
from kappafit.schemas.base import Schema

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Notice(Schema):
    """A warning: a stable name, and a message with the cause and the remedy."""

    code: str
    message: str


class Result(Schema):
    """The outcome of a job; the same object whether it ran here or on a server."""

    kind: str
    """The job that made it."""
    format_version: Literal[1] = 1
    """Rises only if a later release changes what a field means."""
    warnings: list[Notice] = []

    def summary(self) -> str:
        """The findings, the warnings and the main tables, as text."""
        from kappafit.report import text

        return text.summary(self)

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The main data, or one of the summary's tables by name, such as "parameters"."""
        from kappafit.report import exports

        return exports.frame(self, table)

    def to_latex(self, table: str | None = None) -> str:
        """The first table, or another by name, as a `tabular` that needs the booktabs package."""
        from kappafit.report import exports, presentation

        return exports.to_latex(presentation.choose_table(self, table))

    def plot(self, figure: str | None = None) -> "Figure":
        """The main figure, or another by name, such as "residuals"."""
        from kappafit.report import figures, presentation

        return figures.draw(presentation.choose_figure(self, figure))

    def report(self, path: str | PathLike[str]) -> None:
        """Write the report, one self-contained HTML file."""
        from kappafit.report import html

        Path(path).write_text(html.report(self, {}), encoding="utf-8")

    def save(self, path: str | PathLike[str]) -> None:
        """Write `to_dict()` as JSON, which `kappafit.load` reads back."""
        Path(path).write_text(self.model_dump_json(by_alias=True), encoding="utf-8")

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        from kappafit.report.presentation import presenter

        return f"<{type(self).__name__}: {presenter(self).title(self)}>"

    def _repr_html_(self) -> str:
        from kappafit.report import html

        return html.fragment(self)


def read_json(path: str | PathLike[str]) -> dict[str, Any]:
    """The object in a saved request or result."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError("path", f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError("path", f"{path} is not JSON: {error}. Mend that place.") from None
    if not isinstance(content, dict):
        raise InputError("path", f"{path} does not hold a JSON object. Put its fields in braces.")
    return content
