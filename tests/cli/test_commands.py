import json
import subprocess
import sys

import pytest

import kappafit
from kappafit.library.jobs import KINDS
from tests import outbreak
from tests.servers import serve

SIR = "--model sir --initial S=9980 --initial I=20 --initial R=0 --uncertainty none"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("home")) as server:
        yield server.url


def test_json_is_the_result_of_the_same_call_in_python(cli):
    printed = cli(
        f"fit cases.csv {SIR} --train-end 2024-03-01 --order 0.7: --parameter gamma=.15 --json"
    )
    expected = kappafit.fit(
        **outbreak.SETTINGS,
        series=kappafit.read_series("cases.csv"),
        uncertainty="none",
        train_end="2024-03-01",
        order={"min": 0.7},
        parameters={"gamma": 0.15},
    )
    assert json.loads(printed) == expected.to_dict()


def test_a_fit_prints_a_table_and_writes_its_files(cli, tmp_path):
    printed = cli(f"fit cases.csv {SIR} --plot f.pdf --report r.html --csv c.csv --table t.tex")
    assert printed.startswith("Fit of sir")
    assert any(line.startswith("beta") and "fitted" in line for line in printed.splitlines())
    starts = {"f.pdf": b"%PDF", "r.html": b"<!doctype", "c.csv": b"series,date", "t.tex": b"%"}
    for name, start in starts.items():
        assert (tmp_path / name).read_bytes().startswith(start)


def test_options_override_the_request_file(cli, tmp_path):
    request = {"model": "sir", "days": 5, "order": 0.5, "parameters": {"beta": 1, "gamma": 0.3}}
    (tmp_path / "r.json").write_text(json.dumps(request))
    printed = cli("simulate --request r.json --parameter beta=2 --set order=0.8 --json")
    request |= {"order": 0.8, "parameters": {"beta": 2, "gamma": 0.3}}
    assert json.loads(printed) == kappafit.simulate(**request).to_dict()


