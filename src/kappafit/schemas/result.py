"""What every job's result shares."""

from kappafit.schemas.base import Schema


class Notice(Schema):
    """A warning: a stable name, and a message with the cause and the remedy."""

    code: str
    message: str


class Result(Schema):
    """The outcome of a job; the same object whether it ran here or on a server."""

    warnings: list[Notice] = []
