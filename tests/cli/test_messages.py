"""On the command line a message names the option, and a remedy can be typed."""

import json
import re
import shlex

import pytest
import typer

import kappafit
from kappafit.cli.flags import Flag, Flags
from kappafit.cli.main import app
from kappafit.cli.messages import worded
from kappafit.library.jobs import KINDS
from kappafit.notices.notice import notice
from kappafit.text import say
from tests import outbreak

QUICK = "fit cases.csv --model sir --order 1 --starts 1 --uncertainty none"
WEEKS = "forecast cases.csv --member last_value"
POINTS = {"days": [0, 1], "values": [1, 2]}
LONG = "x" * 5000
NOWHERE = "--server http://127.0.0.1:1"


def each(flags, value=None):
    return {f"--{flag}": value for flag in flags.split()}


WRONG = {
    **each(
        "date value kind start end aggregate gaps resample dated-by date-unit weeks", "nonsense"
    ),
    **each("encoding separator decimal observe reporting order model rate-scaling by", "nonsense"),
    **each("population disease loss weighting uncertainty train-end fit warm-start", "nonsense"),
    **each("method rank-by orders member outputs server hub stay delay", "nonsense"),
    **each("active-days year period sampler-steps train-days horizon starts seed workers", "-1"),
    **each("test-days days output-step tolerance step prcc beds origins every history-days", "-1"),
    **each("version every-seconds", "-1"),
    **each("sheet dataset name cron timezone source preset", LONG),
    **each("where parameter initial compartment-orders periods varying scale sweep inputs", "x=y"),
    "--grid": "x=y",
    "--change": "5:x=1",
    "--scenario": "a:beta=y",
}
SPELL_NO_FIELD = {
    *each("request set json report plot csv table log output limit host port concurrency"),
    *each("kappa dry-run force no-wait columns ensemble model-times vintage"),
}
TESTED_BELOW = {
    *each(
        "increments day-first screen weekday-effect figure forecast location target reference-date"
    )
}
FILTERS = {"--status", "--schedule"}
"""The service's refusal of these is in `test_commands`."""
RIGHT = {
    "fit": "cases.csv --model sir",
    "compare": "cases.csv --model sir",
    "backtest": "cases.csv --model sir --origins 1",
    "forecast": "cases.csv",
    **dict.fromkeys(["simulate", "analyze", "scenarios"], "--model sir"),
    "read": "cases.csv",
    "datasets put": f"a cases.csv {NOWHERE}",
    "schedules create": f"--model sir --dataset a --cron '0 6 * * *' {NOWHERE}",
}


def options(command=None, words=()):
    command = command or typer.main.get_command(app)
    found = {" ".join(words): [p.opts[0] for p in command.params if p.param_type_name == "option"]}
    for word, inner in getattr(command, "commands", {}).items():
        found |= options(inner, (*words, word))
    return found


OPTIONS = options()


def test_no_option_is_left_out():
    every = {flag for flags in OPTIONS.values() for flag in flags}
    assert every - SPELL_NO_FIELD - TESTED_BELOW - FILTERS == WRONG.keys()
    assert KINDS.keys() <= RIGHT.keys()


