"""What every job's result shares."""

import json
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from kappafit.errors import InputError
from kappafit.schemas.base import Schema
from kappafit.schemas.words import Words
from kappafit.text import Message, joined


class Notice(Schema):
    """A warning: a stable name, and a message with the cause and the way out."""

    code: str
    """A name that programs can rely on, like "poor_fit"."""
    message: str
    """The cause and the way out, in words."""
    remedy: dict[str, Any] | None = None
    """Fields that, laid over the request, act on the warning. Null if there are none."""
    remedy_label: str | None = None
    """What `remedy` does, fit for a button, like "Fit weekly totals"."""
    cause: Words | None = None
    """The first half of `message`. In JSON it is a list of text and of the fields that it names, so
    that a form can point to its own controls. Null in results of releases 0.1 and 0.2."""
    advice: Words | None = None
    """The second half, likewise: the way out."""
    inherited: bool = False
    """True if it comes from the fit that this job started from, and names that fit's fields."""

    @property
    def text(self) -> Message:
        """`message`, with the fields that it names."""
        return joined([self.cause or self.message, self.advice or ""])


class Result(Schema):
    """The outcome of a job."""

    kind: str
    """The job that made it."""
    format_version: Literal[1] = 1
    """Rises only if a later release changes what a field means."""
    warnings: list[Notice] = []
    """What to know before you rely on it."""

    def warns(self, code: str) -> bool:
        """Whether one of its warnings has this code."""
        return any(warning.code == code for warning in self.warnings)


def read_json(path: str | PathLike[str]) -> dict[str, Any]:
    """The object in a saved request or result."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError("path", f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError("path", f"{path} is not JSON: {error}. Mend that place.") from None
    if not isinstance(content, dict):
        raise InputError("path", f"{path} does not hold a JSON object. Put its fields in braces.")
    return content
