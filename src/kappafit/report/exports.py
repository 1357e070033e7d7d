"""Tables as pandas frames, CSV and LaTeX."""

import re

import pandas as pd

from kappafit.errors import require_known
from kappafit.report.presentation import Cell, Table, number, presenter
from kappafit.schemas.result import Result

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "–": "--",
        "\n": " ",
    }
)
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = {
    ord(letter): f"$\\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True)
}


def frame(result: Result, name: str | None) -> pd.DataFrame:
    """The result's main data, or its table of that name."""
    if name is None:
        return presenter(result).frame(result)
    chosen = table(result, name)
    return pd.DataFrame(list(chosen.rows), columns=list(chosen.columns))


def table(result: Result, name: str | None) -> Table:
    tables = presenter(result).tables(result)
    name = name or next(iter(tables))
    require_known("table", [name], tables, "a table of this result")
    return tables[name]


def to_csv(data: pd.DataFrame) -> str:
    safe = data.rename(columns=_never_a_formula)
    for index, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(index, safe.iloc[:, index].map(_never_a_formula).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n")


def _never_a_formula(cell: object) -> object:
    # A spreadsheet runs text that begins like a formula, unless an apostrophe comes first.
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell


def to_latex(source: Table) -> str:
    """A `tabular` that needs the booktabs package."""
    alignment = "".join("r" if source.is_numeric(i) else "l" for i in range(len(source.columns)))
    header, *rows = (
        " & ".join(map(_latex_cell, row)) + r" \\" for row in (source.columns, *source.rows)
    )
    opening = [f"% {source.title.translate(_LATEX)}", rf"\begin{{tabular}}{{{alignment}}}"]
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*opening, *body, r"\end{tabular}", ""])


def _latex_cell(cell: Cell) -> str:
    if cell is None or isinstance(cell, str | bool):
        return number(cell).translate(_LATEX).translate(_GREEK)
    digits, _, exponent = number(cell).replace(",", "{,}").partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
