"""What every schema shares: strict values, and errors that name the field and the remedy."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Discriminator, Field, Tag
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from kappafit.errors import InputError, Problem, suggest
from kappafit.text import Mention, Message, say, subject

MAX_DAYS = 40_000
MAX_PROBLEMS = 20
_ITEMS_AT_ONCE = 500
_LARGEST_NUMBER = 1e100
_BATCHED = {"batched": True}
_LENIENT = {"lenient": True}

NO_DELAYS = (
    "kappafit does not solve delay equations. Pass people through one or more further "
    "compartments whose mean stays add up to the delay."
)
ONLY_CAPUTO = (
    "kappafit has only the Caputo derivative. The Caputo-Fabrizio, Atangana-Baleanu and other "
    "operators give other solutions, and are not supported."
)
_OUT_OF_SCOPE = dict.fromkeys(("delay", "delays", "lag", "lags"), NO_DELAYS) | dict.fromkeys(
    ("operator", "derivative", "kernel"), ONLY_CAPUTO
)


def refuse(field: str, reason: str) -> PydanticCustomError:
    """The error for a validator to raise. `reason` continues a sentence that the field begins.

    The field, and any that `reason` names, are those of the object that is being validated.
    """
    return PydanticCustomError("refused", "{reason}", {"reason": reason, "field": field})


def _iso_date(value: object) -> object:
    # Left alone, pydantic would read 20220601 as seconds since 1970.
    if isinstance(value, datetime.date) or (
        isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value)
    ):
        return value
    raise refuse("", f"is {_shown(value)}, not an ISO date. Write it like '2022-06-01'.")


def _plausible_date(date: datetime.date) -> datetime.date:
    if not 1000 <= date.year <= 3000:
        raise refuse("", f"is {date}, outside the years 1000 to 3000. Check the year.")
    return date


def _printable(text: str) -> str:
    if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", text):
        raise refuse("", "holds a control character. Remove it.")
    return text


def _of_usable_size(number: float) -> float:
    if abs(number) > _LARGEST_NUMBER:
        raise refuse("", f"is {number:g}, too large to compute with. Check its unit.")
    return number


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_of_usable_size)]
Count = Annotated[int, Field(strict=True)]
Seed = Annotated[Count, Field(ge=0, lt=2**32)]
Order = Annotated[Number, Field(gt=0, le=1)]
Date = Annotated[datetime.date, BeforeValidator(_iso_date), AfterValidator(_plausible_date)]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Prose = Annotated[str, Field(max_length=4000), AfterValidator(_printable)]


def from_pair(given: object) -> object:
    """Bounds written [low, high] as their fields. A null leaves that end to its default."""
    if not isinstance(given, list | tuple):
        return given
    if len(given) != 2:
        raise refuse("", f"is {_shown(given)}, but bounds are two numbers. Give [low, high].")
    return {name: end for name, end in zip(("min", "max"), given, strict=True) if end is not None}


def _shape(value: object) -> str:
    if isinstance(value, list):
        return "<list>"
    return "<object>" if isinstance(value, Mapping | pydantic.BaseModel) else "<scalar>"


# A union picks its member by shape, so that a mistake gives one error and not one for each member.
BY_SHAPE = Discriminator(_shape, custom_error_type="shape", custom_error_message="Wrong shape")
SCALAR, OBJECT, LIST = Tag("<scalar>"), Tag("<object>"), Tag("<list>")


def _in_batches(most: int | None, items: Any, validate: Callable[[Any], Any]) -> Any:
    """Stop at the first batch that has an error. Pydantic would word one for each of a million."""
    if type(items) not in (list, dict) or len(items) <= _ITEMS_AT_ONCE:
        return validate(items)
    sort, entries = type(items), items.items() if isinstance(items, dict) else items
    if most is not None and len(items) > most:
        raise refuse("", f"has {len(items):,} entries, but the limit is {most:,}. Give fewer.")
    valid, rest = sort(), iter(entries)
    for end in range(_ITEMS_AT_ONCE, len(items) + _ITEMS_AT_ONCE, _ITEMS_AT_ONCE):
        try:
            batch = validate(sort(islice(rest, _ITEMS_AT_ONCE)))
        except pydantic.ValidationError:
            # Once more from the start, so that each error names its place in the whole.
            validate(sort(islice(entries, end)))
            return validate(items)  # Only the batch was at fault, as one that is too short.
        valid.update(batch) if sort is dict else valid.extend(batch)
    return valid


def _batch_collections(node: Any) -> None:
    """Have every list and dictionary of a core schema validated by `_in_batches`."""
    if isinstance(node, dict):
        if node.get("metadata") == _BATCHED:
            return
        children = [node[key] for key in node.keys() - {"metadata", "serialization", "default"}]
    else:
        children = list(node) if isinstance(node, list | tuple) else []
    for child in children:
        _batch_collections(child)
    if isinstance(node, dict) and node.get("type") in ("list", "dict") and "ref" not in node:
        inner = node.copy()
        batched = partial(_in_batches, inner.get("max_length"))
        node.clear()
        node.update(core_schema.no_info_wrap_validator_function(batched, inner, metadata=_BATCHED))


class Schema(pydantic.BaseModel):
    """A part of a request or result. Unknown fields are errors."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[pydantic.BaseModel], handler: pydantic.GetCoreSchemaHandler, /
    ) -> CoreSchema:
        schema = handler(source)
        _batch_collections(handler.resolve_ref_schema(schema))
        return schema

    @pydantic.model_validator(mode="before")
    @classmethod
    def _suggest_for_unknown_fields(cls, fields: Any, info: pydantic.ValidationInfo) -> Any:
        if isinstance(fields, dict) and not fields.keys() <= cls.model_fields.keys():
            known = [field.alias or name for name, field in cls.model_fields.items()]
            if info.context == _LENIENT:
                return {name: value for name, value in fields.items() if name in known}
            for name in fields:
                if name not in known:
                    if name in ("kappa", "κ") and "order" in known:
                        raise refuse(name, say("is called {order} here. Give it by that name."))
                    if name in ("delay", "stay") and "series" in known:
                        raise refuse(name, "belongs to a series. Give it there.")
                    if reason := _OUT_OF_SCOPE.get(str(name)):
                        raise refuse(name, f"cannot be given: {reason}")
                    raise refuse(str(name), f"is not a known field. {suggest(str(name), known)}")
        return fields

    @classmethod
    def parse(cls, fields: object, *, lenient: bool = False) -> Self:
        """Validate plain data, or raise an `InputError`.

        `lenient` passes over unknown fields: a later release may add some to what it writes.
        """
        try:
            return cls.model_validate(fields, context=_LENIENT if lenient else None)
        except pydantic.ValidationError as error:
            raise input_error(error.errors()) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """An earlier release's pickle lacks the fields that were added since."""
        super().__setstate__(state)
        for name, field in type(self).model_fields.items():
            if name not in vars(self):
                vars(self)[name] = field.get_default(call_default_factory=True)

    def to_dict(self) -> dict[str, Any]:
        """The same as JSON data."""
        return self.model_dump(mode="json", by_alias=True)

    def as_given(self) -> dict[str, Any]:
        """JSON data in which what was left out stays out, for presets to fill."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


def input_error(errors: Sequence[Mapping[str, Any]]) -> InputError:
    """Reword pydantic's list of errors."""
    first, *more = (_problem(error) for error in errors[:MAX_PROBLEMS])
    return InputError(*first, *more)


