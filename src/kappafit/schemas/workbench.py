"""What the web page asks of the service beside the public routes. It may change with the page."""

from typing import Annotated, Any, Literal

from pydantic import Field

from kappafit.schemas.base import Label, Prose, Schema
from kappafit.schemas.dataset import TableOptions
from kappafit.schemas.forecast import MAX_REGIONS
from kappafit.schemas.job import FieldProblem
from kappafit.schemas.model import Flow
from kappafit.schemas.reading import TablePreview
from kappafit.schemas.result import Notice
from kappafit.schemas.words import Words

Position = str | float
"""On a chart's horizontal axis: a time in ISO 8601, or a number."""


class SurveyOptions(TableOptions):
    regions: Annotated[list[Prose], Field(max_length=MAX_REGIONS)] = []
    """Those to read, if the table has several."""
    undivided: bool = False
    """Seek no regions, though dates repeat."""


class Survey(Schema):
    """A file, the regions that it holds, and the series of those that were chosen."""

    table: TablePreview | None = None
    region_columns: dict[str, list[str]] = {}
    """The columns that could name regions, the likeliest first, each with its names."""
    by: str | None = None
    """The one that does."""
    regions: list[str] = []
    series: list[dict[str, Any]] = []
    """As a request takes them."""
    date_column: str | None = None
    value_column: str | None = None
    warnings: list[Notice] = []
    errors: list[FieldProblem] = []


class KindCheck(Schema):
    doubt: Notice | None


class Diagram(Schema):
    """A model as the page shows it, or what is wrong with it."""

    definition: dict[str, Any] | None = None
    flows: list[Flow] = []
    equations: dict[str, str] = {}
    outputs: list[str] = []
    periods: list[str] = []
    errors: list[FieldProblem] = []


class Overlay(Schema):
    request: dict[str, Any]
    changes: dict[str, Any]


class Jobs(Schema):
    ids: Annotated[list[Label], Field(max_length=100)]


class Subjects(Schema):
    by_id: dict[str, str]
    verdicts: dict[str, tuple[str, str]]
    """Of each fit, on its quality and on memory."""


class Trace(Schema):
    """A curve, points, or a band from `y` to `upper`. A rule has one `x` or one `y` alone."""

    name: str | None
    colour: str
    opacity: float = 1
    x: list[Position] = []
    y: list[float | None] = []
    upper: list[float | None] | None = None
    line: Literal["solid", "dash", "dot", "dashdot"] | None = None
    width: float = 1
    steps: bool = False
    marker: str | None = None
    """By plotly's name for it."""
    size: float = 0


class Panel(Schema):
    title: str
    x_label: str
    y_label: str
    dated: bool
    log: bool
    y_range: tuple[float, float]
    note: str = ""
    traces: list[Trace]


class Chart(Schema):
    """A figure to explore, or else its picture."""

    caption: str
    panels: list[Panel] = []
    stacked: bool = True
    loggable: bool = False
    svg: str | None = None


class TableText(Schema):
    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    nuisance: bool


class Overview(Schema):
    """A result in the words and figures of its report."""

    title: str
    headline: list[str]
    """A fit's order and errors."""
    badges: list[tuple[str, str]]
    """The words and the look of each."""
    findings: list[Words]
    details: list[Words]
    memory_untested: bool
    """Whether a preset set the order, so that /workbench/memory-tests has a fit to offer."""
    figures: list[tuple[str, str]]
    """The name and the title of each, the main one first."""
    chart: Chart | None
    tables: dict[str, TableText]
