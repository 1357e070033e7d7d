"""Writes src/kappafit/library/keywords.pyi from the request schemas. `make generated` runs it."""

import datetime
import inspect
import subprocess
import sys
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

import kappafit
from kappafit.library.jobs import KINDS
from kappafit.library.signatures import explanation, request_fields
from kappafit.schemas.base import Schema
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.forecast import Reported
from kappafit.schemas.model import ModelChoice, ModelDefinition
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.series import Series
from kappafit.schemas.settings import Bounds

TARGET = Path(__file__).parents[1] / "src" / "kappafit" / "library" / "keywords.pyi"

HEADER = '''"""The keywords of each job and of reading, for type checkers and editors.

Do not edit it: change the request in `schemas`, and run `make generated`.
"""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Generic, Literal, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kappafit.schemas.base import Schema
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.series import Series

Job = TypeVar("Job")
"""What else may stand for a fit: a `RemoteJob` on the client, and nothing in this process."""

Integer: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
Pair: TypeAlias = tuple[Real | None, Real | None] | list[float]
"""Bounds: (low, high)."""
Fields: TypeAlias = Mapping[str, Any]
"""A nested part of a request. Its fields are checked when the call runs."""
'''

FORMS: dict[Any, list[str]] = {
    NoneType: ["None"],
    bool: ["bool"],
    str: ["str"],
    int: ["Integer"],
    float: ["Real"],
    datetime.date: ["datetime.date", "np.datetime64", "str"],
    Bounds: ["Pair", "Literal['free']", "Fields", "Schema"],
    Series: ["Series", "pd.Series[Any]", "Fields"],
    Reported: ["Series", "pd.Series[Any]", "pd.DataFrame", "Fields"],
    ModelDefinition: ["ModelDefinition", "PathLike[str]", "Fields"],
    FitResult: ["FitResult", "PathLike[str]", "Fields", "Job"],
}
"""The Python types that `kappafit.library.arguments.plain` turns into each type of a schema."""

BY_PANDAS = ("parameters", "initial")
"""The dictionaries that may be given as a pandas Series."""


AS_TEXT = {
    "date": ["str", "int", "Sequence[str | int]", "None"],
    "value": ["str", "int", "None"],
    "where": ["Mapping[str, object]", "None"],
    "sheet": ["str", "int", "None"],
}
"""The options of reading that turn other forms into text."""


def forms(annotation: Any) -> list[str]:
    """The members of the union that a caller may pass for a schema's annotation."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return forms(inner[0])
    if origin in (Union, UnionType):
        return list(dict.fromkeys(form for member in inner for form in forms(member)))
    if origin is Literal:
        return [f"Literal{list(inner)}"]
    if origin is list:
        items = forms(inner[0])
        arrays = ["NDArray[Any]"] if {"Real", "Integer", "str"} & set(items) else []
        return [f"Sequence[{' | '.join(items)}]", *arrays]
    if origin is dict:
        values = forms(inner[1])
        # A variable that mixes numbers and bounds is inferred to hold `object`.
        return ["Fields"] if "Fields" in values else [f"Mapping[str, {' | '.join(values)}]"]
    if annotation not in FORMS and issubclass(annotation, Schema):
        return ["Fields", "Schema"]
    return FORMS[annotation]


def field_forms(kind: str, name: str) -> list[str]:
    fields = request_fields(kind)
    members = forms(fields[name].annotation) + (["pd.Series[Any]"] if name in BY_PANDAS else [])
    members += ["pd.DataFrame"] if (kind, name) == ("forecast", "series") else []
    members += forms(ModelChoice) if name == "models" else []
    members += FORMS[FitResult] if name == "model" and "fit" in fields else []
    return list(dict.fromkeys(members))


def entry(name: str, members: list[str], field: FieldInfo) -> list[str]:
    text = textwrap.wrap(f'"""{explanation(name, field)}"""', 96, break_on_hyphens=False)
    return [f"{name}: {' | '.join(members)}", *text]


def reading_options() -> str:
    """They do not pass through `plain`, so NumPy's types are out. Any text passes for a choice."""
    body = []
    for name, field in ReadOptions.model_fields.items():
        members = AS_TEXT.get(name) or forms(field.annotation)
        members = [each.replace("Integer", "int") for each in members if "np." not in each]
        if name != "kind":
            members = ["str" if "Literal" in each else each for each in members]
        body += entry(name, members, field)
    return "class Read(TypedDict, total=False):\n" + textwrap.indent("\n".join(body), "    ")


def typed_dict(kind: str) -> str:
    """An alias for each field that may come by position, and a dictionary of the others."""
    aliases, body, generic = [], [], ""
    for name, parameter in inspect.signature(getattr(kappafit, kind)).parameters.items():
        if (field := request_fields(kind).get(name)) is None:
            continue
        members = field_forms(kind, name)
        if parameter.kind is not parameter.KEYWORD_ONLY:
            union = " | ".join(member for member in members if member != "None")
            aliases.append(f"{kind.title()}{name.title()}: TypeAlias = {union}\n")
            continue
        if "Job" in members:
            generic = "Generic[Job], "
        body += entry(name, members, field)
    heading = f"class {kind.title()}(TypedDict, {generic}total=False):\n"
    return "".join([*aliases, heading, textwrap.indent("\n".join(body), "    ")])


def source() -> str:
    text = "\n\n".join([HEADER, *map(typed_dict, KINDS), reading_options()])
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    return subprocess.check_output(formatter, input=text, encoding="utf-8")


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
