"""What is known to happen during a run: changes of the parameters, and inputs."""

import datetime
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from kappafit.schemas.base import MAX_DAYS, Date, Label, Number, Schema, refuse
from kappafit.text import Mention, say

MAX_PARAMETERS = 100
MAX_INPUTS = 20
MAX_INPUT_POINTS = 4000

Moment = Annotated[
    Annotated[Date, Tag("<date>")] | Annotated[Number, Tag("<day>")],
    Discriminator(lambda value: "<date>" if isinstance(value, str | datetime.date) else "<day>"),
]
"""A date, or for a series with `days` or `times` one of its numbers."""
ParameterValues = Annotated[dict[Label, Number], Field(max_length=MAX_PARAMETERS)]
Factors = Annotated[dict[Label, Annotated[Number, Field(ge=0)]], Field(max_length=MAX_PARAMETERS)]


class Change(Schema):
    """New parameter values from a given day on."""

    day: Annotated[Number, Field(ge=0, le=MAX_DAYS)] | None = None
    """The day on which they take effect, counted from day 0."""
    date: Moment | None = None
    """In place of `day`, in or from a fit: a date, or a number of a series without dates."""
    parameters: ParameterValues = {}
    """The new values, by name."""
    scale: Factors = {}
    """Factors that multiply parameters from then on, by name, after any new values are set."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if (self.day is None) == (self.date is None):
            raise refuse("", say("needs exactly one of {day} and {date}."))
        if not self.model_fields_set & {"parameters", "scale"}:
            raise refuse("", say("changes nothing. Give {parameters} or {scale}."))
        return self


class Input(Schema):
    """A known quantity, such as daily doses. It is 0 before its first time."""

    dates: Annotated[list[Date], Field(max_length=MAX_INPUT_POINTS)] | None = None
    """The date from which each value holds."""
    days: Annotated[list[Number], Field(max_length=MAX_INPUT_POINTS)] | None = None
    """In place of `dates`: day numbers, which in or from a fit are those of its series."""
    times: Annotated[list[Number], Field(max_length=MAX_INPUT_POINTS)] | None = None
    """In place of `days`: the same in the model's `time_unit`, as in a series with `times`."""
    values: Annotated[list[Number], Field(min_length=1, max_length=MAX_INPUT_POINTS)]
    """Each holds from its time until the next, and the last one for good."""

    @model_validator(mode="after")
    def _check_and_sort(self) -> Self:
        axes = [name for name in ("dates", "days", "times") if getattr(self, name) is not None]
        if len(axes) != 1:
            raise refuse("dates", say("or {days} or {times} must be given, and only one of them."))
        [axis] = axes
        times: list[Any] = getattr(self, axis)
        if len(times) != len(self.values):
            raise refuse(
                "values",
                say(
                    "has {} entries, but {} has {}. Give one value for each.",
                    len(self.values),
                    Mention(axis),
                    len(times),
                ),
            )
        points = sorted(zip(times, self.values, strict=True))
        for (earlier, _), (later, _) in pairwise(points):
            if earlier == later:
                raise refuse(axis, f"repeats {later}. Keep one of the two values.")
        setattr(self, axis, [time for time, _ in points])
        self.values = [value for _, value in points]
        return self


Inputs = Annotated[dict[Label, Input], Field(max_length=MAX_INPUTS)]
