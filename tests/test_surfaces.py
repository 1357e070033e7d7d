"""HTTP, Python and the command line offer the same things under the same names."""

import inspect
import operator
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import kappafit
from kappafit.api.app import create_app
from kappafit.cli.main import app
from kappafit.library.arguments import parse_request
from kappafit.library.jobs import KINDS
from kappafit.report.downloads import DOWNLOADS
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.schedule import ScheduleChange, ScheduleRequest
from kappafit.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore:The 'alias' attribute")

DOCS = Path(__file__).parents[1] / "docs"

OPTION_OF = {
    "parameters": "--parameter",
    "changes": "--change",
    "scenarios": "--scenario",
    "models": "--model",
    "members": "--member",
    "vintages": "--vintage",
}
"""A repeated option is named for one entry."""
BY_SET = {"damping", "candidates", "weight", "webhook"}
"""Fields that only `--set` and `--request` reach."""

ROUTES = {
    "POST /fits": ("submit", "fit"),
    "GET /fits": ("jobs", "jobs list"),
    "GET /fits/{id}": ("job", "jobs status"),
    "POST /fits/{id}/cancel": ("remote.cancel", "jobs cancel"),
    "DELETE /fits/{id}": ("remote.delete", "jobs delete"),
    **{f"GET /fits/{{id}}/{name}": ("remote.download", "jobs result") for name in DOWNLOADS},
    "GET /datasets": ("datasets.list", "datasets list"),
    "PUT /datasets/{name}": ("datasets.put", "datasets put"),
    "PATCH /datasets/{name}": ("datasets.append", "datasets append"),
    "GET /datasets/{name}": ("datasets.get", "datasets get"),
    "GET /datasets/{name}/data.csv": ("datasets.to_csv", "datasets get"),
    "GET /datasets/{name}/versions": ("datasets.versions", "datasets versions"),
    "DELETE /datasets/{name}": ("datasets.delete", "datasets delete"),
    "POST /previews": ("datasets.preview", "read"),
    "POST /schedules": ("schedules.create", "schedules create"),
    "GET /schedules": ("schedules.list", "schedules list"),
    "GET /schedules/{id}": ("schedules.get", "schedules get"),
    "PATCH /schedules/{id}": ("schedules.change", "schedules change"),
    "DELETE /schedules/{id}": ("schedules.delete", "schedules delete"),
    "POST /schedules/{id}/run": ("schedules.run", "schedules run"),
    "GET /schedules/{id}/runs": ("schedules.runs", "schedules runs"),
    "GET /models": ("models", "models"),
    "GET /models/{name}": ("model", "models"),
    "GET /models/{name}/equations": ("equations", "models"),
    "GET /diseases": ("diseases", "diseases"),
    "GET /healthz": ("health", None),
    "GET /readyz": ("ready", None),
    "GET /metrics": ("metrics", None),
}
"""The client's method and the command. /fits stands for every kind of job."""
HANDLED_FOR_THE_CALLER = {"cursor", "limit", "brief", "wait"}


