"""Tables as pandas frames, CSV and LaTeX."""

import datetime
import re
from typing import TYPE_CHECKING

from kappafit.report.presentation import Table, choose_table, presenter
from kappafit.report.wording import Cell, number
from kappafit.schemas.result import Result

if TYPE_CHECKING:
    import pandas as pd

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma "
    "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True)
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{letter: f"$\\{name}$" for letter, name in _GREEK},
        **dict.fromkeys("\n\r\t", " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these two would be read as part of the line break before it.
        "[": "{[}",
        "*": "{*}",
        "–": "--",
    }
)


def frame(result: Result, name: str | None) -> "pd.DataFrame":
    """The result's main data, or its table of that name. Dates are pandas timestamps."""
    import pandas as pd

    data = presenter(result).frame(result) if name is None else as_frame(choose_table(result, name))
    for index, cell in enumerate(data.iloc[0] if len(data) else ()):
        if isinstance(cell, datetime.date):
            data.isetitem(index, pd.to_datetime(data.iloc[:, index]).to_numpy())
    return data


def as_frame(source: Table) -> "pd.DataFrame":
    import pandas as pd

    data = pd.DataFrame(list(source.rows), columns=list(source.columns))
    # A column that is empty throughout would otherwise hold objects.
    for index, numeric in enumerate(source.numeric):
        if numeric:
            data.isetitem(index, pd.to_numeric(data.iloc[:, index]).to_numpy())
    return data


def to_csv(data: "pd.DataFrame") -> str:
    safe = data.rename(columns=_never_a_formula)
    for index, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(index, safe.iloc[:, index].map(_never_a_formula).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n")


def _never_a_formula(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Python 3.11 leaves a carriage return unquoted, and a spreadsheet starts a new row there.
    text = re.sub(r"\r\n?", "\n", cell)
    # A spreadsheet runs text that begins like a formula, unless an apostrophe comes first.
    return f"'{text}" if re.match(r"\s*[=+\-@]", text) else text


def to_latex(source: Table) -> str:
    """A `tabular` that needs the booktabs package."""
    alignment = "".join("r" if numeric else "l" for numeric in source.numeric)
    header, *rows = (
        " & ".join(map(_latex_cell, row)) + r" \\" for row in (source.headings, *source.rows)
    )
    opening = [f"% {source.title}", rf"\begin{{tabular}}{{{alignment}}}"]
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*opening, *body, r"\end{tabular}", ""])


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, bool) or not isinstance(cell, float | int):
        return number(cell).translate(_LATEX)
    digits, _, exponent = number(cell).replace(",", "{,}").partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
