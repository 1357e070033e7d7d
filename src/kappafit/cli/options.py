"""What commands share: groups of options, and the spelling of values on a command line."""

import dataclasses
import functools
import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.errors import invalid

if TYPE_CHECKING:
    from kappafit.client.client import Client

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Server = Annotated[
    str | None, typer.Option(metavar="URL", help="The service. Default: KAPPAFIT_URL.")
]
Id = Annotated[str, typer.Argument(metavar="ID")]
Limit = Annotated[int, typer.Option(min=1, help="The most to list.")]
RequestFile = Annotated[
    Path | None, typer.Option(metavar="FILE.json", help="A request. Options override its fields.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=JSON", help="Any request field, like order.min=0.7."),
]


def option(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields become its options."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if dataclasses.is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def gather(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{member: options.pop(member) for member in members[name]})
        command(**options)

    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in members.get(name, {name: parameter}).values()
    ]
    gather.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gather.__annotations__ = {member.name: member.annotation for member in flat}
    return gather


def given(**fields: Any) -> dict[str, Any]:
    """The fields whose option was used."""
    return {name: value for name, value in fields.items() if value not in (None, {}, [])}


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, object by object."""
    result = dict(base)
    for name, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(name), dict)
        result[name] = merged(base[name], value) if nested else value
    return result


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE uses of a repeated option."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals or not name:
            raise invalid(flag, f"is '{text}'. Write it as NAME=VALUE.")
        if name in found:
            raise invalid(flag, f"gives '{name}' twice. Keep one.")
        found[name] = value
    return found


def commas(text: str) -> list[Any]:
    return [setting(each.strip()) for each in text.split(",")]


def literal(text: str | None) -> Any:
    """A number or other JSON if the text reads as such, or else the text."""
    if text is None:
        return None
    for read in (json.loads, float):
        with suppress(ValueError):
            return read(text)
    return text


def setting(text: str | None) -> Any:
    """A number, a prior written MEDIAN~SD, or bounds MIN:MAX, where either may be left out."""
    if text is None or text.startswith("{"):
        return literal(text)
    if "~" in text:
        return {"prior": log_normal(text)}
    if text.count(":") != 1:
        return literal(text)
    low, high = text.split(":")
    return given(min=literal(low or None), max=literal(high or None)) or "free"


def log_normal(text: str) -> dict[str, Any]:
    """MEDIAN~SD, where SD is that of the logarithm."""
    median, _, sd = text.partition("~")
    return {"median": literal(median), "sd": literal(sd)}


def settings(flag: str, texts: list[str] | None) -> dict[str, Any]:
    return {name: setting(text) for name, text in pairs(flag, texts).items()}


def assigned(fields: dict[str, Any], assignments: list[str] | None) -> dict[str, Any]:
    """`fields` with each use of `--set` laid over them."""
    for path, text in pairs("set", assignments).items():
        change = literal(text)
        for step in reversed(path.split(".")):
            change = {step: change}
        fields = merged(fields, change)
    return fields


def request_file(path: Path | None) -> dict[str, Any]:
    from kappafit.schemas.result import read_json

    return read_json(path) if path else {}


def connect(server: str | None) -> "Client":
    from kappafit.client.client import Client

    return Client(server)


def fetch_list(
    server: str | None, *steps: str, limit: int | None = None, **filters: Any
) -> list[Any]:
    """The items of a list, as the service gives them."""
    from kappafit.client.connection import Connection, address

    return Connection(server).items(address(*steps), limit, **filters)
