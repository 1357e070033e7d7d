"""Messages that carry the fields they name as data, and the pieces of their sentences."""

import json
import math
from collections.abc import Callable, Iterable
from string import Formatter
from typing import Any, NamedTuple

NOT_QUOTED = "not to be quoted"

_MOST_DECIMALS = 6
_SAME_AS_ONE = 10.0**-_MOST_DECIMALS
"""A search that ends this near to 1 has reached it."""


class Mention(NamedTuple):
    """A field of a request in a message. Each surface shows it as an argument, flag or control."""

    field: str
    """Its path, like "series[0].kind"."""
    value: Any = None
    """What the reader is told to give it, if anything."""
    subject: bool = False
    """True if it is the thing at fault, with which an error opens."""

    def __str__(self) -> str:
        if self.subject:
            return self.field
        if self.value is None:
            return f"`{self.field}`"
        value = self.value if isinstance(self.value, str) else json.dumps(self.value)
        value = value.removesuffix(".0")
        return f"`{self.field}: {value}`"


class Message(str):
    """Text as Python and JSON users read it, which keeps its `parts` for the other surfaces.

    `+` and `joined` keep them too. An f-string does not.
    """

    parts: tuple[str | Mention, ...]

    def __new__(cls, *pieces: str | Mention) -> "Message":
        parts: list[str | Mention] = []
        for piece in pieces:
            for part in piece.parts if isinstance(piece, Message) else [piece]:
                if parts and isinstance(part, str) and isinstance(parts[-1], str):
                    parts[-1] += part
                elif part:
                    parts.append(part)
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(parts)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts

    @property
    def mentions(self) -> list[Mention]:
        return [part for part in self.parts if isinstance(part, Mention)]

    def worded(self, word: Callable[[Mention], str]) -> str:
        return "".join(word(part) if isinstance(part, Mention) else part for part in self.parts)


def say(template: str, /, *values: Any, **settings: Any) -> Message:
    """A message from a literal template, where `{}` takes the next value and `{name}` is a field.

    `say("{} has {:g} gaps. Set {period}.", name, 3, period=7)` ends "Set `period: 7`.". A value may
    be a `Message` or a `Mention`. Any other stays text, whatever it holds. A field that is given a
    tuple offers each of its values in turn, parted by "or".
    """
    pieces: list[str | Mention] = []
    given = iter(values)
    for text, name, style, _ in Formatter().parse(template):
        pieces.append(text)
        if name:
            setting = settings.get(name)
            choices = setting if isinstance(setting, tuple) else [setting]
            pieces.append(joined((Mention(name, each) for each in choices), " or "))
        elif name is not None:
            value = next(given)
            is_part = isinstance(value, Message | Mention)
            pieces.append(value if is_part else format(value, style or ""))
    return Message(*pieces)


def subject(field: str) -> Message:
    """The field at fault, to open a sentence."""
    return Message(Mention(field, subject=True))


def joined(texts: Iterable[str | Mention], between: str = " ") -> Message:
    """Leaves out those that are empty."""
    return Message(*[piece for text in texts if text for piece in (between, text)][1:])


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def noted(text: str, *notes: str) -> str:
    return f"{text} ({'; '.join(filter(None, notes))})" if any(notes) else text


def capitalised(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]


def plural(amount: float, noun: str) -> str:
    digits = f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"
    return f"{digits} {noun}{'' if amount == 1 else 's'}"


def in_days(mean: float, sd: float | None) -> str:
    """A duration, and how much it varies from one person to the next if that is known."""
    days = plural(float(f"{mean:.2g}"), "day")
    if sd is None:
        return f"{days} on average"
    if sd < mean / 4:
        return f"{days}, almost all alike"
    alike = ", more alike than by a constant rate" if sd < mean else ""
    return f"{days} give or take {float(f'{sd:.2g}'):g}{alike}"


def decimals_for(value: float, low: float, high: float) -> int:
    """Those that part an interval into 5 to 50 steps, and leave the value two digits at least."""
    step = (high - low) / 5
    # A value that is all but 0 beside its interval would give the ends a string of digits.
    sizes = [size for size in (step, abs(value) / 10) if size > step / 1000]
    return -math.floor(math.log10(min(sizes, default=1)))


def beside_one(value: float, decimals: int) -> str:
    """An order or a reproduction number, with more decimals where it would read as 0 or as 1."""
    if abs(value - 1) < _SAME_AS_ONE or value == 0:
        return f"{value:.0f}"
    decimals = min(max(decimals, 0), _MOST_DECIMALS)
    while round(value, decimals) in (0, 1) and decimals < _MOST_DECIMALS:
        decimals += 1
    return f"{value:,.{decimals}f}"


def rough(value: float) -> str:
    """An estimate without an interval: about three digits."""
    if 0.1 <= abs(value) < 1e9:
        return beside_one(value, 2 if abs(value) < 10 else 0)
    return f"{value:.3g}"


def rounded_together(value: float, low: float, high: float) -> list[str]:
    """An order or a reproduction number and its interval, to the digits that the interval bears."""
    return [beside_one(each, decimals_for(value, low, high)) for each in (value, low, high)]
