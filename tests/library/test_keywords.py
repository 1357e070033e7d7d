import inspect
import pydoc

import pytest

import kappafit
from kappafit.library.jobs import KINDS
from scripts import write_keywords


def test_the_typed_keywords_follow_the_schemas():
    written = write_keywords.TARGET.read_text(encoding="utf-8")
    assert written == write_keywords.source(), "Run `make generated`."


@pytest.mark.parametrize("kind", KINDS)
def test_help_explains_every_keyword(kind):
    for function in (getattr(kappafit, kind), getattr(kappafit.Client, kind)):
        shown = " ".join(pydoc.plain(pydoc.render_doc(function)).split())
        for name, field in KINDS[kind].request.model_fields.items():
            assert " ".join([name, *field.description.split()]) in shown
        for name in inspect.signature(function).parameters.keys() - {"self"}:
            assert f"\n{name}\n    " in function.__doc__


def test_a_misspelt_keyword_is_an_input_error_when_it_runs():
    with pytest.raises(kappafit.InputError, match="Did you mean 'loss'"):
        kappafit.fit(model="sir", series={"dataset": "cases"}, los="log")
