"""Corrects the latest values for reports that are still to come, as earlier versions show them.

For the value that is l points from the end, the revision is log((now + 1) / (then + 1)), where
`then` stood l points from the end of an earlier version. A series' correction is the weighted mean
of its revisions, clipped, and shrunk toward that of all series. Their spread widens the
forecast. Of a running total, the values are what each report added to it.
"""

from typing import Any, NamedTuple

import numpy as np

from kappafit.counts.grid import Floats, day_numbers, one_case, usual_spacing, with_values
from kappafit.schemas.series import Series

Vintages = list[dict[int, dict[Any, float | None]]]
"""Oldest first: by the index of a series, the values that changed, by date or day number."""

# scripts/tune_forecasts.py chooses all three.
HALF_LIFE_VERSIONS = 8.0
"""Of the weight of a version."""
SHARED_VERSIONS = 4.0
"""How many of a series' own versions the mean of all series counts for."""
LARGEST_REVISION = 0.5
"""A larger one counts for this much, so that one accident does not set the correction."""

_OPEN_DAYS, _FEWEST_OPEN = 21, 2
"""The values that are corrected: those of the last three weeks, or the last two."""


class Correction(NamedTuple):
    series: Series
    factor: float
    """On the last value, or on what it added to a running total."""
    unsettled: float
    """The standard deviation of the log of that factor."""


def correct(series: list[Series], vintages: Vintages) -> dict[int, Correction]:
    """By index, for the series that the vintages say something of."""
    groups: dict[int, dict[int, Floats]] = {}
    for index, each in enumerate(series):
        changes = [vintage.get(index, {}) for vintage in vintages]
        if any(changes) and (moments := _moments(each, changes))[0].any():
            groups.setdefault(moments.shape[1], {})[index] = moments
    found = {}
    for group in groups.values():
        total = np.sum(list(group.values()), axis=0)
        # With no other series, the shared mean is the series' own, shrunk toward no revision.
        shared = total / (total[0] + 1)
        for index, own in group.items():
            _, mean, square = (own + SHARED_VERSIONS * shared) / (own[0] + SHARED_VERSIONS)
            spread = float(np.sqrt(max(square[0] - mean[0] ** 2, 0)))
            found[index] = Correction(_scaled(series[index], mean), float(np.exp(mean[0])), spread)
    return found


def _counts(series: Series, values: Floats) -> Floats:
    """A copy of the values; of a running total, what each adds to the last one known."""
    counts, known = values.copy(), np.isfinite(values)
    if series.kind == "cumulative":
        counts[known] = np.diff(values[known], prepend=np.nan)
    return counts


def _moments(series: Series, changes: list[dict[Any, float | None]]) -> Floats:
    """Σ w, Σ w r and Σ w r² of the revisions r, (3, lags)."""
    times, values = list(series.times), np.array(series.values, float)
    spacing = usual_spacing(series, day_numbers(series.times))
    lags = max(round(_OPEN_DAYS / max(spacing, 1)), _FEWEST_OPEN)
    place = {time: index for index, time in enumerate(times)}
    then, by_end = np.full(len(times), np.nan), {}
    for changed in changes:
        for time in changed.keys() & place.keys():
            then[place[time]] = np.nan if changed[time] is None else changed[time]
        for end in np.flatnonzero(np.isfinite(then))[-1:]:
            by_end[int(end)] = _counts(series, then[: end + 1])[::-1][: 2 * lags]
    known, values = np.flatnonzero(np.isfinite(values)), _counts(series, values)
    unit, moments = one_case(values[np.isfinite(values)].clip(0)), np.zeros((3, lags))
    # A version that ends where the data do has had no time to be revised.
    for age, end in enumerate(sorted((end for end in by_end if end < known[-1]), reverse=True)):
        first, now = by_end[end].clip(0) / unit, values[: end + 1][::-1][: 2 * lags].clip(0) / unit
        revisions, older = np.split(np.log1p(now) - np.log1p(first), [lags])
        # If the older values moved as well, the series was redefined, and no report was late.
        if len(older) and np.min(np.abs(older)) > LARGEST_REVISION / 2:
            continue
        revisions, now = revisions.clip(-LARGEST_REVISION, LARGEST_REVISION), now[:lags]
        # A few cases say little about a share.
        weights = np.isfinite(revisions) * np.nan_to_num(now / (now + 10))
        weights *= 0.5 ** (age / HALF_LIFE_VERSIONS)
        moments[:, : len(now)] += weights * np.nan_to_num(revisions) ** np.arange(3)[:, None]
    return moments


def _scaled(series: Series, log_factors: Floats) -> Series:
    values = np.array(series.values, float)
    known, counts = np.flatnonzero(np.isfinite(values)), _counts(series, values)
    places = np.arange(known[-1], -1, -1)[: len(log_factors)]
    late = np.zeros(len(values))
    late[places] = np.nan_to_num(counts[places]).clip(0) * np.expm1(log_factors[: len(places)])
    late = np.rint(late) if np.all(values[known] % 1 == 0) else late
    values += late.cumsum() if series.kind == "cumulative" else late
    return with_values(series, values)