@pytest.mark.parametrize("command", RIGHT)
def test_an_error_names_the_option_that_was_wrong(cli, monkeypatch, command):
    built = typer.main.get_command(app)
    monkeypatch.setattr("kappafit.cli.main.app", built)
    unnamed = {}
    # Only a fitted member of a forecast reads what was observed.
    for flag in (WRONG.keys() & OPTIONS[command]) - {"--observe" * (command == "forecast")}:
        right, wrong = RIGHT[command], WRONG[flag]
        if flag in ("--fit", "--member", "--by", "--hub") and command != "fit":
            right = right.replace("--model sir", "")
        if flag == "--hub":
            right += {"fit": " --uncertainty none --starts 1 --forecast f.csv"}.get(command, "")
            right += " --ensemble" * (command == "backtest")
        if (command, flag) == ("schedules create", "--model"):
            wrong = LONG
        said = cli(f"{command} {right} {flag}={shlex.quote(wrong)}", 2)
        field = flag[2:].replace("-", "_")
        if flag not in said or re.search(rf"`{field}s?`|(Error|\d): (series\.)?{field}s?\b", said):
            unnamed[flag] = said[:300]
    assert unnamed == {}


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("fit --model sir", "FILE is required."),
        ("fit cases.csv", "--model is required. Add it."),
        ("fit cases.csv --model sir --order 0.9:0.7", "In --order, min is 0.9, which is not below"),
        ("fit cases.csv --model sir --parameter betta=1", "--parameter: 'betta' is not"),
        ("fit cases.csv --model sir --weekday-effect", "--weekday-effect needs two weeks"),
        ("fit cases.csv --model sir --test-days 7 --train-end 2024-03-01", "and `--train-end`"),
        ("fit cases.csv --model sir --end 2024-01-08", "The series has 3 training point"),
        ("simulate --model sir --step 0.1", "Use `--method abm` or `--method euler`."),
        ("simulate --model sir --change 2024-01-01:beta=1", "In --change 2024-01-01:beta=1, date"),
        ("read cases.csv --increments", "`--increments` is for running totals"),
        ("analyze --model sir --plot p.png --log", "--log"),
        ("simulate --model sir --plot p.png --figure x", "--figure: 'x' is not a figure"),
        ("scenarios --model sir --beds 9", "--beds needs a model with a 'beds' rule"),
        ("read unclear.csv", "Use `--day-first` or `--month-first`."),
        ("read unclear.csv --day-first --resample week", "`--resample` needs to know"),
        ("fit --dataset a --model sir", "Add `--server URL`, or give a FILE."),
        ("forecast --dataset a", "Add `--server URL`, or give a FILE."),
        ("simulate --fit absent", "check the path, or add `--server URL`."),
        ("fit cases.csv --model sir --disease x", "`--periods latent=3`"),
        ("forecast long.csv", "name their column in `--by`."),
        ("forecast wide.csv", "add `--columns`."),
        (f"{QUICK} --parameter gamma=0.1~x", "In --parameter gamma, prior.sd is 'x'"),
        (f"{QUICK} --forecast f.csv", "Fit again with a `--horizon`."),
        (f"{WEEKS} --forecast f.csv --reference-date soon", "--reference-date is 'soon'"),
        (f"{WEEKS} --forecast f.csv --target 'wk inc'", "--target is 'wk inc'"),
        (f"{WEEKS} --location x", "--location goes with --forecast"),
    ],
)
def test_the_way_out_is_in_options(cli, tmp_path, command, said):
    (tmp_path / "unclear.csv").write_text("date,cases\n01/02/2022,1\n03/04/2022,2\n02/05/2022,4\n")
    (tmp_path / "long.csv").write_text("date,place,cases\n2022-01-01,a,1\n2022-01-01,b,2\n")
    (tmp_path / "wide.csv").write_text("date,north,south\n2022-01-01,1,5\n2022-01-02,3,2\n")
    assert said in cli(command, 2)


def test_a_field_that_was_given_by_name_keeps_it(cli, tmp_path):
    request = {"model": "sir", "train_days": -1, "parameters": {"gamma": "x"}, "starts": 1}
    (tmp_path / "r.json").write_text(json.dumps(request))
    options = "--parameter beta=y --starts 0 --set sampler_steps=1"
    said = cli(f"fit cases.csv --request r.json {options}", 2).removeprefix("Error: ")
    assert {line.partition(" is ")[0] for line in said.splitlines()} == {
        *("train_days", "parameters.gamma", "sampler_steps"),
        *("--parameter beta", "--starts"),
    }
    with pytest.raises(kappafit.InputError, match=r"^train_days is -1"):
        kappafit.fit("sir", {"dataset": "a"}, train_days=-1)


