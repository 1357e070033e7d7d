"""Rewords the library's messages for the command line, where an option stands for a field.

A message opens with the path of its field, and names any other in backticks.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from kappafit.cli.flags import IN_PLACE_OF, Flag, Flags, Place, path_of, steps_of
from kappafit.cli.options import assigned, request_file
from kappafit.errors import InputError, KappafitError, Problem, SolveError
from kappafit.text import IN_THE_FIT

_PATH = r"[a-z_]+(?:\.[^\s.\[:`]+|\[\d+\])*"
_QUOTED = r"(?<!\w)'[^']*'(?!\w)|“[^”]*”|\"[^\"]*\""
_VALUE = r"'[^']*'|true\b|false\b|-?\d[\d.]*\d\b|\d\b|new(?=, or leave)"
_OF_A_CHANGE = ("date", "day", "parameters", "scale")
_OF_A_MODEL = (
    "population",
    "periods",
    "initial",
    "inputs",
    "outputs",
    "parameters",
    "value",
    "name",
)
_OWN_FIELDS = {
    "beds": ("beds",),
    "changes": _OF_A_CHANGE,
    "inputs": ("days", "date", "value", "where", "kind", "aggregate"),
    "members": ("name", "model"),
    "model": _OF_A_MODEL,
    "models": _OF_A_MODEL,
    "scenarios": _OF_A_CHANGE,
    "varying": ("every",),
}
"""In a message about one of these parts, such a name is the part's, and not the request's."""
_PHRASES = {
    r"^series is required\. Add it to the request": "FILE is required. Name a file of counts",
    r"Also in `warnings` and the report": "Also in --json and --report",
    r'all in to_frame\("\w+"\)': "all in --json",
    r"is a job id, which only a server knows\. Pass the result": (
        "names no file. Check the path, or add --server if it is a job's id"
    ),
    r"(which only a server has\.) Give dates and values": r"\1 Add `--server URL`, or give a FILE",
    r'fit with uncertainty "standard"': "fit with `--uncertainty standard`",
    r'like \{"latent": 3, "infectious": 5\}': "like latent=3,infectious=5",
    r"Give its `dates` or `days` and its `values`, like \{.*\}": "Give it as NAME=FILE",
    r'a series like \{"dataset": "cases"\} in the fit or forecast': "a `--dataset`",
    r"Fit again with `population`(.*)`reporting`": r"Fit again with `--population`\1`--reporting`",
    r"fade with `damping`": "fade with `--set damping.half_life=11`",
    r"in `damping\.rate`": "with `--set damping.rate=NAME`",
    r"\buse `fit` with": "use `kappafit fit` with",
    r"the `forecast` job": "`kappafit forecast`",
    r"`(\w+)` (?:set to )?'(\w+)'": r"`\1: \2`",
    r"\bthe preset `auto`": "`preset: auto`",
    r'\brate_scaling "power"': "`rate_scaling: power`",
    r"with the kind 'new'": "with `kind: new`",
    r"\blocation and target would": "`location` and `target` would",
}
"""Wordings that are made for Python or JSON."""

_context: ContextVar[Any] = ContextVar("context", default=None)


class Command(TyperCommand):
    """A command whose errors name its options."""

    def invoke(self, ctx: Any) -> Any:
        token = _context.set(ctx)
        try:
            return super().invoke(ctx)
        except InputError as error:
            flags = flags_of()
            first, *more = (Problem(f, reworded(text, flags, f)) for f, text in error.problems)
            raise InputError(*first, *more) from None
        except SolveError as error:
            raise SolveError(error.code, reworded(str(error), flags_of())) from None
        finally:
            _context.reset(token)


def name_options(app: typer.Typer) -> None:
    for command in app.registered_commands:
        command.cls = Command
    for group in app.registered_groups:
        name_options(group.typer_instance or typer.Typer())


def flags_of(kind: str | None = None) -> Flags:
    """Those of the running command; or of the one that makes this kind of job."""
    context = _context.get()
    if context is None:
        return Flags([], {})
    command, given = context.command, context.params
    if kind is not None and kind != command.name:
        command, given = context.find_root().command.commands[kind], {}
    flags = [
        Flag(
            each.opts[0], next(iter(each.secondary_opts), None), each.is_flag, given.get(each.name)
        )
        for each in command.params
        if each.param_type_name == "option"
    ]
    spelt_out: dict[str, Any] = {}
    with suppress(KappafitError):
        spelt_out = request_file(given.get("request") and Path(given["request"]))
        if given.get("source") and "series" in spelt_out and command.name != "read":
            del spelt_out["series"]
        spelt_out = assigned(spelt_out, given.get("assignments"))
    return Flags(flags, spelt_out)


def warn(message: str) -> None:
    typer.echo(f"Warning: {reworded(message, flags_of())}", err=True)


def failure(message: str, problems: Sequence[Problem], kind: str) -> str:
    """Of a job on a service, whose message holds those of its problems."""
    flags = flags_of(kind)
    for field, text in problems:
        message = message.replace(text, reworded(text, flags, field))
    return message if problems else reworded(message, flags)


@contextmanager
def failures_reworded(kind: str) -> Iterator[None]:
    from kappafit.client.errors import JobFailedError

    try:
        yield
    except JobFailedError as error:
        raise JobFailedError(failure(str(error), error.problems, kind), error.code) from None


def voice(kind: str, request: Mapping[str, Any]) -> Callable[[str, Mapping[str, Any] | None], str]:
    """Says a result's sentences and warnings, each with its remedy as options."""
    flags = flags_of(kind)

    def say(message: str, remedy: Mapping[str, Any] | None) -> str:
        if message.startswith(IN_THE_FIT):
            return _of_the_fit(message.removeprefix(IN_THE_FIT))
        said, options = reworded(message, flags), flags.remedy(remedy or {}, request)
        if not options or f"`{options.partition(IN_PLACE_OF)[0]}`" in said:
            return said
        return f"{said}\n  Try: {options}"

    return say