def _path(*steps: str | int) -> str:
    return "".join(
        f"[{step}]" if isinstance(step, int) else f".{step}"
        for step in steps
        if step not in ("", "[key]") and not str(step).startswith("<")
    ).lstrip(".")


def _problem(error: Mapping[str, Any]) -> Problem:
    steps = error["loc"]
    field = _path(*steps, error.get("ctx", {}).get("field", ""))
    if error["type"] == "refused":
        parts = Message(error["ctx"]["reason"]).parts
        reason: str = Message(*(_within(steps, part) for part in parts))
    elif error["type"] == "missing":
        reason = (
            "is required. Add it." if field else "has no body. Send its fields as a JSON object."
        )
    else:
        reason = f"is {_shown(error['input'])}, but {_reason(error)}."
        if error["type"] == "finite_number" and "values" in steps:
            reason += " Mark it as missing to leave it out."
    return Problem(field, (subject(field) if field else "The request") + " " + reason)


def _within(steps: Sequence[str | int], part: str | Mention) -> str | Mention:
    return part._replace(field=_path(*steps, part.field)) if isinstance(part, Mention) else part


def _reason(error: Mapping[str, Any]) -> str:
    if error["type"] == "shape" and isinstance(error["input"], list):
        return "it cannot be a list. Give one value, or an object with named fields"
    if error["type"] in ("shape", "model_type", "model_attributes_type"):
        return "it should be an object with named fields"
    reason: str = error["msg"].replace("Input should", "it should").rstrip(".")
    return reason[:1].lower() + reason[1:]


def _shown(value: object) -> str:
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
