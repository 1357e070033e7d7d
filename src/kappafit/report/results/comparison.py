"""Presents a comparison."""

from functools import partial
from typing import TYPE_CHECKING

from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting import charts, layout, style
from kappafit.report.plotting.axes import time_axis, times
from kappafit.report.results import cautions
from kappafit.report.wording import against_naive, quoted, share, spaced
from kappafit.schemas.comparison import ComparisonResult
from kappafit.schemas.fit_result import FitResult, Judged
from kappafit.text import plural

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_CRITERIA = {"aicc": "AICc", "bic": "BIC", "test_error": "test error"}
_MOST_CURVES = 4


def title(result: ComparisonResult) -> str:
    return f"Comparison of {plural(len(result.candidates), 'candidate')}"


def sentences(result: ComparisonResult) -> list[str]:
    best = result.candidates[0]
    support = ""
    if result.rank_by == "aicc" and best.weight is not None and len(result.candidates) > 1:
        support = f", with {best.weight:.0%} of the support"
    ranked = f"By {_CRITERIA[result.rank_by]} the best candidate is {quoted(best.name)}{support}."
    found = [ranked, "No data were held out, so nothing here shows how well they forecast."]
    if result.baselines and best.test:
        found[1] = f"On the held-out data it {against_naive(best.test, result.baselines)}."
    if best.fit and best.fit.warns("poor_fit"):
        found.insert(1, "Even that one does not describe the data, so do not rely on it.")
    elif best.fit and (said := _on_memory(best.fit)):
        found.insert(1, said)
    return [*cautions.of_kind(best.fit or result), *found]


def _on_memory(fit: FitResult) -> str:
    """A fractional candidate at the top of a ranking reads as a finding of memory."""
    if fit.memory:
        return fit.memory.explanation
    if min([fit.order.value, *(each.value for each in fit.compartment_orders.values())]) > 0.9995:
        return ""
    return (
        "Its order below 1 is no evidence of memory. To test for that against ordinary "
        "explanations, fit it alone with a free order."
    )


def tables(result: ComparisonResult) -> dict[str, Table]:
    fields = ("free_quantities", "aicc", "delta_aicc")
    rows = [
        (
            each.rank,
            each.name,
            each.order,
            each.fit.order.standing if each.fit else "",
            *(getattr(each, field) for field in fields),
            share(each.weight),
            each.bic,
            each.train.mape if each.train else None,
            *((each.test.mape, each.test.mae) if each.test else (None, None)),
        )
        for each in result.candidates
    ]
    columns: tuple[str, ...] = ("rank", "name", "order", "order_status", *fields, "weight", "bic")
    columns += ("train_mape", "test_mape", "test_mae")
    orders = [each.fit.order if each.fit else Judged() for each in result.candidates]
    found = {"ranking": Table("Ranking", columns, rows, standings=orders, judged=["order"])}
    if result.baselines:
        naive = [(spaced(name), each.mape, each.mae) for name, each in result.baselines.items()]
        found["baselines"] = Table("Naive forecasts", ("name", "test_mape", "test_mae"), naive)
    return found


def frame(result: ComparisonResult) -> "pd.DataFrame":
    return tables(result)["ranking"].to_frame()


def figures(result: ComparisonResult) -> dict[str, Drawing]:
    which = "The four best" if len(result.candidates) > _MOST_CURVES else "The"
    caption = f"{which} candidates against the data."
    return {"curves": Drawing(caption, partial(_curves, result), loggable=True)}


def _curves(result: ComparisonResult, figure: "Figure") -> None:
    fits = {f"{each.rank}. {each.name}": each.fit for each in result.candidates if each.fit}
    best = next(iter(fits.values()))
    height = 3.2 if len(best.series) == 1 else 2.3
    column = layout.stacked(figure, [series.name for series in best.series], height)
    for index, (axes, series) in enumerate(zip(column, best.series, strict=True)):
        for (label, fit), line in zip(fits.items(), style.LINES[:_MOST_CURVES], strict=False):
            curve = fit.series[index].curve
            axes.plot(times(curve), curve.fitted, label=label, **line)
        charts.data_points(axes, series.curve, series.curve.observed)
        charts.mark_split(axes, series.curve)
        axes.set_ylabel(charts.counted(series))
    time_axis(column[-1], times(best.series[0].curve)[0])
    layout.legend(figure)
