"""A message names a field as data, and keeps that through everything that carries it."""

import ast
import inspect
import pickle
import re
from pathlib import Path
from string import Formatter

import pytest
import typer

import kappafit
from kappafit.cli.main import app
from kappafit.errors import InputError, SolveError, invalid
from kappafit.library.jobs import KINDS
from kappafit.schemas.dataset import TableOptions
from kappafit.schemas.job import FieldProblem, JobError
from kappafit.schemas.schedule import ScheduleRequest
from kappafit.schemas.simulation import SimulationRequest
from kappafit.text import Mention, say

PACKAGE = Path(kappafit.__file__).parent
SOURCES = {
    p.relative_to(PACKAGE).as_posix(): ast.parse(p.read_text()) for p in PACKAGE.rglob("*.py")
}


def field_names():
    requests = [kind.request for kind in KINDS.values()] + [ScheduleRequest, TableOptions]
    schemas = [request.model_json_schema() for request in requests]
    parts = [part for whole in schemas for part in (whole, *whole.get("$defs", {}).values())]
    of_a_download = inspect.signature(kappafit.to_hubverse).parameters
    return {name for part in parts for name in part.get("properties", {})} | set(of_a_download)


FIELDS = field_names()
OPTIONS = {p.name for c in typer.main.get_command(app).commands.values() for p in c.params}


def calls(function):
    for name, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == function:
                yield f"{name}:{node.lineno}", node


def is_documentation(node):
    match node:
        case ast.Expr(value=ast.Constant()) | ast.keyword(arg="help" | "description"):
            return True
        case ast.Assign(targets=[ast.Name(id="_PYTHON_FORMS" | "_A_FIT")]):
            return True
    return False


def strings(node):
    """With {} for each value of an f-string."""
    if isinstance(node, ast.JoinedStr):
        yield (
            node.lineno,
            "".join(v.value if isinstance(v, ast.Constant) else "{}" for v in node.values),
        )
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.lineno, node.value
    if not is_documentation(node):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def test_no_string_holds_a_field_in_backticks():
    found = [
        f"{name}:{line} {quoted[0]}"
        for name, tree in SOURCES.items()
        for line, text in strings(tree)
        for quoted in re.finditer(r"`(\w+|\{\})([.:\[][^`]*)?`", text)
        if quoted[1] in FIELDS or (quoted[1] == "{}" and name not in ("text.py", "cli/flags.py"))
    ]
    assert found == []


def test_a_template_is_a_literal_that_names_real_fields_and_gets_its_values():
    faults = []
    for place, call in calls("say"):
        template, *values = call.args
        assert isinstance(template, ast.Constant), place
        names = [name for _, name, _, _ in Formatter().parse(template.value) if name is not None]
        known = FIELDS | OPTIONS if place.startswith("cli/") else FIELDS
        faults += [(place, n) for n in names if n and not set(re.findall(r"[a-z_]+", n)) <= known]
        faults += [(place, each.arg) for each in call.keywords if each.arg not in (*names, None)]
        if not any(isinstance(each, ast.Starred) for each in values):
            assert len(values) == names.count(""), place
    assert faults == []


def test_a_warning_is_made_in_one_place():
    assert [place for place, _ in calls("Notice") if not place.startswith("notices/")] == []


def test_a_tuple_offers_each_value():
    assert say("Use {kind}.", kind=("new", "active")) == "Use `kind: new` or `kind: active`."


def test_an_error_keeps_its_parts_when_prefixed_pickled_and_sent_as_json():
    error = invalid("step", say("is 2. Use {method}.", method="abm")).prefixed("In a: ", "a.")
    error = pickle.loads(pickle.dumps(error))
    [sent] = [each.to_dict() for each in FieldProblem.listed(error)]
    assert sent["message"] == str(error) == "In a: step is 2. Use `method: abm`."
    field, message = FieldProblem.parse(sent).problem
    assert field == "a.step"
    assert message.mentions == [Mention("step", subject=True), Mention("method", "abm")]


def test_a_failed_solve_keeps_its_parts_and_an_earlier_releases_error_opens():
    error = pickle.loads(pickle.dumps(SolveError("stiff", say("Loosen {tolerance}."))))
    stored = JobError(code=error.code, message=str(error), parts=error.text).to_dict()
    assert JobError.parse(stored).text.mentions == [Mention("tolerance")]
    assert JobError.parse({"code": "stiff", "message": "Loosen it."}).text == "Loosen it."


def test_a_validator_names_fields_by_their_whole_path():
    with pytest.raises(InputError) as raised:
        SimulationRequest.parse({"model": "sir", "changes": [{"day": 1}]})
    assert raised.value.text.mentions == [
        Mention("changes[0]", subject=True),
        *(Mention("changes[0].parameters"), Mention("changes[0].scale")),
    ]
