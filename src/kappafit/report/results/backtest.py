"""Presents a backtest."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting import layout, style
from kappafit.report.plotting.axes import count_axis, time_axis, times
from kappafit.report.results import cautions
from kappafit.report.wording import Cell, moment, quoted, share, spaced
from kappafit.schemas.backtest import BacktestResult, ForecastScores, ObservedSeries
from kappafit.text import listed, plural

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "os^DvP*X"


def _label(result: BacktestResult, name: str) -> str:
    own = {"model": "ensemble" if result.combined else "model", "order_1": "model at order 1"}
    return own.get(name, spaced(name))


def title(result: BacktestResult) -> str:
    many = len(result.other_series) + 1
    subject = f"{many} series" if many > 1 else quoted(result.series.name)
    return f"Backtest of {result.model} on {subject}"


def sentences(result: BacktestResult) -> list[str]:
    origins, model = list(dict.fromkeys(f.origin for f in result.forecasts)), result.scores["model"]
    first, last = moment(origins[0]), moment(origins[-1])
    found = cautions.of_kind(result)
    found += [
        f"Forecasts were made from {plural(len(origins), 'origin')} "
        f"({first if first == last else f'{first} to {last}'}), "
        f"up to {plural(result.by_horizon[-1].horizon, 'day')} ahead."
    ]
    field, label = _measure(result)
    ratios = [
        f"{_compared(getattr(result.paired.get(name, model), field) / error)} the "
        f"{_label(result, name)}"
        for name in _forecasters(result)[1:]
        if (error := getattr(result.scores[name], field))
    ]
    if ratios:
        found.append(f"By {label}, the {_label(result, 'model')} does {listed(ratios)}.")
    if model.coverage_95 is not None:
        found.append(f"Its 95% bands held {model.coverage_95:.0%} of what happened.")
    return found


def _compared(ratio: float) -> str:
    if ratio >= 2:
        return f"{ratio:,.1f} times as badly as"
    if abs(ratio - 1) < 0.005:
        return "as well as"
    return f"{abs(ratio - 1):.0%} {'better' if ratio < 1 else 'worse'} than"


def _forecasters(result: BacktestResult) -> list[str]:
    """The model first and the baselines last; without order 1, where that is the model itself."""
    same = all(
        each.predictions.get("order_1") == each.predictions["model"] for each in result.forecasts
    )
    # A database may hand the names back in any order.
    places = {"model": -2, "order_1": -1, "last_value": 1, "damped_trend": 2}
    names = sorted(result.scores, key=lambda name: places.get(name, 0))
    return [name for name in names if not (same and name == "order_1")]


def _measure(result: BacktestResult) -> tuple[str, str]:
    if all(each.log_wis is not None for each in result.scores.values()):
        return "log_wis", "weighted interval score on the log scale"
    return "mae", "mean absolute error"


def tables(result: BacktestResult) -> dict[str, Table]:
    names, columns = _forecasters(result), ("forecaster", *ForecastScores.model_fields)
    overall = [(_label(result, name), *_cells(result.scores[name])) for name in names]
    by_horizon = [
        (step.horizon, _label(result, name), *_cells(step.scores[name]))
        for step in result.by_horizon
        for name in names
        if name in step.scores
    ]
    found = {
        "scores": Table("Scores (WIS: weighted interval score; lower is better)", columns, overall),
        "horizons": Table("Scores by horizon", ("horizon", *columns), by_horizon),
    }
    if result.by_series:
        rows = [(name, *_cells(own["model"])) for name, own in result.by_series.items()]
        found["series"] = Table("The ensemble's scores by series", ("series", *columns[1:]), rows)
    return found


def _cells(scores: ForecastScores) -> list[Cell]:
    return [share(value) if name.startswith("coverage") else value for name, value in scores]


def frame(result: BacktestResult) -> "pd.DataFrame":
    import pandas as pd

    blocks = [
        {
            **({"series": each.series} if each.series else {}),
            "origin": each.origin,
            "date" if each.dates else "day": times(each),
            "horizon": each.horizons,
            "forecaster": name,
            "observed": pd.Series(each.observed, dtype=float),
            "point": said.point,
            **{f"q{level}": row for level, row in (said.quantiles or {}).items()},
        }
        for each in result.forecasts
        for name, said in each.predictions.items()
    ]
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


def figures(result: BacktestResult) -> dict[str, Drawing]:
    caption = (
        f"The {_label(result, 'model')}'s forecasts against what happened. Those that would "
        "overlap are left out."
    )
    pages = layout.pages([result.series, *result.other_series])
    return {
        **{
            f"forecasts{suffix}": Drawing(caption, partial(_fans, result, page), loggable=True)
            for suffix, page in pages.items()
        },
        "scores": Drawing(
            f"The {_measure(result)[1]}, by horizon. Lower is better.",
            partial(_scores, result),
            loggable=True,
        ),
    }


def _fans(result: BacktestResult, page: list[ObservedSeries], figure: "Figure") -> None:
    if result.other_series:
        grid = layout.panels(figure, [series.name for series in page])
    else:
        grid = [layout.single(figure, 3.2, result.series.name)]
        grid[0].set_ylabel("Count")
    for axes, series in zip(grid, page, strict=True):
        _fan(result, series, axes)
    layout.legend(figure)


def _fan(result: BacktestResult, series: ObservedSeries, axes: "Axes") -> None:
    size = 2 if result.other_series else 3
    first, last = result.forecasts[0].days[0], result.forecasts[-1].days[-1]
    since = first - max((last - first) / 4, 2 * result.forecasts[0].horizons[-1])
    known = {
        time: value
        for time, day, value in zip(times(series), series.days, series.values, strict=True)
        if value is not None and day >= since
    }
    axes.plot(
        [*known], [*known.values()], "o", ms=size, color=style.INK, label="Observed", zorder=3
    )
    drawn_to = float("-inf")
    for each in result.forecasts:
        if each.series not in (None, series.name) or each.days[0] <= drawn_to:
            continue
        said, drawn_to = each.predictions["model"], each.days[-1]
        # Each sets out from its origin, or a forecast of one step would not show at all.
        start = [known[each.origin]] if each.origin in known else []
        x = [each.origin] * len(start) + times(each)
        axes.plot(x, start + said.point, "--", color=style.ORANGE, label="Forecast")
        style.fan(axes, x, {level: start + row for level, row in (said.quantiles or {}).items()})
    if known:
        style.cut_bands(axes)
    time_axis(axes, result.forecasts[0].origin)
    count_axis(axes)


def _scores(result: BacktestResult, figure: "Figure") -> None:
    axes, field = layout.single(figure), _measure(result)[0]
    horizons = [step.horizon for step in result.by_horizon]
    for name, line, marker in zip(_forecasters(result), cycle(style.LINES), cycle(_MARKERS)):
        errors = [getattr(step.scores.get(name), field, float("nan")) for step in result.by_horizon]
        label = _label(result, name)
        axes.plot(horizons, errors, marker=marker, ms=4, label=label[0].upper() + label[1:], **line)
    measure = "Log-scale WIS" if field == "log_wis" else "Mean absolute error"
    axes.set(xlabel="Days ahead", ylabel=measure, ylim=(0, None))
    if len(horizons) <= 14:
        axes.set_xticks(horizons)
    count_axis(axes)
    layout.legend(figure)
