"""The series of a forecast request, checked, and what was known of them at any origin."""

import datetime
import math
from collections import Counter
from typing import Any

import numpy as np

from kappafit.counts.grid import LONGEST_MONTH, MONTH, WEEK, day_numbers, points, usual_spacing
from kappafit.counts.late_reports import Vintages
from kappafit.errors import invalid, suggest
from kappafit.fitting.problem.calendar import months_later, to_number
from kappafit.forecasting.protocol import Past
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.hubs import HUBS
from kappafit.schemas.series import Series
from kappafit.text import say

_PERIODS, HUB_HORIZON = 4, 28
"""The default horizon: four periods, and at least the four weeks that forecast hubs ask for."""


class Regions:
    def __init__(self, request: ForecastRequest) -> None:
        given, many = request.all_series, isinstance(request.series, list)
        self.fields = [f"series[{index}]" if many else "series" for index in range(len(given))]
        for field, each in zip(self.fields, given, strict=True):
            _check(field, each, given[0])
        self.series = _named(given)
        self.times = [day_numbers(each.times) for each in given]
        spacings = [usual_spacing(*each) for each in zip(given, self.times, strict=True)]
        self.spacings = self._checked(spacings)
        self.origin = max((each.times[-1] for each in given), key=to_number)
        self.horizon = request.horizon or max(round(_PERIODS * max(self.spacings)), HUB_HORIZON)
        self.vintages = self._vintages(request)
        if request.hub:
            self._check_hub(request.hub)

    def _checked(self, spacings: list[float]) -> list[float]:
        """A series of one point takes the spacing of the others."""
        told = [
            spacing
            for spacing, each in zip(spacings, self.series, strict=True)
            if len(each.times) > 1 or each.period
        ]
        if not told:
            raise invalid(
                "series",
                "has one point, which does not show whether it counts a day, a week or a "
                "month. Add earlier points.",
            )
        for index, each in enumerate(self.series):
            field, span = self.fields[index], max(map(np.max, self.times)) - self.times[index][0]
            if len(each.times) == 1 and not each.period:
                spacings[index] = told[0]
                self.series[index] = each.model_copy(update={"period": told[0]})
            if not 1 - 1e-9 <= spacings[index] <= LONGEST_MONTH or span > MAX_DAYS:
                raise invalid(
                    field,
                    f"has a point every {spacings[index]:.3g} days over {span:,.0f} days, but a "
                    "forecast takes daily, weekly or monthly counts over at most "
                    f"{MAX_DAYS:,} days. "
                    + say("Check the dates, or fit a model with a {horizon}."),
                )
        return spacings

    def _vintages(self, request: ForecastRequest) -> Vintages:
        names = {each.name: index for index, each in enumerate(self.series)}
        found: Vintages = []
        for number, vintage in enumerate(request.vintages or []):
            found.append({})
            for each in vintage if isinstance(vintage, list) else [vintage]:
                field = f"vintages[{number}]"
                alone = len(names) == 1 and not (isinstance(vintage, list) and len(vintage) > 1)
                if not alone and each.name not in names:
                    continue
                if each.times and (each.dates is None) != (self.series[0].dates is None):
                    raise invalid(field, say("mixes {dates} and {days} with the series'."))
                index = 0 if alone else names[each.name]
                found[-1][index] = dict(zip(each.times, each.values, strict=True))
            if isinstance(vintage, list) and not vintage:
                continue
            if not found[-1]:
                name = (vintage[0] if isinstance(vintage, list) else vintage).name or ""
                raise invalid(
                    f"vintages[{number}]",
                    f"names none of the series. Its first is '{name}'. "
                    f"{suggest(name, [str(known) for known in names][:20])}",
                )
        return found

    def _check_hub(self, hub: str) -> None:
        rules = HUBS[hub]
        places: dict[str, str] = {}
        for field, each, spacing in zip(self.fields, self.series, self.spacings, strict=True):
            rules.require_weeks(field, each.kind, spacing, each.times[-1])
            place = rules.location(each.name or "", f"{field}.name")
            if place in places:
                raise invalid(field, f"and {places[place]} are both the place '{place}'. Keep one.")
            places[place] = field
        if self.horizon < (needed := WEEK * rules.horizons.stop):
            raise invalid(
                "horizon",
                f"is {self.horizon}, but {rules.title} asks for {needed:g} days. Leave it out.",
            )

    def dates(self, index: int, *, with_gap: bool = False) -> list[Any]:
        """A series' last date up to the origin, which may lack a value, and those to forecast.

        `with_gap` adds the dates between the series' own end and these.
        """
        last, spacing = self.series[index].times[-1], self.spacings[index]
        slack = 0.1 if spacing == MONTH else 1e-9
        behind = math.floor((to_number(self.origin) - to_number(last)) / spacing + slack)
        ahead = max(math.ceil(self.horizon / spacing - slack), 1)
        steps = range(min(behind, 1) if with_gap else behind, behind + ahead + 1)
        if not isinstance(last, datetime.date):
            return [last + spacing * step for step in steps]
        if spacing != MONTH:
            return [last + datetime.timedelta(spacing * step) for step in steps]
        day = max(each.day for each in (self.series[index].dates or [])[-3:])
        return [months_later(last, step, day) if step else last for step in steps]

    def as_of(self, origin: float, earliest: float) -> tuple[list[int], Past]:
        """What was known on that day number: the indices of the series that take part, and it.

        Those are the series with a value after `earliest`, and with dates within the horizon.
        """
        vintages = self.vintages[: self.versions_by(origin)]
        kept, series, ahead = [], [], []
        for index, (each, times) in enumerate(zip(self.series, self.times, strict=True)):
            start, stop = np.searchsorted(times, [earliest, origin], side="right")
            slack = 3 if self.spacings[index] == MONTH else 1e-9
            end = np.searchsorted(times, origin + max(self.horizon, self.spacings[index]) + slack)
            moments, values = list(each.times[start:stop]), (each.values or [])[start:stop]
            if vintages and any(index in one for one in self.vintages):
                values = _as_reported(moments, values, [one.get(index, {}) for one in vintages])
            if stop < end and any(value is not None for value in values):
                seen = points(each, moments, values)
                if len(moments) == 1:
                    seen["period"] = each.period or self.spacings[index]
                kept.append(index)
                series.append(each.model_copy(update=seen))
                ahead.append(
                    sorted({*each.times[int(stop) : int(end)], *self._weeks(index, origin)})
                )
        renumbered = [
            {new: vintage[old] for new, old in enumerate(kept) if old in vintage}
            for vintage in vintages
        ]
        return kept, Past(series, ahead, renumbered)

    def _weeks(self, index: int, origin: float) -> list[Any]:
        """A weekly series' dates within the horizon, even if it lacks some: a hub asks for all."""
        last, times = self.series[index].times[-1], self.times[index]
        if self.spacings[index] != WEEK or not isinstance(last, datetime.date):
            return []
        if np.any(np.diff(times) % WEEK):
            return []
        first, final = (origin + np.array([0, max(self.horizon, WEEK)]) - times[-1]) // WEEK
        return [last + datetime.timedelta(weeks=n + 1) for n in range(int(first), int(final))]

    def versions_by(self, origin: float) -> int:
        """How many vintages came before the first that has a value from after this day number."""
        for count, vintage in enumerate(self.vintages):
            for changed in vintage.values():
                told = [time for time, value in changed.items() if value is not None]
                if told and to_number(max(told)) > origin:
                    return count
        return len(self.vintages)