def test_a_printed_remedy_can_be_typed_and_ends_the_warning(cli, tmp_path):
    outbreak.counts().cumsum().rename_axis("date").to_csv(tmp_path / "totals.csv")
    command = "fit totals.csv --model sir --order 1 --starts 2 --uncertainty none"
    [remedy] = re.findall(r"--kind \w+", " ".join(cli(command).split()))
    assert remedy == "--kind cumulative"
    before, after = (json.loads(cli(f"{command} {more} --json")) for more in ("", remedy))
    assert "kind_doubtful" in [each["code"] for each in before["warnings"]]
    assert "kind_doubtful" not in [each["code"] for each in after["warnings"]]


def flags_of(command):
    params = typer.main.get_command(app).commands[command].params
    return Flags([Flag(p.opts[0], next(iter(p.secondary_opts), None)) for p in params], {})


@pytest.mark.parametrize(
    ("command", "remedy", "typed"),
    [
        ("fit", {"loss": "negbin", "sampler_steps": 4000}, "--loss negbin --sampler-steps 4000"),
        ("fit", {"initial": {"S": 9, "I": {}}}, "--initial I=free"),
        ("fit", {"population": {"min": 10}}, "--population 10:"),
        ("fit", {"varying": {"beta": {"every": 14}}}, "--varying beta=14"),
        ("fit", {"series": POINTS | {"weekday_effect": True}}, "--weekday-effect"),
        ("fit", {"series": POINTS | {"values": [1, None]}}, None),
        ("fit", {"damping": {"half_life": 5}}, """--set 'damping={"half_life":5}'"""),
        ("forecast", {"screen": False}, "--no-screen"),
    ],
)
def test_a_remedy_is_spelt_as_the_options_that_it_changes(command, remedy, typed):
    assert flags_of(command).remedy(remedy, {"series": POINTS, "initial": {"S": 9}}) == typed


def test_only_what_is_mentioned_becomes_an_option():
    message = say("No column is {}. Use {loss}, or {}.", "`kind`", say("{starts}"), loss="log")
    said = "No column is `kind`. Use `--loss log`, or `--starts`."
    assert worded(message, flags_of("fit")) == said
    assert worded(say("{damping}", damping=False), flags_of("fit")) == "`--set damping=false`"


def test_a_remedy_that_the_advice_spells_is_not_repeated():
    said = say("Use {loss}.", loss="log").mentions
    assert flags_of("fit").remedy({"loss": "log"}, {}, said) is None
    assert flags_of("fit").remedy({"loss": "negbin"}, {}, said) == "--loss negbin"


def test_a_remedy_says_which_options_it_replaces():
    given = {"--parameter": ("beta=1", "gamma=0.1:0.3"), "--starts": 2, "--loss": None}
    flags = Flags([Flag(name, given=value) for name, value in given.items()], {})
    remedy = {"parameters": {"gamma": {"min": 0.1, "max": 1.2}}, "loss": "log", "starts": 8}
    assert flags.remedy(remedy, {}) == (
        "--parameter gamma=0.1:1.2 --loss log --starts 8 "
        "in place of --parameter gamma=0.1:0.3 --starts 2"
    )


def test_priors_can_be_typed_and_a_fits_warnings_keep_its_options(cli, tmp_path):
    priors = "--parameter gamma=0.2~0.1 --initial I=10~1 --population 1e5~0.5 --order 0.9~0.1"
    fit = json.loads(cli(f"{QUICK} {priors} --json"))
    asked = fit["provenance"]["request"]
    found = asked["parameters"]["gamma"], asked["initial"]["I"], asked["population"], asked["order"]
    assert [(each["prior"]["median"], each["prior"]["sd"]) for each in found] == [
        *((0.2, 0.1), (10, 1), (1e5, 0.5), (0.9, 0.1))
    ]
    advice = say("Raise {starts}, or give them a {prior}.")
    fit["warnings"] = [notice("at_bound", "It ended at a bound.", advice).to_dict()]
    (tmp_path / "fit.json").write_text(json.dumps(fit))
    for command in ("analyze", "simulate", "scenarios"):
        said = " ".join(cli(f"{command} --fit fit.json --days 2").split())
        assert "Raise `--starts`" in said
        assert "`--parameter NAME=0.4~0.2`. Give such options to `kappafit fit`." in said
