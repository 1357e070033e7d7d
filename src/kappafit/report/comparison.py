"""Presents a comparison."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report import style
from kappafit.report.presentation import Drawing, Table, number
from kappafit.schemas.comparison import ComparisonResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_CRITERIA = {"aicc": "AICc", "bic": "BIC", "test_error": "test error"}


def title(result: ComparisonResult) -> str:
    return f"Comparison of {len(result.candidates)} candidate(s)"


def sentences(result: ComparisonResult) -> list[str]:
    best = result.candidates[0]
    lines = [f"By {_CRITERIA[result.rank_by]} the best candidate is {best.name}."]
    if not result.baselines or not best.test:
        return [*lines, "No data were held out; set `test_days` to compare forecasts too."]
    name, naive = min(result.baselines.items(), key=lambda item: item[1].mae)
    return [
        *lines,
        f"Its mean absolute error on the test data is {number(best.test.mae)}, against "
        f"{number(naive.mae)} for the best naive forecast ({name.replace('_', ' ')}).",
    ]


def tables(result: ComparisonResult) -> dict[str, Table]:
    columns = ("rank", "name", "order", "fitted", "AICc", "weight", "BIC", "train MAPE")
    ranking = Table(
        "Ranking",
        (*columns, "test MAPE", "test MAE"),
        [
            (
                *(each.rank, each.name, each.order, each.free_quantities),
                *(each.aicc, each.weight, each.bic, each.train.mape if each.train else None),
                *((each.test.mape, each.test.mae) if each.test else (None, None)),
            )
            for each in result.candidates
        ],
    )
    if not result.baselines:
        return {"ranking": ranking}
    rows = [(name, scores.mape, scores.mae) for name, scores in result.baselines.items()]
    naive = Table("Naive forecasts", ("name", "test MAPE", "test MAE"), rows)
    return {"ranking": ranking, "baselines": naive}


def frame(result: ComparisonResult) -> "pd.DataFrame":
    import pandas as pd

    ranking = tables(result)["ranking"]
    names = [column.lower().replace(" ", "_") for column in ranking.columns]
    return pd.DataFrame(list(ranking.rows), columns=names)


def figures(result: ComparisonResult) -> dict[str, Drawing]:
    return {"curves": Drawing("The best candidates against the data.", partial(_curves, result))}


def _curves(result: ComparisonResult, figure: "Figure") -> None:
    axes = figure.add_subplot()
    curves = [(each.name, each.fit.series[0].curve) for each in result.candidates if each.fit]
    data = curves[0][1]
    times = style.times(data)
    observed = [float("nan") if value is None else value for value in data.observed]
    lines = axes.plot(times, observed, ".", color=style.GREY)
    labels = ["observed"]
    for place, ((name, curve), color) in enumerate(zip(curves, style.PALETTE, strict=False)):
        dashes = "--" if place else "-"
        lines += axes.plot(style.times(curve), curve.fitted, dashes, color=color)
        labels.append(style.plain(name))
    if data.train_points < len(times):
        lines.append(axes.axvline(times[data.train_points - 1], color=style.GREY, linestyle=":"))
        labels.append("end of training")
    axes.legend(lines, labels)
    style.time_axis(axes, dated=data.dates is not None)
    style.count_axis(axes)