def _of_the_fit(message: str) -> str:
    """A warning that a later job carries over can only be met by fitting again."""
    said = reworded(message, flags_of("fit"))
    whose = " Give such options to `kappafit fit`." if "`--" in said else ""
    return f"{IN_THE_FIT}{said}{whose}"


def reworded(message: str, flags: Flags, field: str = "") -> str:
    """`field` is that of an error. Whatever stands in quotes is the user's, and stays."""
    if not (field and flags.is_spelt_out(steps_of(field)) and not flags.place(steps_of(field))):
        for phrase, better in _PHRASES.items():
            message = re.sub(phrase, better, message)
    if not flags.is_spelt_out(["series", "values"]):
        message = re.sub(r"\b([Ss])et ((?:[a-z]+ ){1,2})to null", _blank, message)
        message = message.replace("setting it to null", "blanking it in the file")
        message = message.replace("with null if need be", "with a blank if need be")
    message += _further_ways(message, flags, field)
    parts = [str(step) for step in steps_of(field)]
    # In backticks, `step` is the function that a model may use.
    own = {"step"} | {name for part in parts[:3] for name in _OWN_FIELDS.get(part, ())}
    said = _with_subject(message, flags, field)
    if said != message:
        said = said.replace("Add it to the request", "Add it")
    said = _with_mentions(said, flags, own)
    place = flags.place(steps_of(field)) if field else None
    if place and place.flag.given and place.flag.name not in said:
        return f"{place.flag.name}: {said}"
    return said


def _further_ways(message: str, flags: Flags, field: str) -> str:
    """Ways out that only the command line has, or spells in a way of its own."""
    if re.search(r"\b[Gg]ive (\w+ )?(a prior|priors)\b", message) and flags.offers("--parameter"):
        return " Write a prior as MEDIAN~SD in place of a value, like `--parameter NAME=0.4~0.2`."
    if flags.was_given("--by") or flags.was_given("--columns"):
        return ""
    if field == "where" and "Choose one with" in message and flags.offers("--by"):
        return " To take each as a series of its own, name their column in `--by`."
    if field == "value" and "Several columns" in message and flags.offers("--columns"):
        return " To take each as a series of its own, add `--columns`."
    return ""


def _blank(found: re.Match[str]) -> str:
    return f"{'B' if found[1] == 'S' else 'b'}lank {found[2]}in the file"


def _with_subject(message: str, flags: Flags, field: str) -> str:
    """The path may follow a prefix like "For sir, order 1: ", and be only a part of `field`."""

    def subject(found: re.Match[str]) -> str:
        path = found["path"]
        whole = path and re.search(rf"(^|\.){re.escape(path)}($|[.\[])", field)
        if not whole:
            return found[0]
        steps = steps_of(field[: whole.start()]) + steps_of(path)
        if path == "forecast" and found["end"] == ": ":
            return ""
        if place := flags.place(steps):
            return _named(place) + found["end"]
        if re.fullmatch(r"(?:forecast\.)?series(?:\.values)?", path) and not flags.is_spelt_out(
            ["series"]
        ):
            return "The series" + found["end"]
        return found[0]

    return re.sub(rf"{_QUOTED}|(?:^|(?<=[:.] ))(?P<path>{_PATH})(?P<end>: | )", subject, message)


def _named(place: Place) -> str:
    name, entry, given = place.flag.name, place.entry, place.flag.given
    if isinstance(entry, int):
        uses = given if place.rest and isinstance(given, list | tuple) else ()
        entry = shlex.quote(uses[entry]) if entry < len(uses) else None
    name = name if entry is None else f"{name} {entry}"
    return f"In {name}, {path_of(place.rest)}" if place.rest else name


def _with_mentions(message: str, flags: Flags, own: set[str]) -> str:
    """Like `loss`, `loss: log` and "Set `loss` to 'log' or 'negbin'"."""
    pattern = (
        rf"(?P<verb>\b[Ss]et) `(?P<set>{_PATH})` to (?P<value>{_VALUE})(?! or more)"
        rf"|\bor (?:to )?(?P<other>'[^']*'|false\b)"
        rf"|(?<!'s )`(?P<name>{_PATH})(?:: (?P<word>\w+))?`"
        rf"|(?P<stop>\. )|{_QUOTED}"
    )
    setting = None

    def typed(name: str, text: str) -> str | None:
        steps, value = steps_of(name), {"true": True, "false": False}.get(text, text.strip("'"))
        if name in own or flags.is_spelt_out(steps) or not (flags.place(steps) or "." in name):
            return None
        return flags.typed(steps, value)

    def mention(found: re.Match[str]) -> str:
        nonlocal setting
        if found["set"] and (options := typed(found["set"], found["value"])):
            setting = found["set"]
            return f"{'Use' if found['verb'] == 'Set' else 'use'} `{options}`"
        if found["other"] and setting:
            return f"or `{typed(setting, found['other'])}`"
        if found["set"] or found["stop"] or found["name"]:
            setting = None
        if found["word"] and (options := typed(found["name"], found["word"])):
            return f"`{options}`"
        if found["name"] and not found["word"] and found["name"] not in own:
            place = flags.place(steps_of(found["name"]))
            return f"`{place.flag.name}`" if place and not place.rest else found[0]
        return found[0]

    return re.sub(pattern, mention, message)
