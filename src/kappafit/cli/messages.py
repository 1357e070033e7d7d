"""Words a message for the command line, where an option stands for each field that it names."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from typer.core import TyperCommand

from kappafit.cli.flags import Flag, Flags, steps_of
from kappafit.cli.options import assigned, request_file
from kappafit.errors import InputError, KappafitError, Problem, SolveError
from kappafit.text import Message, joined

if TYPE_CHECKING:
    from kappafit.report.formats.text import Voice
    from kappafit.schemas.result import Notice

_context: ContextVar[Any] = ContextVar("context", default=None)


class Command(TyperCommand):
    """A command whose errors name its options."""

    def invoke(self, ctx: Any) -> Any:
        token = _context.set(ctx)
        try:
            return super().invoke(ctx)
        except InputError as error:
            flags = flags_of()
            first, *more = (Problem(each.field, _explained(each, flags)) for each in error.problems)
            raise InputError(*first, *more) from None
        except SolveError as error:
            raise SolveError(error.code, worded(error.text, flags_of())) from None
        finally:
            _context.reset(token)


def flags_of(kind: str | None = None) -> Flags:
    """Those of the running command; or of the one that makes this kind of job."""
    context = _context.get()
    if context is None:
        return Flags([], {})
    command, given = context.command, context.params
    if kind is not None and kind != command.name:
        command, given = context.find_root().command.commands[kind], {}
    flags = [
        Flag(each.opts[0], next(iter(each.secondary_opts), None), given.get(each.name))
        for each in command.params
        # Where --forecast takes a value, it names a file to write.
        if each.name != "forecast" or each.is_flag
    ]
    spelt_out: dict[str, Any] = {}
    with suppress(KappafitError):
        spelt_out = request_file(given.get("request") and Path(given["request"]))
        if given.get("source") and "series" in spelt_out and command.name != "read":
            del spelt_out["series"]
        spelt_out = assigned(spelt_out, given.get("assignments"))
    return Flags(flags, spelt_out)


def worded(text: str, flags: Flags) -> str:
    message = Message(text)
    said = message.worded(flags.word)
    if flags.offers("--parameter") and any(
        steps_of(each.field)[-1] == "prior" for each in message.mentions
    ):
        said += " Write a prior as MEDIAN~SD in place of a value, like `--parameter NAME=0.4~0.2`."
    return said


def _explained(problem: Problem, flags: Flags) -> str:
    """An error always names the option that was wrong."""
    steps, message = steps_of(problem.field), Message(problem.message)
    place = flags.place(steps)
    if place is None:
        return message if steps and flags.is_spelt_out(steps) else worded(message, flags)
    named = [flags.place(steps_of(each.field)) for each in message.mentions]
    if any(each and each.flag == place.flag for each in named):
        return joined([worded(message, flags), _further_way(place.flag, flags)])
    return (f"{place.flag.name}: " if place.uses else "") + worded(message, flags)


def _further_way(flag: Flag, flags: Flags) -> str:
    """A way out of an error about this option that only the command line has."""
    runs_here = flag.given and flags.offers("--workers") and not flags.given("--server")
    reads_one = not (flag.given or flags.given("--by") or flags.given("--columns"))
    match flag.name:
        case "--dataset" if runs_here and not flags.given("source"):
            return "Add `--server URL`, or give a FILE."
        case "--fit" | "--warm-start" if runs_here and not os.path.isfile(flag.given):
            return "No file has that name: check the path, or add `--server URL`."
        case "--where" if reads_one and flags.offers("--by"):
            return "To take each as a series of its own, name their column in `--by`."
        case "--value" if reads_one and flags.offers("--columns"):
            return "To take every column of counts as a series, add `--columns`."
    return ""


def warn(text: str) -> None:
    typer.echo(f"Warning: {worded(text, flags_of())}", err=True)


def failure(text: str, problems: Sequence[Problem], kind: str) -> str:
    """Of a job on a service. Its `problems`, if it has any, say all that `text` does."""
    flags = flags_of(kind)
    return "\n".join(_explained(each, flags) for each in problems) or worded(text, flags)


@contextmanager
def failures_reworded(kind: str) -> Iterator[None]:
    from kappafit.client.errors import JobFailedError

    try:
        yield
    except JobFailedError as error:
        raise JobFailedError(failure(error.text, error.problems, kind), error.code) from None


def voice(kind: str, request: Mapping[str, Any]) -> "Voice":
    """Says a result's sentences and warnings, each with its remedy as options."""
    from kappafit.report.formats.text import Voice

    flags = flags_of(kind)

    def warning(notice: "Notice") -> str:
        text = notice.text
        if notice.inherited:  # It can only be met by fitting again.
            whose = " Give such options to `kappafit fit`." if text.mentions else ""
            return worded(text, flags_of("fit")) + whose
        said = worded(text, flags)
        options = flags.remedy(notice.remedy or {}, request, text.mentions)
        return f"{said}\n  {notice.remedy_label or 'Try'}: {options}" if options else said

    return Voice(lambda text: worded(text, flags), warning, "--json and --report", "--json")
