"""The database's failures, and their causes in the log."""

import logging
import time

from sqlalchemy import exc
from sqlalchemy.engine import ExceptionContext

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())  # A command that keeps no log tells of the failure itself.

_REPEAT_SECONDS = 30
_last_logged: dict[str, float] = {}


class OutageError(Exception):
    """A failure of the database or of a disk, as text that can pass between processes."""


UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,
    exc.ProgrammingError,
    exc.TimeoutError,
    OutageError,
)
"""The errors that mean that the database may answer once it is back, has room or is migrated."""


def cause(error: BaseException) -> str:
    """The driver's first line. The later ones may quote a statement or a user's data."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0] or type(error).__name__


def lacks_schema(error: BaseException) -> bool:
    return cause(error).startswith(("no such table", "no such column", 'relation "', "column "))


def lacks_room(error: BaseException) -> bool:
    signs = ("disk is full", "disk i/o error", "no space left", "quota exceeded", "file too large")
    return any(sign in cause(error).lower() for sign in signs)


def report(what: str, error: BaseException) -> None:
    """Log a failure when it begins, and twice a minute while it lasts."""
    why, moment = cause(error), time.monotonic()
    for line, logged in list(_last_logged.items()):
        if moment - logged > _REPEAT_SECONDS:
            _last_logged.pop(line, None)
    if _last_logged.setdefault(f"{what}: {why}", moment) is moment:
        log.error(what, extra={"cause": why})


def on_engine_error(context: ExceptionContext) -> None:
    if isinstance(context.sqlalchemy_exception, UNAVAILABLE) and not context.is_pre_ping:
        report("the database failed", context.original_exception)
