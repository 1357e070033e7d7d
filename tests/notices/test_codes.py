"""The table of codes agrees with the source and the manual. `tests/raised.py` sees that each code
is raised, and that each remedy is accepted."""

import ast
from pathlib import Path
from typing import get_args

import pytest

import kappafit
from kappafit.notices.codes import CODES, Scope, ranked
from kappafit.schemas.result import Notice
from scripts import write_warnings


def test_the_manual_is_written_from_the_table():
    page = write_warnings.TARGET.read_text(encoding="utf-8")
    assert page == write_warnings.page(), "Run `make generated`."
    assert [c for c, row in CODES.items() if f"`{c}`" not in page and row.cause not in page] == []


def test_every_code_in_the_source_has_a_row():
    calls = [
        node
        for path in Path(kappafit.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "notice"
    ]
    codes = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert len(codes) > 50
    assert codes - CODES.keys() == set()


def test_each_row_is_whole():
    for code, row in CODES.items():
        assert set(row.symptom_of) <= CODES.keys() - {code}, code
        assert {*row.bars, *row.qualifies} <= set(get_args(Scope)), code
        assert bool(row.caveat) == bool(row.bars) + bool(row.qualifies), code


@pytest.mark.parametrize(
    ("raised", "nuisance", "shown"),
    [
        ("at_bound poor_fit kind_doubtful", False, "kind_doubtful poor_fit at_bound"),
        ("poor_fit outliers", False, "poor_fit"),
        ("poor_fit several_waves at_bound", False, "several_waves at_bound poor_fit"),
        ("poor_fit backlog at_bound", True, "backlog"),
    ],
)
def test_causes_come_first_and_a_symptom_stays_only_if_it_bars(raised, nuisance, shown):
    warnings = [Notice(code=code, message="") for code in raised.split()]
    assert [each.code for each in ranked(warnings, nuisance)] == shown.split()
