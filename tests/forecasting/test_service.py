"""Forecasts through a real service: datasets of regions, their versions, and schedules."""

import io

import httpx
import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.api.intake.result_size import expected_bytes
from kappafit.cli.main import app
from kappafit.library.arguments import parse_request
from tests.closeness import about
from tests.forecasting.regions import codes, new, regions, vintages
from tests.servers import serve, until

TABLE = regions(40)
VERSIONS = vintages(TABLE, 0.8, count=9)


@pytest.fixture(scope="module")
def client(tmp_path_factory, site):
    home = tmp_path_factory.mktemp("home")
    with (
        serve(home, KAPPAFIT_OUTBOUND_HOSTS=site.host) as server,
        kappafit.Client(server.url) as client,
    ):
        client.url = server.url
        for version in VERSIONS:
            client.datasets.put("flu", version, kind="new")
        yield client


def long_csv(table):
    return table.rename_axis(index="date", columns="state").stack().rename("value").to_csv()


def test_a_dataset_is_forecast_whole_with_its_versions_as_vintages(client):
    job = client.submit("forecast", series={"dataset": "flu"}, hub="flusight")
    here = kappafit.forecast(series=new(VERSIONS[-1]), vintages=VERSIONS[:-1], hub="flusight")
    assert job.result(progress=False).to_dict() == about(here.to_dict())
    assert "late_reports" in codes(here)
    rows = pd.read_csv(io.BytesIO(job.download("forecast.csv")), dtype=str)
    assert set(rows.location) == {"06", "48", "39", "US"}


def test_a_backtest_sees_each_version_as_it_was(client):
    there = client.backtest(forecast={"series": {"dataset": "flu"}}, origins=5, progress=False)
    asked = {"series": new(VERSIONS[-1]), "vintages": VERSIONS}
    assert there.to_dict() == about(kappafit.backtest(forecast=asked, origins=5).to_dict())


def test_a_fit_chooses_one_region(client):
    quick = {"model": "seir", "preset": "forecast", "progress": False}
    assert client.fit(series={"dataset": "flu", "name": "TX"}, **quick).series[0].name == "TX"
    with pytest.raises(kappafit.InputError, match="holds 4 series"):
        client.fit(series={"dataset": "flu"}, **quick)
    with pytest.raises(kappafit.InputError, match="Did you mean 'Ohio'"):
        client.forecast(series={"dataset": "flu", "name": "Ohoi"})


def test_a_table_is_uploaded_added_to_and_read_back(client, tmp_path):
    table = TABLE.rename(columns={"US": "=SUM(A1)"})
    (tmp_path / "early.csv").write_text(long_csv(table.iloc[:30, :3]))
    (tmp_path / "late.csv").write_text(long_csv(table.iloc[30:35]))
    stored = client.datasets.upload("table", tmp_path / "early.csv", by="state", kind="new")
    assert (stored.regions, stored.points) == (3, 90)
    words = ["datasets", "append", "table", str(tmp_path / "late.csv"), "--by", "state"]
    app([*words, "--server", client.url], standalone_mode=False)
    client.datasets.append("table", table.drop(table.index[30:35]))
    assert np.array_equal(client.datasets.to_pandas("table"), table)
    assert "'=SUM(A1)," in client.datasets.to_csv("table")
    with pytest.raises(kappafit.InputError, match="needs a name"):
        client.datasets.put("table", [TABLE["CA"], TABLE["CA"]])


def test_a_schedule_of_forecasts_can_be_sent_back_as_it_is_shown(client):
    asked = {"cron": "0 6 1 1 *", "forecast": {"series": {"dataset": "flu"}}}
    with httpx.Client(base_url=client.url, trust_env=False, timeout=60) as http:
        place = f"/schedules/{http.post('/schedules', json=asked).json()['id']}"
        shown = http.get(place).json()
        given = {name: shown[name] for name in shown.keys() - {"id", "created_at", "next_run_at"}}
        for answer in http.post("/schedules", json=given), http.patch(place, json=given):
            assert answer.is_success, answer.text
            assert answer.json().items() >= given.items()
        assert http.post("/schedules", json=given | {"forecast": None}).status_code == 422


def test_a_schedule_scores_its_forecasts_as_the_truth_arrives(client, site):
    schedule = client.schedules.create(
        cron="0 6 1 1 *",
        forecast={"series": {"dataset": "weekly"}},
        source={"url": f"{site.url}/weekly", "options": {"by": "state", "kind": "new"}},
    )

    def run_with(weeks):
        site.pages["/weekly"] = (200, {}, long_csv(TABLE.iloc[:weeks]).encode())
        run = client.schedules.run(schedule.id)
        until(lambda: client.job(run.job).status() == "succeeded")
        return client.schedules.runs(schedule.id).iloc[-1]

    assert "mae" not in run_with(30)
    first = run_with(32)
    said = np.array(
        [each.forecast.point for each in client.schedules.forecasts(schedule.id)[0].series]
    )
    assert (first.n, first.settled) == (8, False)
    assert first.mae == pytest.approx(np.abs(said.T[:2] - TABLE.iloc[30:32]).to_numpy().mean())
    assert first.last_value_mae == pytest.approx(
        (TABLE.iloc[30:32] - TABLE.iloc[29]).abs().to_numpy().mean()
    )
    first = run_with(38)
    assert (first.n, first.settled) == (16, True)
    assert client.schedules.run(schedule.id).status == "skipped"
    changed = client.schedules.change(
        schedule.id, fit={"model": "sir", "series": {"dataset": "weekly", "name": "CA"}}
    )
    assert changed.forecast is None


@pytest.mark.parametrize("table", [TABLE, TABLE.asfreq("D", "ffill") / 7])
@pytest.mark.parametrize("kind", ["forecast", "backtest"])
def test_the_size_of_a_result_is_foreseen(kind, table):
    fields = {"series": new(table)}
    fields = {"forecast": fields, "origins": 4} if kind == "backtest" else fields
    size = len(getattr(kappafit, kind)(**fields).model_dump_json())
    assert 0.6 < expected_bytes(parse_request(kind, fields), 10**9) / size < 1.7
