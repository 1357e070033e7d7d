import base64
import csv
import datetime
import io
import re
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import kappafit
from kappafit.models import catalog
from kappafit.report import exports
from kappafit.report.downloads import DOWNLOADS
from kappafit.report.presentation import Table, presenter
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from tests import outbreak


def fitted(series, **request):
    return kappafit.fit(**outbreak.SETTINGS, series=series, **request)


@pytest.fixture(scope="module")
def fit():
    counts = outbreak.counts(outbreak.MARKUP)
    counts.iloc[5] = None
    return fitted(counts, test_days=14, horizon=7)


@pytest.fixture(scope="module")
def weekly():
    return fitted(outbreak.counts("=1+1", step=7), horizon=28)


@pytest.fixture(scope="module")
def undated():
    return fitted(outbreak.counts().reset_index(drop=True)[3:], uncertainty="none")


def download(result, name, **options):
    return DOWNLOADS[name].render(result, {}, **options)


@pytest.mark.parametrize(
    ("name", "start"), [("plot.png", b"\x89PNG"), ("plot.svg", b"<?xml"), ("plot.pdf", b"%PDF")]
)
def test_a_plot_is_the_same_file_from_any_thread(fit, name, start):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: download(fit, name), range(2))
    assert first.startswith(start)
    assert first == second


def test_the_main_figure_shows_the_split_and_the_name_as_text(fit):
    (axes,) = fit.plot().axes
    lines = {line.get_label(): line for line in axes.lines}
    assert len(lines["Training data"].get_xdata()) == 71
    assert len(lines["Held-out data"].get_xdata()) == 14
    assert lines["Forecast"].get_xdata()[-1] == datetime.date(2024, 4, 6)
    # Mathematics would be set in the oblique face.
    assert b"Oblique" not in download(fit, "plot.svg")


def test_an_unknown_figure_or_table_is_met_with_the_nearest(fit):
    with pytest.raises(kappafit.InputError, match="Did you mean 'residuals'"):
        fit.plot("residual")
    with pytest.raises(kappafit.InputError, match="Did you mean 'parameters'"):
        fit.to_frame("parameter")


def test_the_report_is_self_contained_and_keeps_names_as_text(fit):
    page = download(fit, "report").decode()
    assert "<b>" not in page + fit._repr_html_()
    assert "&lt;b&gt;Seoul&lt;/b&gt; &amp; $x$" in page
    assert all(target.startswith("data:") for target in re.findall(r'(?:src|href)="(.*?)"', page))
    images = re.findall(r"svg\+xml;base64,(.*?)\"", page)
    assert len(images) == len(presenter(fit).figures(fit)) >= 5
    assert all(b"<svg" in base64.b64decode(image) for image in images)
    assert f"R = {catalog.equations(fit.model)['R']}" in page
    assert fit.provenance.data[0].sha256 in page


def test_the_summary_answers_the_four_questions(fit, undated):
    text = " ".join(fit.summary().split())
    assert f"{fit.metrics.test.mape:.1f}% over the 14 held out" in text
    assert f"The order is {fit.order.value:.4g} (95% interval" in text
    assert outbreak.MARKUP in text
    assert "No data were held out" in undated.summary()
    for error, claim in ((1e9, "it beats the best"), (0, "it does not beat the best")):
        changed = fit.model_copy(deep=True)
        changed.metrics.baselines = {"last": fit.metrics.test.model_copy(update={"mae": error})}
        assert claim in " ".join(changed.summary().split())


def test_the_frame_runs_from_the_data_into_the_forecast(fit):
    frame = fit.to_frame()
    assert frame["split"].value_counts().to_dict() == {"train": 71, "test": 14, "forecast": 7}
    assert list(frame["date"]) == list(pd.date_range("2024-01-06", periods=92))
    assert list(frame.index[frame["observed"].isna()]) == [5, *range(85, 92)]


def test_a_series_of_day_numbers_has_a_report_and_no_dates(undated):
    assert list(undated.to_frame()["day"][:2]) == [3, 4]
    assert "date" not in undated.to_frame()
    assert undated.plot("compartments").axes[0].lines[0].get_xdata()[[0, -1]].tolist() == [3, 84]
    assert b"could not be drawn" not in download(undated, "report")


def test_a_simulation_is_presented_too():
    solved = kappafit.simulate(model="sir", days=30)
    assert list(solved.to_frame()["I"]) == solved.states["I"]
    assert [axes.get_title("left") for axes in solved.plot().axes] == ["S", "I", "R"]
    assert b"Simulation of sir" in download(solved, "report")


@pytest.mark.parametrize("name", ["curve.csv", "forecast.csv"])
def test_no_csv_cell_is_a_formula(weekly, name):
    cells = {
        cell for row in csv.reader(io.StringIO(download(weekly, name).decode())) for cell in row
    }
    assert "'=1+1" in cells
    assert "=1+1" not in cells


def test_latex_keeps_names_as_text():
    latex = exports.to_latex(Table("T", ("name", "value"), [("<b>β_1</b> & $x$", 1.5e-7)]))
    assert (
        r"\textless{}b\textgreater{}$\beta$\_1\textless{}/b\textgreater{} \& \$x\$ & "
        r"$1.5 \times 10^{-7}$ \\"
    ) in latex


def test_the_parameter_table_keeps_every_digit(fit):
    rows = csv.DictReader(io.StringIO(download(fit, "parameters.csv").decode()))
    values = {row["name"]: float(row["value"]) for row in rows}
    assert values["beta"] == fit.parameters["beta"].value


def test_hubverse_has_the_columns_and_levels_of_flusight(weekly, shared):
    sample = pd.read_csv(shared / "data/outbreaks/flusight_2024-01-06-FluSight-ensemble.csv")
    ours = pd.read_csv(io.BytesIO(download(weekly, "forecast.csv")))
    assert list(ours.columns) == list(sample.columns)
    levels = sample.query("output_type == 'quantile'")["output_type_id"].astype(float)
    assert set(ours["output_type_id"]) == set(levels)


def test_hubverse_horizons_count_weeks_from_the_reference_date(weekly):
    table = kappafit.to_hubverse(weekly, location="06", target="flu", reference_date="2024-04-06")
    assert len(table) == 4 * len(QUANTILE_LEVELS)
    medians = table.query("output_type_id == 0.5")
    assert list(medians["horizon"]) == [0, 1, 2, 3]
    assert medians["target_end_date"].iloc[-1] == datetime.date(2024, 4, 27)
    assert list(medians["value"]) == weekly.series[0].forecast.quantiles["0.5"]
    with pytest.raises(kappafit.InputError, match="end on a Saturday"):
        kappafit.to_hubverse(weekly, reference_date="2024-04-08")


def test_a_fit_without_a_forecast_says_how_to_get_one(undated):
    with pytest.raises(kappafit.InputError, match="horizon"):
        download(undated, "forecast.csv")


def test_drift_places_each_fit_at_its_last_training_date(fit, weekly):
    order_axes = kappafit.plot_drift([fit, weekly]).axes[0]
    points = [line for line in order_axes.lines if line.get_marker() == "o"]
    assert [(line.get_xdata()[0], line.get_ydata()[0]) for line in points] == [
        (datetime.date(2024, 3, 16), fit.order.value),
        (datetime.date(2024, 3, 30), weekly.order.value),
    ]
