"""Presents a forecast."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting import layout, style
from kappafit.report.plotting.axes import count_axis, time_axis, times
from kappafit.report.results.outlook import outlook
from kappafit.report.wording import Share, moment, quoted, spaced
from kappafit.schemas.forecast import ForecastResult, SeriesForecast
from kappafit.schemas.series import KINDS
from kappafit.text import listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN_HORIZONS = 6
"""The history that is drawn, in lengths of the forecast."""
_NAMED = 5
_RECENT_DAYS = 14
"""How far a series may lag the freshest and still be in the headline."""


def title(result: ForecastResult) -> str:
    first, many = result.series[0], len(result.series)
    subject = quoted(first.name) if many == 1 else f"{many} series"
    return f"Forecast of {subject} from {moment(result.origin)}"


def sentences(result: ForecastResult) -> list[str]:
    if len(result.series) == 1:
        found = [_outlook(result.series[0])]
    else:
        ages = [_age(each) for each in result.series]
        current = [
            s for s, age in zip(result.series, ages, strict=True) if age <= min(ages) + _RECENT_DAYS
        ]
        opening = "The largest, " if len(current) == len(ages) else "The largest with recent data, "
        found = [*_directions(result), _outlook(max(current, key=_latest), opening)]
    kinds = dict.fromkeys(each.kind for each in result.series)
    taken = f"The values are taken as {listed([f'{KINDS[k]} (kind {quoted(k)})' for k in kinds])}"
    if doubted := sum("kind_doubtful" in each.warnings for each in result.series):
        whose = "they" if doubted == len(result.series) else f"those of {doubted} series"
        found.insert(0, f"{taken}, but {whose} look like another kind: check that first.")
    else:
        found.append(f"{taken}.")
    shares = [f"{spaced(name)} {weight:.0%}" for name, weight, _ in _weights(result)]
    if len(shares) == 1:
        return [*found, f"The only member is {quoted(result.series[0].members[0].name)}."]
    return [*found, f"The members and their weights are {listed(shares)}."]


def _age(series: SeriesForecast) -> float:
    """Days from its last value to its nowcast."""
    pairs = zip(series.history.days, series.history.values, strict=True)
    told = [day for day, value in pairs if value is not None]
    return series.nowcast.days[0] - max(told, default=-math.inf)


def _latest(series: SeriesForecast) -> float:
    return series.nowcast.point[0]


def _outlook(series: SeriesForecast, opening: str = "") -> str:
    history, subject = series.history, f"{opening}{quoted(series.name)}{',' * bool(opening)}"
    heeded = history.values[: len(history.values) - history.set_aside]
    return outlook(subject, series.kind, series.forecast, history, heeded)


def _direction(series: SeriesForecast) -> str:
    """Where the 50% band ends up, against the latest level; of daily counts, a week's mean."""
    if series.kind == "cumulative":
        return "total"
    span = min(7 if series.spacing == 1 and series.kind == "new" else 1, len(series.forecast.point))
    history = series.history.values[: len(series.history.values) - series.history.set_aside]
    recent = [value for value in history if value is not None][-span:]
    now = sum(recent) / len(recent) if span > 1 and recent else _latest(series)
    low, high = (sum((series.forecast.quantiles or {})[q][-span:]) / span for q in ("0.25", "0.75"))
    return "up" if low > now else "down" if high < now else "unclear"


def _directions(result: ForecastResult) -> list[str]:
    groups: dict[str, list[str]] = {}
    for each in result.series:
        groups.setdefault(_direction(each), []).append(quoted(each.name))
    phrases = {"up": "probably be higher", "down": "probably be lower", "unclear": "go either way"}
    told = [
        f"{listed(names) if len(names) <= _NAMED else f'{len(names)} series'} "
        f"{'could' if direction == 'unclear' else 'will'} {phrase}"
        for direction, phrase in phrases.items()
        if (names := groups.get(direction))
    ]
    end = moment(times(result.series[0].forecast)[-1])
    return [f"By {end}, {'; '.join(told)}."] if told else []


def _weights(result: ForecastResult) -> list[tuple[str, float, int]]:
    """Each member's mean weight over all series, and how many of them it forecast."""
    found: dict[str, list[float]] = {}
    for series in result.series:
        for member in series.members:
            found.setdefault(member.name, []).append(member.weight)
    return [(name, Share(sum(own) / len(result.series)), len(own)) for name, own in found.items()]


_BANDS = {"lower_50": "0.25", "upper_50": "0.75", "lower_95": "0.025", "upper_95": "0.975"}


