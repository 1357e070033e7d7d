"""Every error that kappafit raises on purpose."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from kappafit.text import Message, joined, subject


class KappafitError(Exception):
    """The root of kappafit's errors."""

    @property
    def text(self) -> Message:
        """What it says, with the fields that it names. `str` and f-strings drop those."""
        return Message(*self.args[-1:])


class Problem(NamedTuple):
    """One thing wrong with a request. `message` is whole: it names the field and the way out."""

    field: str
    message: str


class InputError(KappafitError, ValueError):
    """The request or the file is wrong, and the caller can put it right."""

    def __init__(self, field: str, message: str, *more: Problem) -> None:
        super().__init__(field, message, *more)
        self.problems = [Problem(field, message), *more]

    @property
    def text(self) -> Message:
        return joined((problem.message for problem in self.problems), "\n")

    def __str__(self) -> str:
        return str(self.text)

    def prefixed(self, words: str, path: str = "") -> "InputError":
        """The same problems, with `words` before each message and `path` before each field."""
        first, *more = (Problem(path + field, words + message) for field, message in self.problems)
        return InputError(*first, *more)


class SolveError(KappafitError):
    """The equations could not be solved at these values. `code` names the cause."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


def invalid(field: str, reason: str) -> InputError:
    """`reason` continues a sentence that the field begins: "is 0. Raise it." or ": ..."."""
    return InputError(field, joined([subject(field), reason], "" if reason[0] == ":" else " "))


def suggest(name: str, known: Iterable[str], or_list: bool = True) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not or_list:
        return ""
    return f"Choose from: {', '.join(by_folded.values())}." if by_folded else "There are none."


def require_known(field: str, names: Iterable[str], known: Iterable[str], what: str) -> None:
    """Refuse the first of `names` that is not known; `what` reads like "a parameter of sir"."""
    choices = list(known)
    for name in names:
        if name not in choices:
            reason = f": '{name}' is not {what}. {suggest(name, choices)}"
            raise InputError(f"{field}.{name}", subject(field) + reason)
