"""A Sphinx extension that writes the Python reference from the code, into docs/reference/."""

import inspect
import re
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sphinx.application import Sphinx

import kappafit
from kappafit.client.datasets import Datasets
from kappafit.client.schedules import Schedules
from kappafit.library.jobs import KINDS
from kappafit.library.signatures import explanation, request_fields

PUBLIC = {name: getattr(kappafit, name) for name in kappafit.__all__}
RESULTS = sorted(
    (
        item
        for item in PUBLIC.values()
        if inspect.isclass(item) and issubclass(item, kappafit.Result)
    ),
    key=lambda item: (item is not kappafit.Result, item is not kappafit.FitResult),
)
_PLAIN = {float: "number", int: "whole number", str: "text", bool: "true or false", Any: "anything"}


def members(annotation: Any) -> Iterator[Any]:
    """The alternatives of a union, without None and without pydantic's marks."""
    if get_origin(annotation) is Annotated:
        yield from members(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, types.UnionType):
        for member in get_args(annotation):
            yield from members(member)
    elif annotation is not types.NoneType:
        yield annotation


def is_schema(item: Any) -> bool:
    return inspect.isclass(item) and issubclass(item, BaseModel)


def in_words(annotation: Any) -> str:
    return " or ".join(dict.fromkeys(map(_member_in_words, members(annotation))))


def _member_in_words(member: Any) -> str:
    origin, inner = get_origin(member), get_args(member)
    if origin is Literal:
        return " or ".join(f"`{value!r}`".replace("'", '"') for value in inner)
    if origin is tuple:
        return f"({', '.join(map(in_words, inner))})"
    if origin in (list, dict):
        held = in_words(inner[-1])
        held = f"({held})" if " or " in held else held
        return f"list of {held}" if origin is list else f"dictionary of {held}"
    if is_schema(member):
        return f"{{py:class}}`~kappafit.{member.__name__}`"
    return _PLAIN.get(member) or member.__name__


def parts(annotation: Any, found: dict[str, type[BaseModel]]) -> None:
    """Add to `found` every schema that `annotation` holds, at any depth."""
    if is_schema(annotation):
        if annotation.__name__ not in found:
            found[annotation.__name__] = annotation
            for field in annotation.model_fields.values():
                parts(field.annotation, found)
    else:
        for inner in get_args(annotation):
            parts(inner, found)


def entry(name: str, field: FieldInfo, text: str | None) -> str:
    """An item of a definition list."""
    facts = in_words(field.annotation)
    worth_saying = isinstance(field.default, str | int | float) and field.default != ""
    if worth_saying and name not in ("kind", "format_version"):
        facts += f"; by default `{field.default!r}`".replace("'", '"')
    return f"**`{field.alias or name}`**\n: {' '.join((text or '').split())} *({facts})*\n"


def directive(kind: str, signature: str, *body: str) -> str:
    content = "\n\n".join(body)
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", content)), default=0))
    return f"{fence}{{py:{kind}}} {signature}\n\n{content}\n{fence}\n"


def prose(item: Any) -> str:
    """The docstring, with its `Parameters` as a definition list."""
    text, _, listed = (inspect.getdoc(item) or "").partition("Parameters\n----------\n")
    return text + re.sub(r"^(\w+)\n +", r"\n**`\1`**\n: ", listed, flags=re.MULTILINE)


def call(name: str, function: Any, skipped: int = 0) -> str:
    """The signature without its types. The many fields of a request stand as `**arguments`."""
    fields = request_fields(name) if name in KINDS else {}
    kept = [
        parameter.replace(annotation=parameter.empty)
        for parameter in list(inspect.signature(function).parameters.values())[skipped:]
        if not (parameter.name in fields and parameter.kind is parameter.KEYWORD_ONLY)
    ]
    if fields:
        kept.append(inspect.Parameter("arguments", inspect.Parameter.VAR_KEYWORD))
    return f"{name}{inspect.Signature(kept)}"


def function(name: str) -> str:
    text = prose(PUBLIC[name])
    if name in KINDS:
        text = text.partition("**`")[0] + f"Returns {in_words(KINDS[name].result)}.\n\n"
        fields = request_fields(name).items()
        text += "\n".join(entry(key, field, explanation(key, field)) for key, field in fields)
        text += "\n**`progress`**" + prose(PUBLIC[name]).partition("**`progress`**")[2]
    return f"## {name}\n\n" + directive("function", call(name, PUBLIC[name]), text)


