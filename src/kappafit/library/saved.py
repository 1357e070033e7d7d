"""Results that were written down, by this release or another."""

import os
from typing import Any

from kappafit.errors import InputError
from kappafit.library.jobs import KINDS
from kappafit.library.later_fields import with_later_fields
from kappafit.library.results import Result, presentable
from kappafit.schemas.result import read_json

_FORMAT_VERSION = 1


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result of any kind that `save` or the CLI's `--json` wrote, or a job that holds it."""
    content = read_json(path)
    held = content.get("result")
    return read_result(held if isinstance(held, dict) else content, os.fspath(path))


def read_result(content: dict[str, Any], source: str) -> Result:
    """Every stored result is opened here, so a later format can convert the earlier ones."""
    kind, version = content.get("kind"), content.get("format_version")
    if not isinstance(kind, str) or not isinstance(version, int):
        raise InputError("path", f"{source} is not a result. Write one with `save` or `--json`.")
    if kind not in KINDS or version > _FORMAT_VERSION:
        raise InputError("path", f"{source} was made by a newer kappafit. Upgrade this one.")
    return presentable(KINDS[kind].result.parse(with_later_fields(content), lenient=True))
