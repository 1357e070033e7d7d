"""Presents what-if runs."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting import charts, layout, style
from kappafit.report.plotting.axes import count_axis
from kappafit.report.results import cautions
from kappafit.report.results.run_times import numbering, own_column, shown
from kappafit.report.wording import Cell, Share, count_with, moment, quoted
from kappafit.schemas.scenarios import BedAllocation, Outcome, ScenarioRun, ScenariosResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FEW_RUNS = 4
"""Up to so many scenarios each get a sentence and a band."""
_SOLVER_ERROR = 1e-5


def title(result: ScenariosResult) -> str:
    return f"Scenarios of {result.model}"


def sentences(result: ScenariosResult) -> list[str]:
    baseline, *others = result.scenarios
    output, outcome = next(iter(baseline.outputs.items()))
    found = cautions.of_runs(result, result.basis, "these runs")
    found.append(f"In the baseline, {quoted(output)} {_peak(result, outcome)}.")
    if len(others) == 1:
        found.append(f"In {quoted(others[0].name)}, it {_peak(result, others[0].outputs[output])}.")
    elif others:
        lowest = min(others, key=lambda run: run.outputs[output].peak)
        if lowest.outputs[output].peak < outcome.peak - _SOLVER_ERROR * abs(outcome.peak):
            peak = _peak(result, lowest.outputs[output])
            found.append(f"It rises least in {quoted(lowest.name)}, where it {peak}.")
        else:
            found.append("It rises at least as high in every scenario.")
    if len(others) <= _FEW_RUNS:
        found += [sentence for run in others for sentence in _effect(result, run)]
    if result.basis and not outcome.intervals:
        found.append("There are no intervals, as the fit has none.")
    found += numbering(result)
    return found + [
        f"By {quoted(name)}, the best of the listed shares of beds for mild cases is "
        f"{each.ranking[0]:.0%}, and the best of any share is {each.best_share:.0%}."
        for name, each in (result.beds.objectives if result.beds else {}).items()
    ]


def _peak(result: ScenariosResult, outcome: Outcome) -> str:
    height = count_with(outcome.peak, (outcome.intervals or {}).get("peak"), "interval")
    when = moment(shown(result, outcome.peak_day))
    if outcome.peak_day >= result.times[-1]:
        return f"is still rising at the end, at {height} on {when}"
    return f"peaks at {height} on {when}"


def _effect(result: ScenariosResult, run: ScenarioRun) -> list[str]:
    output = "new_cases" if "new_cases" in run.outputs else next(iter(run.outputs))
    total = (run.outputs[output].effects or {}).get("total")
    if total is None or total.percent is None:
        return []
    change = _percent(total.percent)
    if total.percent_interval:
        change += " (95% interval {} to {})".format(*map(_percent, total.percent_interval))
    start, end = (moment(shown(result, result.times[index])) for index in (0, -1))
    return [
        f"From {start} to {end}, {quoted(run.name)} changes the total of {quoted(output)} "
        f"by {change}."
    ]


def _percent(value: float) -> str:
    rounded = round(value, 1 if abs(value) < 10 or value < -99 else 0)
    return f"{rounded:+,.10g}%" if rounded else "0%"


def tables(result: ScenariosResult) -> dict[str, Table]:
    outcomes = [(run.name, *entry) for run in result.scenarios for entry in run.outputs.items()]
    interval = ("peak_lower", "peak_upper") if any(each.intervals for *_, each in outcomes) else ()
    own = [f"peak_{column}"] if (column := own_column(result)) else []
    rows: list[tuple[Cell, ...]] = []
    for scenario, output, each in outcomes:
        ends = each.intervals["peak"] if each.intervals else (None,) * len(interval)
        when = [each.peak_day, *(shown(result, each.peak_day) for _ in own)]
        rows.append((scenario, output, each.peak, *ends, *when, each.final, each.total))
    found = {
        "scenarios": Table(
            f"Scenarios (total: person-{result.time_unit}s, or the events of a flow)",
            ("scenario", "output", "peak", *interval, "peak_day", *own, "final", "total"),
            rows,
        )
    }
    if any(each.effects for *_, each in outcomes):
        found["effects"] = _effects(outcomes, with_intervals=bool(interval))
    if beds := result.beds:
        columns = [each.values for each in beds.objectives.values()]
        found["beds"] = Table(
            "Objectives by the share of beds for mild cases",
            ("share", *beds.objectives),
            list(zip(map(Share, beds.shares), *columns, strict=True)),
        )
    return found


def _effects(outcomes: list[tuple[str, str, Outcome]], with_intervals: bool) -> Table:
    interval = ("lower_95", "upper_95") if with_intervals else ()
    rows = [
        (scenario, output, figure, effect.difference, effect.percent, *ends)
        for scenario, output, each in outcomes
        for figure, effect in (each.effects or {}).items()
        if figure in ("peak", "total")
        for ends in [effect.percent_interval or (None,) * len(interval)]
    ]
    return Table(
        "Change from the baseline" + (" (the interval is in percent)" if interval else ""),
        ("scenario", "output", "figure", "difference", "percent", *interval),
        rows,
    )


def frame(result: ScenariosResult) -> "pd.DataFrame":
    import pandas as pd

    own = {column: _times(result)} if (column := own_column(result)) else {}
    parts = [
        {"scenario": run.name, "output": name, "day": result.times, "value": each.values}
        | own
        | ({"lower_95": each.lower, "upper_95": each.upper} if each.lower else {})
        for run in result.scenarios
        for name, each in run.outputs.items()
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def _times(result: ScenariosResult) -> list[Any]:
    return [shown(result, time) for time in result.times]


def figures(result: ScenariosResult) -> dict[str, Drawing]:
    caption = "Each output in each scenario."
    if any(each.lower for each in result.scenarios[0].outputs.values()):
        caption += " Shading is the 95% band."
    found = {"scenarios": Drawing(caption, partial(_runs, result), loggable=True)}
    if result.beds is not None:
        found["beds"] = Drawing(
            "Each objective by the share of beds for mild cases.", partial(_beds, result.beds)
        )
    return found


def _runs(result: ScenariosResult, figure: "Figure") -> None:
    outputs, looks = list(result.scenarios[0].outputs), _looks(len(result.scenarios) - 1)
    x = _times(result)
    banded = result.scenarios if len(result.scenarios) <= _FEW_RUNS + 1 else result.scenarios[:1]
    for axes, output in zip(layout.panels(figure, outputs), outputs, strict=True):
        lines: list[tuple[str, Any]] = [
            (run.name, axes.plot(x, run.outputs[output].values, **look)[0])
            for run, look in zip(result.scenarios, looks, strict=True)
        ]
        for run, look in zip(banded, looks, strict=False):
            each = run.outputs[output]
            if each.lower and each.upper:
                style.band(axes, x, each.lower, each.upper, color=look["color"], alpha=0.14)
        if axes.collections:
            whose = "" if banded is result.scenarios else " of the baseline"
            lines.append((f"95% band{whose}", axes.collections[0]))
        if result.basis and result.basis.data_end < result.times[-1]:
            end: Any = shown(result, result.basis.data_end)
            mark = axes.axvline(end, color=style.GREY, linestyle=":", linewidth=1)
            lines.append(("End of training", mark))
        charts.path_axes(axes, x[0])
        if axes.collections:
            style.cut_bands(axes)
    layout.legend(figure, lines)


def _looks(scenarios: int) -> list[dict[str, Any]]:
    """The baseline's line, then each scenario's. Many are shaded from dark to light, in order."""
    from matplotlib import colormaps

    looks = list(style.LINES[:scenarios])
    if scenarios > len(style.LINES):
        shades = (colormaps["viridis"](0.1 + 0.8 * i / (scenarios - 1)) for i in range(scenarios))
        dashes = cycle(style.LINES[:3])
        looks = [next(dashes) | {"color": shade, "linewidth": 1.1} for shade in shades]
    return [{"color": style.INK, "linewidth": 2, "zorder": 1.9}, *looks]


def _beds(beds: BedAllocation, figure: "Figure") -> None:
    column = layout.stacked(figure, list(beds.objectives), 1.5)
    for axes, each in zip(column, beds.objectives.values(), strict=True):
        by_share = dict(sorted(zip(beds.shares, each.values, strict=True)))
        best = each.ranking[0]
        axes.plot([*by_share], [*by_share.values()], "o-", color=style.BLUE, label="Listed shares")
        axes.plot(best, by_share[best], "*", ms=13, color=style.ORANGE, label="The best of them")
        axes.margins(y=0.15)
        count_axis(axes)
    column[-1].set_xlabel("Share of beds for mild cases")
    column[-1].xaxis.set_major_formatter("{x:.0%}")
    layout.legend(figure)
