import shutil
import subprocess

import pytest

from kappafit.report.formats import latex_names
from kappafit.report.formats.latex import to_latex
from kappafit.report.parts import Quantity, Table
from kappafit.report.results.presenters import presenter
from tests.notices.flawed import flawed


def test_every_table_keeps_names_as_text_in_latex(result):
    for name, table in presenter(result).tables(result).items():
        latex = result.to_latex(name)
        assert not any(raw in latex for raw in ("<b>", "$x$", r"\frac"))
        rows = [line for line in latex.splitlines() if " & " in line]
        columns = len(table.columns) + (" & unit & " in rows[0])
        assert {row.count(" & ") for row in rows} == {columns - 1}


def test_latex_spells_out_signs_letters_and_powers():
    latex = to_latex(Table("T", ("name", "value"), [("*<b>β_1</b> & $x$", 1.5e-7)]))
    assert (
        r"{*}\textless{}b\textgreater{}$\beta$\_1\textless{}/b\textgreater{} \& \$x\$ & "
        r"$1.5 \times 10^{-7}$ \\"
    ) in latex


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("gamma_m", r"$\gamma_{m}$"),
        ("β2", r"$\beta_{2}$"),
        ("Lambda", r"$\Lambda$"),
        ("I_s_max", r"$I_{s,\mathrm{max}}$"),
        ("contact_rate", r"$\mbox{contact\_rate}$"),
        ("Beta", r"$\mbox{Beta}$"),
    ],
)
def test_a_models_name_becomes_a_symbol(name, typeset):
    assert latex_names.symbol(Quantity(name), r"\kappa") == typeset


@pytest.mark.parametrize(
    ("unit", "order", "typeset"),
    [
        ("1/day", None, "day$^{-1}$"),
        ("per week", "", r"week$^{-\kappa}$"),
        ("people/day", "I", r"people\,day$^{-\kappa_{I}}$"),
        ("1/(person·day)", "", r"person$^{-1}$\,day$^{-\kappa}$"),
        ("% of $x", None, r"\% of \$x"),
        ("10/day", "", r"10/day, with time to the power $\kappa$"),
    ],
)
def test_a_unit_carries_the_power_of_its_time(unit, order, typeset):
    assert latex_names.unit(Quantity("x", unit=unit, time_order=order), r"\kappa") == typeset


def rows(fit):
    lines = [line.split(" & ") for line in fit.to_latex("parameters").splitlines()]
    return {cells[0]: cells[1:3] for cells in lines if len(cells) > 2}


def test_a_fits_units_follow_its_model_and_its_rate_scaling(fit):
    units = {name: unit for name, (unit, _) in rows(fit).items()}
    assert (units[r"$\beta$"], units["$I(0)$"], units["$N$"]) == ("day$^{-1}$", "people", "people")
    assert units[r"order $\kappa$"] == units["$R_0$"] == ""
    changed = fit.model_copy(deep=True, update={"rate_scaling": "none"})
    changed.model.time_unit = "week"
    changed.model.parameters["beta"].unit = ""
    assert rows(changed)[r"$\beta$"][0] == r"week$^{-\kappa}$"
    changed.order.value, changed.order.fitted = 1, False
    assert rows(changed)[r"$\beta$"][0] == "week$^{-1}$"


def test_the_order_gives_up_its_letter_to_a_parameter():
    assert latex_names.order_letter({"beta", "kappa"}) == r"\alpha"


def test_values_that_are_not_to_be_quoted_are_marked(fit, forecast):
    def marked(result):
        assert ("Not to be quoted" in result.to_latex("parameters")) == (result is not fit)
        return {name for name, (_, value) in rows(result).items() if "dagger" in value}

    assert marked(fit) == set()
    poor = flawed(fit, quality="poor")
    assert marked(poor) == {r"order $\kappa$", r"$\beta$", r"$\gamma$", "$R_0$"}
    assert marked(forecast) == rows(forecast).keys() - {"name"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex.")
def test_a_table_with_long_words_fits_an_articles_page(fit, tmp_path):
    stuck = flawed(fit, varying={"beta": fit.rt}, quality="poor")
    stuck.parameters["beta"].at_bound, stuck.parameters["beta"].identifiable = True, False
    reasons = to_latex(Table("T", ("field", "reason"), [("loss", "The counts are few. " * 9)]))
    body = f"{stuck.to_latex('parameters')}\n{reasons}"
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + body + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "t.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log
