"""Presents what-if runs."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report import style
from kappafit.report.presentation import Drawing, Table, number, span
from kappafit.schemas.scenarios import BedAllocation, ScenariosResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DASHES = ("-", "--", "-.", ":")


def title(result: ScenariosResult) -> str:
    return f"Scenarios of {result.model}"


def sentences(result: ScenariosResult) -> list[str]:
    output, baseline = next(iter(result.scenarios[0].outputs.items()))
    interval = f" (95%: {span(baseline.intervals['peak'])})" if baseline.intervals else ""
    found = [
        f"In the baseline, {output} peaks at {number(baseline.peak)}{interval} "
        f"on day {number(baseline.peak_day)}."
    ]
    if len(result.scenarios) > 1:
        lowest = min(result.scenarios, key=lambda run: run.outputs[output].peak)
        found.append(f"The peak is lowest in {lowest.name}: {number(lowest.outputs[output].peak)}.")
    return found + [
        f"By {name}, a search finds {each.best_share:.0%} of the beds for mild cases best."
        for name, each in (result.beds.objectives if result.beds else {}).items()
    ]


def tables(result: ScenariosResult) -> dict[str, Table]:
    found = {
        "scenarios": Table(
            "Scenarios (total: person-days, or the events of a flow)",
            ("scenario", "output", "peak", "peak day", "final", "total"),
            [
                (run.name, name, each.peak, each.peak_day, each.final, each.total)
                for run in result.scenarios
                for name, each in run.outputs.items()
            ],
        )
    }
    if beds := result.beds:
        columns = [each.values for each in beds.objectives.values()]
        rows = list(zip(beds.shares, *columns, strict=True))
        found["beds"] = Table("Beds", ("share for mild", *beds.objectives), rows)
    return found


def frame(result: ScenariosResult) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (run.name, name, day, value)
        for run in result.scenarios
        for name, each in run.outputs.items()
        for day, value in zip(result.times, each.values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["scenario", "output", "day", "value"])


def figures(result: ScenariosResult) -> dict[str, Drawing]:
    count = len(result.scenarios[0].outputs)
    height = max(3.8, 0.6 + style.panels_height(count))
    found = {"scenarios": Drawing("Each output in each scenario.", partial(_runs, result), height)}
    if result.beds is not None:
        found["beds"] = Drawing(
            "Each objective by the share of beds for mild cases.",
            partial(_beds, result.beds),
            style.panels_height(len(result.beds.objectives)),
        )
    return found


def _runs(result: ScenariosResult, figure: "Figure") -> None:
    outputs = list(result.scenarios[0].outputs)
    for axes, output in zip(style.panels(figure, len(outputs)), outputs, strict=True):
        lines = [
            axes.plot(
                result.times,
                run.outputs[output].values,
                color=style.PALETTE[index % len(style.PALETTE)],
                linestyle=_DASHES[index % len(_DASHES)],
            )[0]
            for index, run in enumerate(result.scenarios)
        ]
        axes.set_title(style.plain(output))
        style.time_axis(axes, dated=False)
        style.count_axis(axes)
    names = [style.plain(run.name) for run in result.scenarios]
    figure.legend(lines, names, loc="outside lower center", ncols=5)


def _beds(beds: BedAllocation, figure: "Figure") -> None:
    panels = style.panels(figure, len(beds.objectives))
    for axes, (name, each) in zip(panels, beds.objectives.items(), strict=True):
        axes.plot(beds.shares, each.values, "o", color=style.BLUE)
        axes.set(title=style.plain(name), xlabel="Share for mild cases")
        style.count_axis(axes)