def methods(cls: type) -> Iterator[str]:
    """Its own, and the two that every schema has, for the first classes that a user meets."""
    shared = ["parse", "to_dict"] if cls in (kappafit.Result, kappafit.Series) else []
    for name in [*vars(cls), *shared]:
        method = inspect.getattr_static(cls, name)
        method = getattr(method, "__func__", method)
        if inspect.isfunction(method) and not name.startswith(("_", "model_")):
            text = prose(method)
            if name in KINDS:
                text = f"As {{py:func}}`kappafit.{name}`, on the service."
            yield directive("method", call(name, method, skipped=1), text)


def described(cls: type, *, with_methods: bool = True) -> str:
    signature, fields = cls.__name__, []
    if is_schema(cls):
        own = cls.model_fields.items()
        fields = [entry(name, field, field.description) for name, field in own]
    elif cls is kappafit.Client:
        signature = call("Client", cls.__init__, skipped=1)
    body = [cls.__doc__ and prose(cls), *fields, *(methods(cls) if with_methods else [])]
    return f"## {cls.__name__}\n\n" + directive("class", signature, *filter(None, body))


def pages() -> dict[str, tuple[str, str, list[str]]]:
    """By file name: the title, the opening words and the sections."""
    asked: dict[str, type[BaseModel]] = {}
    for kind in KINDS.values():
        for field in kind.request.model_fields.values():
            # A finished fit can be an argument, but its parts belong with the results.
            if not any(
                is_schema(m) and "format_version" in m.model_fields
                for m in members(field.annotation)
            ):
                parts(field.annotation, asked)
    held = dict(asked)
    for result in RESULTS:
        parts(result, held)

    def unnamed(found: dict[str, type[BaseModel]], *without: Any) -> list[str]:
        names = sorted(set(found).difference(PUBLIC, *without))
        return [described(found[name], with_methods=False) for name in names]

    functions = [name for name, item in PUBLIC.items() if not inspect.isclass(item)]
    errors = [
        item for item in PUBLIC.values() if inspect.isclass(item) and issubclass(item, Exception)
    ]
    return {
        "jobs": ("Jobs", "The functions that do the work.", [function(name) for name in KINDS]),
        "functions": (
            "Other functions",
            "Reading counts, looking things up, and exporting.",
            [function(name) for name in functions if name not in KINDS],
        ),
        "requests": (
            "Parts of a request",
            "Write each as a dictionary. Only `Series` and `ModelDefinition` can also be imported.",
            [described(kappafit.Series), described(kappafit.ModelDefinition), *unnamed(asked)],
        ),
        "results": (
            "Results",
            "Every result has the methods of `Result`.",
            [described(result) for result in RESULTS],
        ),
        "result-parts": (
            "Parts of a result",
            "Read their fields as attributes, like `fit.r0.interval`.",
            unnamed(held, asked),
        ),
        "client": (
            "The client",
            "`Datasets` and `Schedules` are reached as `client.datasets` and `client.schedules`.",
            [described(cls) for cls in (kappafit.Client, kappafit.RemoteJob, Datasets, Schedules)],
        ),
        "errors": (
            "Errors",
            "Each is a `KappafitError`.",
            [described(error, with_methods=False) for error in errors],
        ),
    }


def write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir, "reference")
    folder.mkdir(exist_ok=True)
    for number, (name, (title, opening, sections)) in enumerate(pages().items(), 1):
        head = f"# {title}\n\n{opening}\n\n```{{py:currentmodule}} kappafit\n```\n"
        (folder / f"{number}-{name}.md").write_text("\n".join([head, *sections]), encoding="utf-8")


def list_pages(app: Sphinx, name: str, source: list[str]) -> None:
    """The list is added here, so that the Markdown has no links that lead nowhere."""
    if name == "reference":
        listing = "```{toctree}\n:glob:\n:maxdepth: 1\n\nreference/*\n```\n\n"
        source[0] = source[0].replace("\n## ", f"\n{listing}## ", 1)


def check_complete(app: Sphinx, error: Exception | None) -> None:
    documented = app.env.domains["py"].objects
    if not error and (missing := [name for name in PUBLIC if f"kappafit.{name}" not in documented]):
        raise LookupError(f"The reference lacks {', '.join(missing)}. Add each to `pages`.")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", list_pages)
    app.connect("build-finished", check_complete)
