"""A table as LaTeX."""

import re

from kappafit.report.formats import latex_names
from kappafit.report.formats.latex_names import text
from kappafit.report.parts import Table
from kappafit.report.wording import Cell, Share, number

_DAGGER = r"$^\dagger$"
_PAGE, _LETTER, _PADDING, _NARROWEST = 33.0, 0.5, 1.2, 6.0
"""In em: an indented line of `article`, a digit, a column's margins, the least wrapped column."""


def to_latex(source: Table) -> str:
    """A `tabular` that needs the booktabs package."""
    alignment = ["r" if numeric else "l" for numeric in source.numeric]
    header = [text(heading) for heading in source.headings]
    rows = [[_cell(cell) for cell in row] for row in source.rows]
    quantities = source.quantities() if source.quantities else []
    order = latex_names.order_letter({each.name for each in quantities if each.role != "order"})
    notes = []
    if _mark(source, rows):
        notes.append(f"{_DAGGER}Not to be quoted: the fit's report says why.")
    if any(each.time_order == "*" and each.unit for each in quantities):
        notes.append(f"${order}_{{*}}$ is the order of each equation that holds the rate.")
    for row, quantity in zip(rows, quantities, strict=False):
        if symbol := latex_names.symbol(quantity, order):
            row[0] = f"order {symbol}" if quantity.role == "order" else symbol
    if any(units := [latex_names.unit(quantity, order) for quantity in quantities]):
        for row, cell in zip([alignment, header, *rows], ["l", "unit", *units], strict=True):
            row.insert(1, cell)
    _wrap(alignment, header, rows)
    opening = [f"% {' '.join(source.title.split())}", rf"\begin{{tabular}}{{{''.join(alignment)}}}"]
    body = [r"\toprule", _line(header), r"\midrule", *map(_line, rows), r"\bottomrule"]
    foot = [_line([rf"\multicolumn{{{len(header)}}}{{l}}{{\footnotesize {n}}}"]) for n in notes]
    return "\n".join([*opening, *body, *foot, r"\end{tabular}", ""])


def _wrap(alignment: list[str], header: list[str], rows: list[list[str]]) -> None:
    """Breaks the lines of the widest column of words, if the table would be wider than a page."""
    widths = [max(map(_width, column)) for column in zip(header, *rows, strict=True)]
    worded = [index for index, side in enumerate(alignment) if side == "l"]
    excess = sum(widths) + _PADDING * len(widths) - _PAGE
    if excess <= 0 or not worded:
        return
    widest = max(worded, key=widths.__getitem__)
    room = max(widths[widest] - excess, _NARROWEST)
    for row in rows:
        if _width(cell := row[widest]) > room:
            row[widest] = rf"\parbox[t]{{{room:.1f}em}}{{\raggedright {cell}\strut}}"


def _width(cell: str) -> float:
    """Roughly, in em. A command is taken to print one sign."""
    signs = re.sub(r"\\[A-Za-z]+", "x", cell.partition(r"\rlap")[0])
    return _LETTER * len(re.sub(r"[${}^_\\]", "", signs))


def _mark(source: Table, rows: list[list[str]]) -> bool:
    """Puts a dagger on each number that is not to be quoted. Returns whether there is any."""
    places = [
        (row, column)
        for row, standing in enumerate(source.standings)
        for column, name in enumerate(source.columns)
        if not standing.quotable and name in source.judged and source.rows[row][column] is not None
    ]
    for row, column in places:
        # It takes no room, so that the digits stay in line.
        rows[row][column] += rf"\rlap{{{_DAGGER}}}"
    return bool(places)


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: Cell) -> str:
    if isinstance(cell, bool | Share) or not isinstance(cell, float | int):
        return text(number(cell))
    digits, _, exponent = number(cell).replace(",", "{,}").partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