def options_of(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    return {flag for parameter in command.params for flag in parameter.opts}


def flags(fields):
    return {OPTION_OF.get(name, f"--{name.replace('_', '-')}") for name in set(fields) - BY_SET}


@pytest.fixture(scope="module")
def routes():
    """Each route's query parameters."""
    parts = SimpleNamespace(settings=Settings())
    kinds = "|".join(kind.route for kind in KINDS.values())
    return {
        f"{method.upper()} {re.sub(f'^/({kinds})', '/fits', path)}": {
            each["name"] for each in operation.get("parameters", []) if each["in"] == "query"
        }
        for path, operations in create_app(parts, bool, None).openapi()["paths"].items()
        for method, operation in operations.items()
    }


def test_every_route_has_a_method_and_a_command_with_its_parameters(routes):
    assert routes.keys() == ROUTES.keys()
    client = kappafit.Client("http://127.0.0.1:1")
    client.remote = kappafit.RemoteJob
    for route, (method, command) in ROUTES.items():
        wanted = routes[route] - HANDLED_FOR_THE_CALLER
        taken = inspect.signature(operator.attrgetter(method)(client)).parameters
        assert wanted <= taken.keys() or taken.keys() & {"filters", "options"}, route
        assert command is None or flags(wanted) | {"--server"} <= options_of(command), route


@pytest.mark.parametrize("kind", KINDS)
def test_every_field_of_a_request_is_a_keyword_and_an_option(kind):
    fields = KINDS[kind].request.model_fields.keys()
    for function in (getattr(kappafit, kind), getattr(kappafit.Client, kind)):
        assert fields | {"progress"} <= inspect.signature(function).parameters.keys()
    wanted = fields - {"series"}
    if "series" in fields:
        wanted |= kappafit.Series.model_fields.keys() - {"dates", "days", "values"}
        wanted |= ReadOptions.model_fields.keys()
    for download in DOWNLOADS.values():
        if issubclass(KINDS[kind].result, download.results):
            wanted |= set(download.options)
    assert flags(wanted) | {"--request", "--server", "--set", "--json"} <= options_of(kind)


def test_reading_options_agree():
    _, *keywords = inspect.signature(kappafit.read_series).parameters
    assert set(keywords) == ReadOptions.model_fields.keys()
    for command in ("read", "datasets put", "datasets append"):
        assert flags(keywords) | {"--request"} <= options_of(command)


def test_hubverse_options_agree():
    _, *keywords = inspect.signature(kappafit.to_hubverse).parameters
    assert set(keywords) == set(DOWNLOADS["forecast.csv"].options)


def test_schedule_fields_agree():
    fields = ScheduleRequest.model_fields.keys()
    assert fields == ScheduleChange.model_fields.keys()
    for command in ("schedules create", "schedules change"):
        assert flags(fields - {"fit", "paused"}) | {"--request", "--set"} <= options_of(command)


SERIES = {"dataset": "cases"}


@pytest.mark.parametrize(
    ("command", "fields"),
    [
        (
            "fit --model sir --dataset cases --version 2 --name 2022 --observe I --period 7 "
            "--reporting 0.1:0.9 --weekday-effect --starts 3 --warm-start abc --horizon 0 --seed 0 "
            "--varying beta=14 --varying gamma=2024-01-01,2024-02-01 --population :1e6",
            {
                "model": "sir",
                "series": SERIES
                | {"version": 2, "name": "2022", "observe": "I", "period": 7}
                | {"reporting": {"min": 0.1, "max": 0.9}, "weekday_effect": True},
                "varying": {"beta": {"every": 14}, "gamma": {"at": ["2024-01-01", "2024-02-01"]}},
                "population": {"max": 1e6},
                "starts": 3,
                "warm_start": "abc",
                "horizon": 0,
                "seed": 0,
            },
        ),
        (
            "simulate --model sir --change 30:beta=0.1,gamma=0.2 --method abm --step 0.5",
            {
                "model": "sir",
                "changes": [{"day": 30, "parameters": {"beta": 0.1, "gamma": 0.2}}],
                "method": "abm",
                "step": 0.5,
            },
        ),
        (
            "analyze --fit abc --grid beta=0:1 --grid gamma=0.1:2 --days 9 --seed 4",
            {
                "fit": "abc",
                "grid": {"ranges": {"beta": {"min": 0, "max": 1}, "gamma": {"min": 0.1, "max": 2}}},
                "days": 9,
                "seed": 4,
            },
        ),
        (
            "scenarios --model sir --scenario 'Plan: masks:beta=0.2, order=0.9' "
            "--sweep gamma=0.1,0.2 --outputs 'max(I, R)' --beds 500",
            {
                "model": "sir",
                "scenarios": [{"name": "Plan: masks", "order": 0.9, "parameters": {"beta": 0.2}}],
                "sweep": {"parameter": "gamma", "values": [0.1, 0.2]},
                "outputs": ["max(I, R)"],
                "beds": {"total": 500},
            },
        ),
        (
            "compare --dataset cases --model sir --model seir --orders 1,free,0.7:0.9",
            {
                "series": SERIES,
                "models": ["sir", "seir"],
                "orders": [1, "free", {"min": 0.7, "max": 0.9}],
            },
        ),
    ],
)
def test_options_spell_the_request(monkeypatch, command, fields):
    def caught(kind, fields, *_):
        raise InterruptedError(parse_request(kind, fields).as_given())

    monkeypatch.setattr("kappafit.library.functions.run", caught)
    with pytest.raises(InterruptedError) as stopped:
        app(shlex.split(command), standalone_mode=False)
    assert stopped.value.args == (fields,)


def test_the_manual_lists_exactly_the_public_names():
    section = (DOCS / "client.md").read_text().partition("## What is public")[2]
    rows = re.findall(r"^\| (?:functions|classes|errors) \|(.*)", section, re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", "".join(rows))) == set(kappafit.__all__)


def test_the_manual_lists_exactly_the_settings():
    listed = re.findall(r"^\| `KAPPAFIT_(\w+)`", (DOCS / "operations.md").read_text(), re.MULTILINE)
    assert {name.lower() for name in listed} == Settings.model_fields.keys()
