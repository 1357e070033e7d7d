"""What a user should know of each series' forecast, gathered into one warning for each code."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kappafit.counts.faulty_reports import Remark, remarks
from kappafit.counts.grid import Floats, Regular
from kappafit.counts.kind import find_doubt
from kappafit.fitting.problem.calendar import to_number
from kappafit.forecasting.ensemble import Combined, Mended
from kappafit.forecasting.table import Table
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.result import Notice
from kappafit.schemas.series import spoken
from kappafit.text import listed, plural

_TOLD_IN_FULL, _NAMED = 3, 20
"""Of the series that share a warning."""
_TRUSTED_PERIODS = 8
_SCREENED = ("backlog", "abrupt_fall", "incomplete_reports", "holiday_dip", "catch_up")


def doubts(
    table: Table, mended: Mended, index: int, combined: Combined, request: ForecastRequest
) -> Iterator[Remark]:
    name, regular = f"“{table.series[index].name}”", Regular(mended.past.series[index])
    yield from mended.blips.get(index, [])
    if fault := mended.faults.get(index):
        yield fault.remark
    yield from remarks(regular, name)
    yield from _of_the_data(table, index, name)
    correction = mended.corrections.get(index)
    if correction and not fault and abs(correction.factor - 1) >= 0.02:
        moved = "raised" if correction.factor > 1 else "lowered"
        what = "increase" if regular.series.kind == "cumulative" else "value"
        yield Remark(
            "late_reports",
            f"The last {what} of {name} was {moved} by {abs(correction.factor - 1):.0%}.",
            "Earlier versions of the data were revised by about as much.",
        )
    if request.members:
        for member, reason in combined.failures.items():
            yield Remark(
                "member_failed",
                f"The member “{member}” could not forecast {name}: {reason}",
                "The other members share its weight; where none is left, the network stands in.",
            )
    if table.horizon > _TRUSTED_PERIODS * max(regular.spacing, 7) + 3:
        yield Remark(
            "long_horizon",
            f"The forecast runs {table.horizon} days past the data.",
            "It was tested up to four periods ahead, and beyond 26 it only holds its level.",
        )


def of_nowcast(name: str | None, quantiles: Floats, request: ForecastRequest) -> Iterator[Remark]:
    """A hub scores the nowcast against the revised count, so a band of no width does badly."""
    if request.hub and np.ptp(quantiles) == 0:
        yield Remark(
            "nowcast_without_spread",
            f"At horizon -1, every quantile of “{name}” is the same.",
            "Nothing shows how far its last report may yet be revised. Give `vintages` that do, or "
            "drop the rows of that horizon before you submit.",
        )


def _of_the_data(table: Table, index: int, name: str) -> Iterator[Remark]:
    series, times, spacing = table.series[index], table.times[index], table.spacings[index]
    values = np.array(series.values, float)
    known = np.flatnonzero(np.isfinite(values))
    if to_number(table.dates(index)[0]) - times[known[-1]] > spacing / 2:
        yield Remark(
            "stale_series",
            f"{name} has no value after {spoken(series.times[known[-1]])}.",
            "Such a series is forecast from its last value across the gap, so its bands are wider.",
        )
    if doubt := find_doubt(series):
        yield Remark("kind_doubtful", doubt.fact(series, name), doubt.advice)
    after_gap = np.flatnonzero(np.diff(times) > 1.5 * spacing)
    if series.kind == "new" and series.period is None and len(after_gap):
        yield Remark(
            "uneven_periods",
            f"{name} has {plural(len(after_gap), 'gap')} in its dates, the last before "
            f"{spoken(series.times[after_gap[-1] + 1])}.",
            "The count after a gap is taken to cover all of it. "
            f"If rows are merely absent, set `period` to {spacing:.0f}.",
        )


def gather(
    names: list[str], by_series: list[list[Remark]], request: ForecastRequest
) -> list[Notice]:
    """The first few series are told in full, and the others by name."""
    by_code: dict[str, dict[str, tuple[str, Remark]]] = {}
    for name, found in zip(names, by_series, strict=True):
        for remark in found:
            by_code.setdefault(remark.code, {}).setdefault(remark.fact, (name, remark))
    return [_notice(code, list(group.values()), request) for code, group in by_code.items()]


def _notice(code: str, group: list[tuple[str, Remark]], request: ForecastRequest) -> Notice:
    # What differs only in the series' name is said once.
    told: dict[str, tuple[str, Remark]] = {}
    for name, remark in group:
        told.setdefault(remark.fact.replace(f"“{name}”", ""), (name, remark))
    in_full = list(told.values())[:_TOLD_IN_FULL]
    sentences = [remark.fact for _, remark in in_full]
    if others := list(dict.fromkeys(f"“{each[0]}”" for each in group if each not in in_full)):
        more = [f"{len(others) - _NAMED} more"] * (len(others) > _NAMED)
        like = "That also" if len(told) == 1 else "The like"
        sentences.append(f"{like} holds for {listed([*others[:_NAMED], *more])}.")
    sentences += dict.fromkeys(remark.advice for _, remark in group if remark.advice)
    if code == "kind_doubtful":
        return Notice(code=code, message=" ".join(sentences), remedy=_other_kinds(request))
    if code not in _SCREENED:
        return Notice(code=code, message=" ".join(sentences))
    sentences.append("If the counts are right, set `screen` to false.")
    return Notice(code=code, message=" ".join(sentences), remedy={"screen": False})


def _other_kinds(request: ForecastRequest) -> dict[str, Any] | None:
    """The series with the kinds that they look like. A hub takes only the kind that it has."""
    if request.hub:
        return None
    given = request.all_series
    changes = [doubt.fields(each) if (doubt := find_doubt(each)) else {} for each in given]
    series = [each.to_dict() | fields for each, fields in zip(given, changes, strict=True)]
    return {"series": series if isinstance(request.series, list) else series[0]}
