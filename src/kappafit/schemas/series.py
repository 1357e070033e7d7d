"""A case series, given in full or as the name of a stored dataset."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.base import Count, Date, Label, Number, Prose, Schema, refuse
from kappafit.schemas.settings import DurationSetting, Setting
from kappafit.text import Mention, say

MAX_POINTS = 20_000

Kind = Literal["active", "new", "cumulative"]
KINDS = {"active": "active counts", "new": "new counts", "cumulative": "running totals"}
"""Each in words."""


class Series(Schema):
    """Counts over time. Points are sorted by time on the way in."""

    model_config = ConfigDict(serialize_by_alias=True)

    dates: Annotated[list[Date], Field(max_length=MAX_POINTS)] | None = None
    """The date of each value, written like "2022-06-01"."""
    days: Annotated[list[Number], Field(max_length=MAX_POINTS)] | None = None
    """Day numbers, in place of `dates`."""
    model_times: Annotated[list[Number], Field(max_length=MAX_POINTS)] | None = Field(
        default=None, alias="times"
    )
    """In place of `dates` or `days`: numbers in the model's `time_unit`."""
    values: Annotated[list[Number | None], Field(max_length=MAX_POINTS)] | None = None
    """One for each date. `null` is missing, never zero."""
    dataset: Label | None = None
    """A stored dataset, in place of `dates` and `values`."""
    version: Annotated[Count, Field(ge=1, lt=2**31)] | None = None
    """The dataset's version. Default: the latest."""
    kind: Kind = "active"
    """A current count, the count over the period that ends on each date, or a running total."""
    period: Annotated[Number, Field(gt=0, le=366)] | None = None
    """Days that each `new` count covers. Default: the time since the previous date."""
    name: Label | None = None
    """What to call the series in tables and figures."""
    observe: Prose | None = None
    """The model output or expression that was counted. Default: `active`, or `new_cases`."""
    weight: Annotated[Number, Field(gt=0)] = 1.0
    """This series' share of the loss when several are fitted together."""
    reporting: Setting = 1.0
    """The fraction of cases that is reported: a number, or bounds to fit it."""
    weekday_effect: bool = False
    """Fit a factor for each day of the week. For daily `new` counts."""
    delay: DurationSetting | None = None
    """From infection, or from the flow `observe`, to the date under which a case is counted."""
    stay: DurationSetting | None = None
    """For `active` counts: how long those who come in by the flow `observe` (default: new cases)
    stay in the count, as in a register or a hospital."""

    @property
    def counts_a_flow(self) -> bool:
        """Whether it is made of the people who pass along `observe`, and not a head count of it."""
        return self.kind != "active" or self.stay is not None

    @property
    def has_duration(self) -> bool:
        """Whether it has a `delay` or a `stay`."""
        return bool(self.delay or self.stay)

    @property
    def observed(self) -> str:
        """`observe`, or its default."""
        return self.observe or ("new_cases" if self.counts_a_flow else "active")

    @property
    def times(self) -> Sequence[datetime.date] | Sequence[float]:
        """The dates, the day numbers or the times, whichever were given."""
        return self.dates or self.days or self.model_times or []

    def to_dict(self) -> dict[str, Any]:
        """The series as JSON data, without the options that were left alone."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    @model_validator(mode="after")
    def _check_and_sort(self) -> Self:
        if self.dataset is not None and self.values is None and not self.times:
            return self
        if self.version is not None and self.dataset is None:
            raise refuse(
                "version", say("needs {dataset}. Name the dataset, or leave the version out.")
            )
        axes = {"dates": self.dates, "days": self.days, "times": self.model_times}
        given = [name for name, axis in axes.items() if axis is not None]
        if len(given) != 1:
            raise refuse(
                "dates",
                say("or {days} or {times} must be given, and only one. Or name a {dataset}."),
            )
        [axis], word = given, "day" if self.model_times is None else "time"
        times: list[Any] = list(self.times)
        values = self.values or []
        if len(values) != len(times):
            raise refuse(
                "values",
                say(
                    "has {} entries, but {} has {}. Give one value for each, and mark those that "
                    "are missing.",
                    len(values),
                    Mention(axis),
                    len(times),
                ),
            )
        if all(value is None for value in values):
            raise refuse("values", "holds no number. Give at least one observation.")
        for index, value in enumerate(values):
            if value is not None and value < 0 and self.kind != "new":
                raise refuse(
                    f"values[{index}]",
                    f"is {value:g} on {spoken(times[index], word)}, but {self.kind} counts "
                    "cannot be negative. Mark it as missing to leave it out.",
                )
        by_time = sorted(range(len(times)), key=times.__getitem__)
        for earlier, later in pairwise(by_time):
            if times[earlier] == times[later]:
                raise refuse(
                    f"{axis}[{later}]",
                    f"repeats {spoken(times[later], word)} from position {earlier}. "
                    "Keep one of the two values, or add them up.",
                )
        setattr(
            self, "model_times" if axis == "times" else axis, [times[index] for index in by_time]
        )
        self.values = [values[index] for index in by_time]
        return self


def spoken(time: datetime.date | float, unit: str = "day") -> str:
    """A date or a day number, for a message."""
    return str(time) if isinstance(time, datetime.date) else f"{unit} {time:g}"
