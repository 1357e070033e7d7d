"""A job as the service reports it, and the service's errors."""

import datetime
from typing import Any, Generic, Literal, Self, TypeVar

from kappafit.errors import InputError, Problem
from kappafit.schemas.base import Schema
from kappafit.schemas.fit_result import Interval, MemoryFinding, Quality
from kappafit.schemas.words import Words

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

Part = dict[str, Any]
"""JSON data: a piece of a job's work, or that piece's outcome."""

Item = TypeVar("Item")


class Page(Schema, Generic[Item]):
    """A part of a list."""

    items: list[Item]
    next: str | None = None
    """Pass it as `cursor` to get the next page. Null on the last."""


class FieldProblem(Schema):
    field: str
    message: str
    """Names the field and the remedy."""
    parts: Words | None = None
    """`message` as a list of text and of the fields that it names, for a form to word its way."""

    @property
    def problem(self) -> Problem:
        return Problem(self.field, self.parts or self.message)

    @classmethod
    def listed(cls, error: InputError) -> list[Self]:
        return [cls(field=field, message=text, parts=text) for field, text in error.problems]


class ProblemDocument(Schema):
    """A refused request, after RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    parts: Words | None = None
    """`detail` as a list of text and of the fields that it names."""
    errors: list[FieldProblem] = []


class JobProgress(Schema):
    fraction: float
    stage: str


class JobError(Schema):
    """Why a job failed."""

    code: str
    """`invalid_input`, `time_limit`, `memory_limit`, `too_large`, `worker_lost`, `internal`, or a
    `SolveError`'s code."""
    message: str
    parts: Words | None = None
    """`message` as a list of text and of the fields that it names."""
    errors: list[FieldProblem] = []

    @property
    def text(self) -> str:
        return self.parts or self.message

    @property
    def problems(self) -> list[Problem]:
        return [each.problem for each in self.errors]


class FitSummary(Schema):
    """The figures by which fits are told apart in a list, and followed over time."""

    series: list[str]
    """Their names."""
    preset: str | None
    order: float
    r0: float | None
    train_mape: float | None
    test_mape: float | None
    nuisance_values: bool = False
    """True if `order` and `r0` only serve a forecast, and are not to be quoted."""
    quality: Quality | None = None
    """Whether the model describes the data. Null for a fit made by release 0.1."""
    memory: MemoryFinding | None = None
    """The result's `memory.finding`. Null if the order was not tested."""
    may_quote_order: bool = False
    """The result's `order.quotable`."""
    order_caveat: str | None = None
    """Its `order.caveat`, which a list should show beside the value."""
    order_interval: Interval | None = None
    """Its 95% interval."""
    may_quote_r0: bool = False
    r0_caveat: str | None = None
    r0_interval: Interval | None = None
    """The same three for `r0`."""
    kind_doubtful: bool = False
    """True if the values may not be the kind of count that was given. A list should say so, as
    the other figures hold only if they are."""


class Job(Schema):
    id: str
    kind: str
    status: Status
    progress: JobProgress
    created_at: datetime.datetime
    started_at: datetime.datetime | None
    finished_at: datetime.datetime | None
    attempts: int
    model: str | None
    schedule: str | None
    """The schedule that submitted it."""
    summary: FitSummary | None
    error: JobError | None
    request: dict[str, Any] | None
    """As submitted, with each dataset's version and points filled in. Null in a brief list."""
    result: Any
    """Null until the job has succeeded, and in a brief list."""
