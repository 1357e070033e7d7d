"""What a user should know of each series' forecast, gathered into one warning for each code."""

from collections.abc import Iterator

import numpy as np

from kappafit.counts.grid import Floats, Regular
from kappafit.counts.kind import find_doubt
from kappafit.fitting.problem.calendar import to_number
from kappafit.forecasting.endings import doubt_ending
from kappafit.forecasting.ensemble import Combined, Mended
from kappafit.forecasting.regions import Regions
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.result import Notice
from kappafit.schemas.series import KINDS, spoken
from kappafit.text import Mention, joined, listed, plural, say

_TOLD_IN_FULL, _NAMED = 3, 20
"""Of the series that share a warning."""
_ALIKE = ("nowcast_without_spread", "kind_doubtful")
"""Warnings of which one series tells all."""


def doubts(
    regions: Regions, mended: Mended, index: int, combined: Combined, request: ForecastRequest
) -> Iterator[Notice]:
    name, regular = f"“{regions.series[index].name}”", Regular(mended.past.series[index])
    screened = mended.screened[index]
    yield from screened.warnings(Mention("screen", False), {"screen": False})
    yield from doubt_ending(regular, name, regions.horizon)
    yield from _of_the_data(regions, index, name)
    correction = mended.corrections.get(index)
    if correction and not screened.set_aside and abs(correction.factor - 1) >= 0.02:
        moved = "raised" if correction.factor > 1 else "lowered"
        what = "increase" if regular.series.kind == "cumulative" else "value"
        yield notice(
            "late_reports",
            f"The last {what} of {name} was {moved} by {abs(correction.factor - 1):.0%}.",
            "Earlier versions of the data were revised by about as much.",
        )
    if request.members:
        for member, reason in combined.failures.items():
            yield notice(
                "member_failed",
                say("The member “{}” could not forecast {}: {}", member, name, reason),
                "The other members share its weight; where none is left, the network stands in.",
            )


def of_nowcast(name: str | None, quantiles: Floats, request: ForecastRequest) -> Iterator[Notice]:
    """A hub scores the nowcast against the revised count, so a band of no width does badly."""
    if request.hub and np.ptp(quantiles) == 0:
        yield notice(
            "nowcast_without_spread",
            f"At horizon -1, every quantile of “{name}” is the same.",
            say(
                "Nothing shows how far its last report may yet be revised. Give {vintages} that "
                "do, or drop the rows of that horizon before you submit."
            ),
        )


def _of_the_data(regions: Regions, index: int, name: str) -> Iterator[Notice]:
    series, times, spacing = regions.series[index], regions.times[index], regions.spacings[index]
    known = np.flatnonzero(np.isfinite(np.array(series.values, float)))
    if to_number(regions.dates(index)[0]) - times[known[-1]] > spacing / 2:
        yield notice(
            "stale_series",
            f"{name} has no value after {spoken(series.times[known[-1]])}.",
            "Such a series is forecast from its last value across the gap, so its bands are wider.",
        )
    if doubt := find_doubt(series):
        yield notice("kind_doubtful", doubt.fact(series, name), doubt.advice)
    after_gap = np.flatnonzero(np.diff(times) > 1.5 * spacing)
    if series.kind == "new" and series.period is None and len(after_gap):
        yield notice(
            "uneven_periods",
            f"{name} has {plural(len(after_gap), 'gap')} in its dates, the last before "
            f"{spoken(series.times[after_gap[-1] + 1])}.",
            "The count after a gap is taken to cover all of it. "
            + say("If rows are merely absent, use {period}.", period=round(spacing)),
        )


def gather(
    names: list[str], by_series: list[list[Notice]], request: ForecastRequest
) -> list[Notice]:
    by_code: dict[str, dict[str, tuple[str, Notice]]] = {}
    for name, found in zip(names, by_series, strict=True):
        for each in found:
            by_code.setdefault(each.code, {}).setdefault(each.cause or "", (name, each))
    return [_as_one(code, list(group.values()), request) for code, group in by_code.items()]


def _as_one(code: str, group: list[tuple[str, Notice]], request: ForecastRequest) -> Notice:
    """The first few series are told in full, and the others by name."""
    told = 1 if code in _ALIKE else _TOLD_IN_FULL
    causes = [each.cause or "" for _, each in group[:told]]
    if others := list(dict.fromkeys(f"“{name}”" for name, _ in group[told:])):
        more = [f"{len(others) - _NAMED} more"] * (len(others) > _NAMED)
        causes.append(f"The like holds for {listed([*others[:_NAMED], *more])}.")
    advice, first = joined(dict.fromkeys(each.advice or "" for _, each in group)), group[0][1]
    remedy = Remedy(first.remedy_label or "", first.remedy) if first.remedy else None
    if code == "kind_doubtful":
        remedy = _other_kinds(request)
    return notice(code, joined(causes), advice, remedy)


def _other_kinds(request: ForecastRequest) -> Remedy | None:
    """The series with the kinds that they look like. A hub takes only the kind that it has."""
    if request.hub:
        return None
    found = [(each, find_doubt(each)) for each in request.all_series]
    series = [each.to_dict() | (doubt.fields(each) if doubt else {}) for each, doubt in found]
    kinds = dict.fromkeys(KINDS[doubt.likely] for _, doubt in found if doubt)
    fields = {"series": series if isinstance(request.series, list) else series[0]}
    return Remedy(f"Take them as {' or '.join(kinds)}", fields)
