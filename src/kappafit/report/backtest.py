"""Presents a backtest."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report import style
from kappafit.report.presentation import Drawing, Table, number
from kappafit.schemas.backtest import BacktestResult, Forecaster, ForecastScores

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_NAMES: dict[Forecaster, str] = {
    "model": "model",
    "order_1": "model at order 1",
    "last_value": "last value",
    "damped_trend": "damped trend",
}
_COLUMNS = ("points", "MAPE %", "MAE", "WIS", "log WIS", "50% coverage", "95% coverage")


def title(result: BacktestResult) -> str:
    return f"Backtest of {result.model}"


def sentences(result: BacktestResult) -> list[str]:
    forecasts, model = result.forecasts, result.scores["model"]
    field, label = _measure(result)
    ratios = [
        f"{getattr(model, field) / getattr(each, field):.2f} times that of the {_NAMES[name]}"
        for name, each in result.scores.items()
        if name != "model" and getattr(each, field)
    ]
    found = [
        f"Forecasts were made from {len(forecasts)} origin(s), {forecasts[0].origin} to "
        f"{forecasts[-1].origin}, up to {number(result.by_horizon[-1].horizon)} days ahead."
    ]
    if ratios:
        found.append(f"The model's {label} is {', '.join(ratios)}; below 1 is better.")
    if model.coverage_95 is not None:
        found.append(f"Its 95% bands held {model.coverage_95:.0%} of what happened.")
    return found


def tables(result: BacktestResult) -> dict[str, Table]:
    return {
        "scores": Table(
            "Scores",
            ("forecaster", *_COLUMNS),
            [(_NAMES[name], *_cells(each)) for name, each in result.scores.items()],
        ),
        "horizons": Table(
            "Scores by horizon",
            ("days ahead", "forecaster", *_COLUMNS),
            [
                (step.horizon, _NAMES[name], *_cells(each))
                for step in result.by_horizon
                for name, each in step.scores.items()
            ],
        ),
    }


def frame(result: BacktestResult) -> "pd.DataFrame":
    import pandas as pd

    blocks = [
        pd.DataFrame(
            {
                "origin": each.origin,
                "date" if each.dates else "day": style.times(each),
                "horizon": each.horizons,
                "forecaster": name,
                "observed": each.observed,
                "point": said.point,
                **{f"q{level}": row for level, row in (said.quantiles or {}).items()},
            }
        )
        for each in result.forecasts
        for name, said in each.predictions.items()
    ]
    return pd.concat(blocks, ignore_index=True)


def figures(result: BacktestResult) -> dict[str, Drawing]:
    return {
        "forecasts": Drawing(
            "The model's forecasts against what happened. Those that would overlap are left out.",
            partial(_draw_fans, result),
        ),
        "scores": Drawing("Error by horizon; lower is better.", partial(_draw_scores, result)),
    }


def _cells(scores: ForecastScores) -> list[float | None]:
    return [value for _, value in scores]


def _measure(result: BacktestResult) -> tuple[str, str]:
    banded = all(each.log_wis is not None for each in result.scores.values())
    return ("log_wis", "log-scale WIS") if banded else ("mae", "mean absolute error")


def _draw_fans(result: BacktestResult, figure: "Figure") -> None:
    axes, series = figure.add_subplot(), result.series
    first, last = result.forecasts[0].days[0], result.forecasts[-1].days[-1]
    shown = [
        (time, value)
        for time, day, value in zip(style.times(series), series.days, series.values, strict=True)
        if value is not None and day >= first - (last - first) / 2
    ]
    axes.plot(*zip(*shown, strict=True), ".", color=style.INK, label="observed", zorder=3)
    drawn_to, highest = None, max(value for _, value in shown)
    for each in result.forecasts:
        if drawn_to is None or each.days[0] > drawn_to:
            said, x, label = each.predictions["model"], style.times(each), drawn_to is None
            style.fan(axes, x, said.quantiles, style.BLUE, label)
            axes.plot(x, said.point, ".-", color=style.BLUE, label="forecast" if label else None)
            drawn_to, highest = each.days[-1], max(highest, *said.point)
    # The widest bands would flatten the data.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * highest) or 1)
    axes.set_ylabel(style.plain(series.name))
    style.time_axis(axes, series.dates is not None)
    style.count_axis(axes)
    axes.legend()


def _draw_scores(result: BacktestResult, figure: "Figure") -> None:
    axes, (field, label) = figure.add_subplot(), _measure(result)
    horizons = [step.horizon for step in result.by_horizon]
    for (name, text), color in zip(_NAMES.items(), style.PALETTE, strict=False):
        errors = [getattr(step.scores[name], field) for step in result.by_horizon]
        axes.plot(horizons, errors, ".--" if name == "order_1" else ".-", color=color, label=text)
    axes.set(xlabel="Days ahead", ylabel=label, ylim=(0, None))
    axes.legend()