def test_a_saved_fit_is_simulated(cli, tmp_path):
    (tmp_path / "fit.json").write_text(cli(f"fit cases.csv {SIR} --json"))
    solved = json.loads(cli("simulate --fit fit.json --days 3 --json"))
    assert solved["order"] == kappafit.load("fit.json").order.value


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("fit cases.csv", "model is required"),
        ("fit absent.csv --model sir", "absent.csv"),
        ("fit cases.csv --model sirr", "Did you mean 'sir'"),
        ("fit cases.csv --model sir --where north", "NAME=VALUE"),
        ("fit cases.csv --model sir --plot fit.gif", ".png or .svg or .pdf"),
        ("fit cases.csv --model sir --report absent/r.html", "Make the folder absent"),
        ("fit --model sir --value cases", "Name the file"),
        ("fit cases.csv --model sir --location 06", "--location goes with --forecast"),
        ("fit cases.csv --model sir --no-wait", "needs --server"),
        ("scenarios --model sir --scenario beta=1", "TITLE:NAME=VALUE"),
        ("simulate --model sir --order high", "order is 'high'"),
        ("simulate --model sir --workers 0", "1 or more"),
        ("simulate --request cases.csv", "not JSON"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(cli, command, complaint):
    assert complaint in cli(command, status=2)


@pytest.mark.parametrize(
    ("job", "options", "fields"),
    [
        ("compare", "--orders 0.9,1", {"orders": [0.9, 1]}),
        ("backtest", "--origins 2 --horizon 7", {"origins": 2, "horizon": 7}),
    ],
)
def test_jobs_of_many_fits_match_python(cli, tmp_path, job, options, fields):
    printed = json.loads(cli(f"{job} cases.csv {SIR} {options} --json --report r.html"))
    series = kappafit.read_series("cases.csv")
    fields = outbreak.SETTINGS | fields | {"series": series, "uncertainty": "none"}
    assert printed == getattr(kappafit, job)(**fields).to_dict()
    assert "<img" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_backtests_forecasts_are_the_same_file_here_and_over_http(cli, url, tmp_path):
    backtest = f"backtest cases.csv {SIR.replace('none', 'standard')} --origins 1 --horizon 2"
    job = cli(f"{backtest} --server {url} --no-wait").strip()
    cli(f"{backtest} --forecast f.csv --location 06")
    remote = kappafit.Client(url).job(job)
    remote.result()
    assert remote.download("forecast.csv", location="06") == (tmp_path / "f.csv").read_bytes()
    assert "2024-03-28,06,2," in (tmp_path / "f.csv").read_text()


def test_analyze_and_scenarios_run_on_a_server(cli, url, tmp_path):
    values = "--model sir --parameter beta=0.6 --parameter gamma=0.2"
    analysis = json.loads(cli(f"analyze {values} --prcc 200 --server {url} --json"))
    assert analysis["r0"] == pytest.approx(3)
    assert analysis["prcc"]["beta"] > 0
    request = KINDS["scenarios"].request.model_json_schema()["examples"][0]
    (tmp_path / "r.json").write_text(json.dumps(request))
    printed = cli(f"scenarios --request r.json --days 30 --server {url} --json")
    assert json.loads(printed) == kappafit.scenarios(**request | {"days": 30}).to_dict()


def test_a_file_that_cannot_be_made_does_not_cost_the_others(cli, tmp_path):
    said = cli(f"fit cases.csv {SIR} --forecast f.csv --table t.csv", status=2)
    assert "Cannot write f.csv" in said
    assert (tmp_path / "t.csv").exists()


def test_a_job_is_left_running_and_fetched_later(cli, url, monkeypatch, tmp_path):
    monkeypatch.setenv("KAPPAFIT_URL", url)
    fit = f"fit cases.csv {SIR.replace('none', 'standard')} --horizon 2"
    job = cli(f"{fit} --server {url} --no-wait").strip()
    printed = cli(f"jobs result {job} --json --forecast f.csv --location 06 --target flu")
    assert json.loads(printed)["kind"] == "fit"
    assert ",06,1,flu," in (tmp_path / "f.csv").read_text()
    assert cli(f"jobs status {job}") == cli(f"jobs cancel {job}") == "succeeded\n"
    (tmp_path / "job.json").write_text(cli(f"jobs status {job} --json"))
    assert kappafit.load("job.json").to_dict() == json.loads(printed)
    assert job in cli("jobs list --model sir --limit 1")
    cli(f"jobs delete {job}")
    assert job not in cli("jobs list --json")


def test_a_server_lists_and_reads_what_this_process_does(cli, url, tmp_path):
    (tmp_path / "options.json").write_text('{"start": "2024-01-10", "end": "2024-03-01"}')
    read = "read cases.csv --request options.json --end 2024-01-15"
    for command in ("models", "models sir", read):
        assert cli(f"{command} --server {url} --json") == cli(f"{command} --json")
    assert json.loads(cli(f"{read} --json"))["points"] == 6
    assert "absent" in cli(f"read cases.csv --value absent --server {url}", status=2)


def test_what_a_service_refuses_is_said_in_options(cli, url, monkeypatch):
    monkeypatch.setenv("KAPPAFIT_URL", url)
    fit = f"fit cases.csv --model sir --server {url}"
    for command, said in {
        f"{fit} --parameter betta=1": "--parameter: 'betta' is not",
        f"{fit} --warm-start absent": "--warm-start: ",
        f"fit --model sir --dataset absent --server {url}": "--dataset: ",
        f"read cases.csv --resample week --server {url}": "Use `--kind new`",
        "jobs list --status lost": "--status is 'lost'",
        f"jobs list --schedule {'x' * 500}": "--schedule is 'x",
        "schedules create --model sir --dataset a --cron soon": "--cron is 'soon'",
    }.items():
        assert said in cli(command, status=2)


def test_models_and_read(cli):
    assert "korea-2022" in cli("models")
    assert "D^κ R = gamma*I" in cli("models sir").replace(" * ", "*")
    assert "2024-03-30" in cli("read cases.csv")
    assert json.loads(cli("read cases.csv --end 2024-01-15 --json"))["points"] == 10


def test_datasets_schedules_and_a_fit_on_a_server(cli, url, monkeypatch, tmp_path):
    monkeypatch.setenv("KAPPAFIT_URL", url)
    assert "version 1: 10 active" in cli("datasets put cases cases.csv --end 2024-01-15")
    assert "version 2: 85 active" in cli("datasets append cases cases.csv")
    assert len(cli("datasets get cases --version 1").splitlines()) == 11
    assert "2024-03-30" in cli("datasets list")
    remote = json.loads(cli(f"fit --dataset cases {SIR} --server {url} --json"))
    assert remote["order"] == json.loads(cli(f"fit cases.csv {SIR} --json"))["order"]

    as_new = f"fit --dataset cases {SIR} --kind new --order 1 --starts 1 --server {url} --json"
    assert json.loads(cli(as_new))["series"][0]["kind"] == "new"

    create = "--cron '0 6 29 2 *' --model sir --dataset cases --set fit.uncertainty=none --json"
    schedule = json.loads(cli(f"schedules create {create}"))["id"]
    job = json.loads(cli(f"schedules run {schedule} --json"))["job"]
    kappafit.Client().job(job).result()
    assert "submitted" in cli(f"schedules runs {schedule} --plot drift.png")
    assert (tmp_path / "drift.png").stat().st_size
    assert "is paused" in cli(f"schedules pause {schedule}")
    cli(f"schedules change {schedule} --every-seconds 86400 --set fit.horizon=7")
    fit = json.loads(cli(f"schedules get {schedule} --json"))["fit"]
    assert (fit["horizon"], fit["uncertainty"], fit["series"]) == (7, "none", {"dataset": "cases"})
    assert json.loads(cli("schedules list --json"))[0]["every_seconds"] == 86400
    cli(f"schedules delete {schedule}")
    cli("datasets delete cases")
    assert "cases" in cli("datasets versions cases", status=1)


def test_files_are_written_though_the_reader_of_the_output_has_gone(tmp_path):
    command = [sys.executable, "-m", "kappafit", "simulate", "--model", "sir", "--csv", "run.csv"]
    with subprocess.Popen([*command, "--days", "9"], cwd=tmp_path, stdout=subprocess.PIPE) as run:
        run.stdout.close()
    assert len((tmp_path / "run.csv").read_text().splitlines()) == 11
