import csv
import io

import pandas as pd
import pytest

import kappafit
from kappafit.report import exports
from kappafit.report.downloads import DOWNLOADS
from kappafit.report.presentation import Table, presenter
from tests.outbreak import FORMULA


def download(result, name):
    return DOWNLOADS[name].render(result, {}).decode()


def cells(text):
    return {cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row}


def test_the_frame_runs_from_the_data_into_the_forecast(fit):
    frame = fit.to_frame()
    assert frame["split"].value_counts().to_dict() == {"train": 71, "test": 14, "forecast": 7}
    assert list(frame["date"]) == list(pd.date_range("2024-01-06", periods=92))
    assert list(frame.index[frame["observed"].isna()]) == [5, *range(85, 92)]


def test_the_forecast_table_holds_the_steps_beyond_the_data(fit):
    table, forecast = fit.to_frame("forecast"), fit.series[0].forecast
    assert list(table["date"]) == list(pd.date_range("2024-03-31", periods=7))
    assert list(table["forecast"]) == forecast.point[-7:]
    assert list(table["upper_50"]) == forecast.quantiles["0.75"][-7:]


def test_a_series_of_day_numbers_has_no_dates(undated):
    assert list(undated.to_frame()["day"][:2]) == [3, 4]
    assert "date" not in undated.to_frame()
    assert undated.to_frame("parameters")["lower"].dtype == float


def test_frames_hold_the_results_own_numbers(simulation, backtest, comparison, analysis):
    assert list(simulation.to_frame()["I"]) == simulation.states["I"]
    assert list(comparison.to_frame()["aicc"]) == [each.aicc for each in comparison.candidates]
    assert list(analysis.to_frame()["prcc"]) == list(analysis.prcc.values())
    assert backtest.to_frame("scores")["mae"][0] == backtest.scores["model"].mae
    frame = backtest.to_frame()
    assert list((frame["date"] - frame["origin"]).dt.days) == list(frame["horizon"])


def test_an_unknown_table_is_met_with_the_nearest(fit):
    with pytest.raises(kappafit.InputError, match="Did you mean 'parameters'"):
        fit.to_frame("parameter")


def test_every_table_keeps_names_as_text_in_latex(result):
    for name in presenter(result).tables(result):
        latex = result.to_latex(name)
        assert not any(raw in latex for raw in ("<b>", "$x$", r"\frac"))
        rows = [line for line in latex.splitlines() if line.endswith(r"\\")]
        assert {row.count(" & ") for row in rows} == {result.to_frame(name).shape[1] - 1}


def test_latex_spells_out_signs_letters_and_powers():
    latex = exports.to_latex(Table("T", ("name", "value"), [("*<b>β_1</b> & $x$", 1.5e-7)]))
    assert (
        r"{*}\textless{}b\textgreater{}$\beta$\_1\textless{}/b\textgreater{} \& \$x\$ & "
        r"$1.5 \times 10^{-7}$ \\"
    ) in latex


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("weekly", "curve.csv"),
        ("weekly", "forecast.csv"),
        ("scenarios", "curve.csv"),
        ("comparison", "curve.csv"),
    ],
)
def test_no_csv_cell_is_a_formula(kind, name, request):
    found = cells(download(request.getfixturevalue(kind), name))
    assert f"'{FORMULA}" in found
    assert FORMULA not in found


def test_a_carriage_return_in_a_name_starts_no_row():
    assert FORMULA not in cells(exports.to_csv(pd.DataFrame({"name": [f"a\r{FORMULA}"]})))


def test_the_parameter_table_keeps_every_digit(fit):
    rows = csv.DictReader(io.StringIO(download(fit, "parameters.csv")))
    values = {row["name"]: float(row["value"]) for row in rows}
    assert values["beta"] == fit.parameters["beta"].value


def test_a_saved_result_presents_itself_alike(result, tmp_path):
    result.save(tmp_path / "result.json")
    loaded = kappafit.load(tmp_path / "result.json")
    assert loaded == result
    assert loaded.summary() == result.summary()