def tables(result: ForecastResult) -> dict[str, Table]:
    axis = "date" if result.series[0].forecast.dates else "day"
    alone = len(result.series) == 1
    rows = [
        (
            series.name,
            time,
            series.forecast.point[index],
            *(bands[q][index] for q in _BANDS.values()),
        )
        for series in result.series
        if (bands := series.forecast.quantiles)
        for index, time in list(enumerate(times(series.forecast)))[0 if alone else -1 :]
    ]
    columns = ("series", axis, "median", *_BANDS)
    if alone:
        said = [
            (
                member.name,
                Share(member.weight),
                member.point[-1],
                member.quantiles["0.025"][-1],
                member.quantiles["0.975"][-1],
            )
            for member in result.series[0].members
        ]
        heads = ("member", "weight", "median", "lower_95", "upper_95")
        members = Table("What each member forecast for the last date", heads, said)
    else:
        members = Table("Members", ("member", "mean weight", "series"), _weights(result))
    heading = "Forecast" if alone else "Forecast for the last date"
    return {"forecast": Table(heading, columns, rows), "members": members}


def frame(result: ForecastResult) -> "pd.DataFrame":
    import pandas as pd

    blocks = [
        {
            "series": series.name,
            "date" if series.forecast.dates else "day": times(series.forecast),
            "point": series.forecast.point,
            **{f"q{level}": row for level, row in (series.forecast.quantiles or {}).items()},
        }
        for series in result.series
    ]
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


def figures(result: ForecastResult) -> dict[str, Drawing]:
    series = result.series
    if len(series) == 1:
        return {
            "forecast": Drawing(
                "The latest counts and the forecast.", partial(_alone, series[0]), loggable=True
            ),
            "members": Drawing(
                "Each member's median.", partial(_members, series[0]), loggable=True
            ),
        }
    return {
        f"forecast{suffix}": Drawing(
            f"The latest counts and the forecast of {quoted(page[0].name)} to "
            f"{quoted(page[-1].name)}, each on its own scale.",
            partial(_panels, page),
            loggable=True,
        )
        for suffix, page in layout.pages(series).items()
    }


def figures_by_series(result: ForecastResult) -> dict[str, Drawing]:
    alone = {each.name: result.model_copy(update={"series": [each]}) for each in result.series}
    return {name: figures(each)["forecast"] for name, each in alone.items()}


def _history(axes: "Axes", series: SeriesForecast, size: float) -> None:
    history = series.history
    points = list(zip(times(history), history.values, strict=True))
    split = len(points) - history.set_aside
    start = max(len(points) - max(_SHOWN_HORIZONS * len(series.forecast.point), 24), 0)
    looks: tuple[tuple[Any, dict[str, Any]], ...] = (
        (points[start:split], {"marker": "o", "ms": size, "color": style.INK, "label": "Reported"}),
        (points[split:], {"marker": "x", "ms": 2 * size, "color": style.GREY, "label": "Left out"}),
    )
    for part, look in looks:
        if known := [point for point in part if point[1] is not None]:
            axes.plot(*zip(*known, strict=True), linestyle="", zorder=3, **look)


def _fan(axes: "Axes", series: SeriesForecast, size: float) -> None:
    _history(axes, series, size)
    now, ahead = series.nowcast, series.forecast
    x = times(now) + times(ahead)
    axes.plot(x, now.point + ahead.point, "--", color=style.ORANGE, label="Forecast")
    rows = (ahead.quantiles or {}).items()
    style.fan(axes, x, {level: (now.quantiles or {})[level] + row for level, row in rows})
    _finish(axes, series)


def _finish(axes: "Axes", series: SeriesForecast) -> None:
    axes.set_ylim(min(axes.get_ylim()[0], 0), max(axes.get_ylim()[1], 1e-9))
    time_axis(axes, times(series.forecast)[0])
    count_axis(axes)


def _alone(series: SeriesForecast, figure: "Figure") -> None:
    axes = layout.single(figure, 3.2, series.name)
    _fan(axes, series, 3)
    axes.set_ylabel("Count")
    layout.legend(figure)


def _panels(series: list[SeriesForecast], figure: "Figure") -> None:
    for axes, each in zip(layout.panels(figure, [s.name for s in series]), series, strict=True):
        _fan(axes, each, 2)
    layout.legend(figure)


def _members(series: SeriesForecast, figure: "Figure") -> None:
    axes = layout.single(figure, 3.2, series.name)
    _history(axes, series, 3)
    x = times(series.nowcast) + times(series.forecast)
    for index, member in enumerate(series.members):
        label = f"{spaced(member.name)} ({member.weight:.0%})"
        look = style.LINES[index % len(style.LINES)]
        axes.plot(x, series.nowcast.point + member.point, label=label, **look)
    _finish(axes, series)
    axes.set_ylabel("Count")
    layout.legend(figure)
