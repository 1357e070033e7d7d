"""Shows the fields of a request as a function's keywords, to `help` and to a notebook."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, cast

from pydantic.fields import FieldInfo

from kappafit.library.jobs import KINDS
from kappafit.schemas.reading import ReadOptions

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OWN_KEYWORDS = {
    "progress": "True for a progress bar, or a function of the fraction done and the stage, which "
    "cancels the work by raising.",
    "workers": "How many cores to use. The result does not depend on it.",
}
_A_FIT = "Give its result or the path of a saved one; to a client, also its job or the job's id."
_PYTHON_FORMS = {
    "series": "A series may also be what `read_series` returns, a pandas Series of active counts "
    'indexed by date, or {"values": that Series, "kind": "new"}. A forecast also takes a '
    "DataFrame with a column for each series in those places.",
    "vintages": "Each may be given in any form that `series` takes.",
    "parameters": "They may also be an `lmfit.Parameters` without `expr`.",
    "model": "It may also be the path of a TOML or JSON file.",
    "fit": _A_FIT,
    "warm_start": _A_FIT,
}
"""What `arguments.plain` takes beyond the JSON of a request."""


def request_fields(kind: str) -> dict[str, FieldInfo]:
    """The required ones first."""
    fields = KINDS[kind].request.model_fields
    return dict(sorted(fields.items(), key=lambda item: not item[1].is_required()))


def explanation(name: str, field: FieldInfo) -> str:
    """The field's docstring as one line, and the further forms that it takes in Python."""
    return " ".join(f"{field.description or ''} {_PYTHON_FORMS.get(name, '')}".split())


def shows_fields(function: _Function) -> _Function:
    """Put the fields of the job that `function` is named for in its signature and docstring."""
    signature, fields = inspect.signature(function), request_fields(function.__name__)
    *own, _ = (each.replace(annotation=each.empty) for each in signature.parameters.values())
    by_position = {each.name: each for each in own if each.kind is not each.KEYWORD_ONLY}
    by_name = own[len(by_position) :]
    keywords = [_keyword(name, field) for name, field in fields.items() if name not in by_position]

    @functools.wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        # The request says what it lacks, in an `InputError` that also spots a misspelt name.
        return function(*given, **dict.fromkeys([*by_position][len(given) :]) | named)

    ordered = [*by_position.values(), *keywords, *by_name]
    call.__signature__ = signature.replace(parameters=ordered)  # type: ignore[attr-defined]

    fields = {each.name: fields[each.name] for each in ordered if each.name in fields}
    texts = {name: explanation(name, field) for name, field in fields.items()}
    texts |= {parameter.name: _OWN_KEYWORDS[parameter.name] for parameter in by_name}
    call.__doc__ = _with_parameters(function, texts)
    return cast(_Function, call)


def shows_options(function: _Function) -> _Function:
    """Put the options of reading in the signature and the docstring of `function`."""
    signature, fields = inspect.signature(function), ReadOptions.model_fields
    source, _ = signature.parameters.values()
    ordered = [source, *(_keyword(name, field) for name, field in fields.items())]
    vars(function)["__signature__"] = signature.replace(parameters=ordered)
    texts = {name: explanation(name, field) for name, field in fields.items()}
    function.__doc__ = _with_parameters(function, texts)
    return function


def _keyword(name: str, field: FieldInfo) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)


def _with_parameters(function: Callable[..., Any], texts: dict[str, str]) -> str:
    entries = [
        f"{name}\n{textwrap.indent(textwrap.fill(text, 84, break_on_hyphens=False), '    ')}"
        for name, text in texts.items()
    ]
    return "\n".join([inspect.getdoc(function) or "", "", "Parameters", "----------", *entries])