def _as_reported(
    moments: list[Any], values: list[float | None], changes: list[dict[Any, float | None]]
) -> list[float | None]:
    """Only the time before a series' first date in the vintages is taken from its final values."""
    reported = {time: value for changed in changes for time, value in changed.items()}
    if not reported:
        return [None] * len(values)
    first = min(reported)
    pairs = zip(moments, values, strict=True)
    return [value if time < first else reported.get(time) for time, value in pairs]


def _check(field: str, series: Series, first: Series) -> None:
    if series.values is None:
        raise invalid(
            f"{field}.dataset", "names a dataset, which only a server has. Give dates and values."
        )
    if series.model_times is not None:
        raise invalid(
            f"{field}.times",
            say("has no unit, as a forecast has no one model. Use {dates} or {days}."),
        )
    if (series.dates is None) != (first.dates is None):
        raise invalid(field, say("mixes {dates} and {days}. Use the same for every series."))
    if series.period is not None and series.kind != "new":
        raise invalid(
            f"{field}.period", say("is for new counts. Use {kind}, or leave it out.", kind="new")
        )


def _named(series: list[Series]) -> list[Series]:
    names = [each.name or each.dataset or "cases" for each in series]
    counts = Counter(names)
    return [
        each.model_copy(update={"name": name if counts[name] == 1 else f"{name} {index + 1}"})
        for index, (each, name) in enumerate(zip(series, names, strict=True))
    ]
