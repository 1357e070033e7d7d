"""A message as JSON: a list of text, and of the fields that it names."""

from typing import Annotated, Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from kappafit.schemas.base import Schema
from kappafit.text import Mention, Message


class FieldMention(Schema):
    """A field of the request that a message names."""

    field: str
    """Its path, like "series[0].kind"."""
    value: Any = None
    """What to give it, if the message says."""
    subject: bool = False
    """True if it is the thing at fault, with which an error opens."""


def _as_data(given: object) -> object:
    if not isinstance(given, str):
        return given
    parts = Message(given).parts
    return [FieldMention(**part._asdict()) if isinstance(part, Mention) else part for part in parts]


def _as_message(parts: list[str | FieldMention]) -> Message:
    return Message(*(part if isinstance(part, str) else Mention(**dict(part)) for part in parts))


def _schema(_: object, handler: Any) -> core_schema.CoreSchema:
    parts = handler.generate_schema(list[str | FieldMention])
    return core_schema.no_info_after_validator_function(
        _as_message,
        core_schema.no_info_before_validator_function(_as_data, parts),
        serialization=core_schema.plain_serializer_function_ser_schema(
            _as_data, return_schema=parts
        ),
    )


Words = Annotated[str, GetPydanticSchema(_schema)]
"""Takes any text, and holds it as a `Message`."""
