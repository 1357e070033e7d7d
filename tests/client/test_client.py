import io

import pandas as pd
import pytest

import kappafit
from tests import outbreak
from tests.closeness import about
from tests.servers import serve

QUICK = outbreak.SETTINGS | {"uncertainty": "none"}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("home")) as server:
        yield server.url


@pytest.fixture
def client(url, monkeypatch):
    monkeypatch.setenv("KAPPAFIT_URL", url)
    with kappafit.Client() as client:
        yield client


def test_remote_and_local_results_are_the_same(client):
    request = QUICK | {"series": outbreak.counts(), "test_days": 10}
    fractions = []
    remote = client.fit(**request, progress=lambda fraction, stage: fractions.append(fraction))
    assert remote.to_dict() == about(kappafit.fit(**request).to_dict())
    assert fractions[-1] == 1


def test_a_job_is_reattached_used_downloaded_and_deleted(client):
    job = client.submit("fit", **QUICK, series=outbreak.counts())
    fit = client.job(job.id).result()
    assert job.status() == "succeeded"
    assert client.gather([job]) == {job.id: fit}
    assert client.simulate(fit=job, days=9) == kappafit.simulate(fit=fit, days=9)
    assert job.download("plot.png", figure="residuals").startswith(b"\x89PNG")
    assert client.jobs().set_index("id").loc[job.id, "order"] == fit.order.value
    job.delete()
    with pytest.raises(kappafit.NotFoundError, match=job.id):
        client.job(job.id)


def test_each_column_of_a_table_is_fitted(client):
    table = pd.DataFrame({"north": outbreak.counts(), "south": outbreak.counts() / 2})
    results = client.gather(client.submit_many("fit", table, **QUICK, series={"observe": "I"}))
    for name, result in results.items():
        assert (result.series[0].name, result.series[0].observe) == (name, "I")
        assert result.series[0].curve.observed == list(table[name])
    assert list(results) == ["north", "south"]


def test_a_refused_column_is_named_and_leaves_no_jobs(client):
    before = len(client.jobs())
    table = pd.DataFrame({"north": outbreak.counts(), "south": -outbreak.counts()})
    with pytest.raises(kappafit.InputError, match="Column 'south'"):
        client.submit_many("fit", table, **QUICK)
    assert len(client.jobs()) == before


def test_a_long_job_times_out_and_is_cancelled(client):
    job = client.submit("fit", "svihr", outbreak.counts(), starts=1000)
    with pytest.raises(TimeoutError):
        job.result(timeout=0)
    job.cancel()
    with pytest.raises(kappafit.JobFailedError, match="cancelled"):
        job.result()
    with pytest.warns(UserWarning, match="only is left out"):
        assert client.gather({"only": job}, skip_failed=True) == {}


def test_a_progress_function_that_raises_cancels_the_job(client):
    def stop(fraction, stage):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        client.fit(model="svihr", series=outbreak.counts(), starts=1000, progress=stop)
    assert list(client.jobs(limit=1)["status"]) == ["cancelled"]


def test_a_hubverse_file_is_labelled_as_asked(client):
    job = client.submit("fit", **outbreak.SETTINGS, series=outbreak.counts(), horizon=3)
    hub = {"location": "06", "target": "day prev flu", "reference_date": "2024-03-31"}
    expected = kappafit.to_hubverse(job.result(), **hub)
    table = pd.read_csv(io.BytesIO(job.download("forecast.csv", **hub)), dtype={"location": str})
    assert table[list(hub)].drop_duplicates().to_dict("records") == [hub]
    assert list(table["horizon"]) == list(expected["horizon"])


def test_an_empty_list_has_its_columns(client):
    assert client.jobs("backtest")[["id", "status", "created_at", "order"]].empty


def test_a_dictionary_of_series_is_fitted_with_what_they_share(client):
    new = outbreak.counts().diff()  # With a gap, and below zero as cases fall.
    jobs = client.submit_many("fit", {"north": new}, **QUICK, series={"kind": "new"})
    assert jobs["north"].record.request["series"]["kind"] == "new"
    jobs["north"].delete()
    assert client.datasets.put("new", new[:50], kind="new").kind == "new"
    assert client.datasets.append("new", new[50:]).points == 84
    client.datasets.delete("new")


def test_mistakes_are_named_before_anything_is_sent(client, url):
    mistakes = {
        "for this process": lambda: client.simulate(model="sir", workers=2),
        "no slash": lambda: client.datasets.get("a/b"),
        "Cannot open": lambda: client.datasets.upload("a", "absent.csv"),
        "Did you mean 'fit'": lambda: client.jobs("fits"),
        "stray character": lambda: kappafit.Client(url, api_key="kf_…"),
        "Write it like": lambda: kappafit.Client("http://127.0.0.1:port"),
    }
    for words, mistake in mistakes.items():
        with pytest.raises(kappafit.InputError, match=words):
            mistake()


def test_the_servers_refusal_names_the_field(client):
    with pytest.raises(kappafit.InputError, match="Did you mean 'beta'") as refusal:
        client.simulate(model="sir", parameters={"betta": 1})
    assert refusal.value.problems[0].field == "parameters.betta"


def test_the_catalog(client):
    assert "sir" in set(client.models()["name"])
    assert client.simulate(model=client.model("sir")) == kappafit.simulate(model="sir")
    assert list(client.equations("sir")) == ["S", "I", "R"]
    assert "korea-2022" in client.models().set_index("name").loc["svihr", "presets"]


def test_the_probes(client):
    assert client.health()["version"] == kappafit.__version__
    assert client.ready()["queue"] == "up"
    assert "kappafit_database_up 1" in client.metrics()


def test_datasets(client, tmp_path):
    counts, path = outbreak.counts("서울 1"), outbreak.write_csv(tmp_path / "cases.csv")
    assert client.datasets.put("서울 1", counts[:50]).points == 50
    assert client.datasets.append("서울 1", counts[50:]).version == 2
    assert client.datasets.to_pandas("서울 1").to_dict() == counts.to_dict()
    assert len(client.datasets.to_pandas("서울 1", version=1)) == 50
    assert len(client.datasets.versions("서울 1")) == 2
    assert client.datasets.preview(path).reading.points == 85
    assert client.datasets.upload("file", path, end="2024-01-15").points == 10
    client.datasets.delete("file")
    assert "file" not in set(client.datasets.list()["name"])


def test_schedules(client):
    client.datasets.put("daily", outbreak.counts())
    fit = QUICK | {"series": {"dataset": "daily"}}
    schedule = client.schedules.create(cron="0 6 29 2 *", fit=fit)
    result = client.job(client.schedules.run(schedule.id).job).result()
    assert client.schedules.fits(schedule.id) == [result]
    assert list(client.schedules.runs(schedule.id)["order"]) == [result.order.value]
    client.schedules.change(schedule.id, paused=True)
    assert client.schedules.get(schedule.id).next_run_at is None
    client.schedules.delete(schedule.id)
    assert client.schedules.list().empty


def test_submit_names_a_leading_argument_that_is_one_too_many(client):
    with pytest.raises(kappafit.InputError, match="fit takes only model and series by position"):
        client.submit("fit", "sir", outbreak.counts(), 0.9)
    with pytest.raises(kappafit.InputError, match="model is given both by position and by name"):
        client.submit("simulate", "sir", model="seir")
