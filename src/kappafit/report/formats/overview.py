"""A result as the web page shows it: the report's sentences and tables, and charts to explore."""

from kappafit.errors import SolveError
from kappafit.notices.standing import judgements
from kappafit.report import wording
from kappafit.report.parts import Table
from kappafit.report.plotting import layout, render, traces
from kappafit.report.results import fit
from kappafit.report.results.presenters import choose_figure, presenter
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.forecast import ForecastResult
from kappafit.schemas.result import Result
from kappafit.schemas.workbench import Chart, Overview, TableText
from kappafit.text import capitalised, noted

_WIDTH = 16
"""Inches, at which no name is cut short. The page lays the panels out anew."""
_TITLES = {
    "curves": "Candidates",
    "fit": "Data and model",
    "mape": "Error at each order",
    "members": "Members of the forecast",
    "order": "Loss at each order",
    "prcc": "PRCC",
    "rivals": "Memory and its rivals",
    "rt": "Effective reproduction number",
    "varying": "Rates that change",
}


def overview(result: Result) -> Overview:
    present, figures = presenter(result), _figure_titles(result)
    headline = fit.headline(result) if isinstance(result, FitResult) else []
    sentences = present.sentences(result)[len(headline) :]
    details = fit.details(result) if isinstance(result, FitResult) else []
    return Overview(
        title=present.title(result),
        headline=headline,
        badges=_badges(result),
        memory_untested=isinstance(result, FitResult)
        and result.chose("order")
        and not result.memory,
        findings=[sentence for sentence in sentences if sentence not in details],
        details=[sentence for sentence in sentences if sentence in details],
        figures=figures,
        chart=chart(result) if figures else None,
        tables={name: _as_text(table) for name, table in present.tables(result).items()},
    )


def chart(result: Result, name: str | None = None) -> Chart:
    drawing = choose_figure(result, name)
    caption = drawing.caption + " These are working values: do not quote them." * drawing.nuisance
    try:
        figure = render.draw(drawing, _WIDTH)
        if not (panels := traces.panels_of(figure)):
            return Chart(caption=caption, svg=render.image(render.draw(drawing), "svg").decode())
    except SolveError as error:
        return Chart(caption=f"{caption} It could not be drawn: {error}")
    stacked = traces.is_stacked(figure)
    return Chart(caption=caption, panels=panels, stacked=stacked, loggable=drawing.loggable)


def _badges(result: Result) -> list[tuple[str, str]]:
    if result.warns("kind_doubtful"):
        return [(wording.CHECK_KIND, "doubtful")]
    if (basis := getattr(result, "basis", None)) and not basis.sound:
        return [(noted("From values not to be quoted", basis.caveat or ""), "poor")]
    if basis and basis.quality == "doubtful":
        return [("From a rough fit", "doubtful")]
    if not isinstance(result, FitResult):
        return []
    quality, memory = wording.verdicts(judgements(result))
    return [
        (words, look) for words, look in ((quality, result.quality or ""), (memory, "")) if words
    ]


def _figure_titles(result: Result) -> list[tuple[str, str]]:
    names = list(presenter(result).figures(result))
    if not isinstance(result, ForecastResult) or len(result.series) == 1:
        return [(name, _title(name)) for name in names]
    pages = [f"{page[0].name} to {page[-1].name}" for page in layout.pages(result.series).values()]
    return [*zip(names, pages, strict=True), *((each.name, each.name) for each in result.series)]


def _title(name: str) -> str:
    return _TITLES.get(name) or capitalised(wording.spaced(name))


def _as_text(table: Table) -> TableText:
    return TableText(
        title=table.title,
        headings=table.headings,
        rows=[[wording.number(cell) for cell in row] for row in table.rows],
        numeric=table.numeric,
        nuisance=table.nuisance,
    )
