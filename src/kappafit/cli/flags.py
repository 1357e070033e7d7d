"""Which option of a command spells which field of a request."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from kappafit.text import Mention

Steps = list[str | int]

_RENAMED = {
    "changes": "change",
    "members": "member",
    "models": "model",
    "parameters": "parameter",
    "scenarios": "scenario",
    "url": "server",
    "vintages": "vintage",
}
_HOLDERS = ("fit", "forecast", "series")
"""Parts of a request whose own fields have options."""
_IMPLIED = {
    "beds": ("total",),
    "grid": ("ranges",),
    "prcc": ("samples",),
    "source": ("url",),
    "sweep": ("parameter", "values"),
    "varying": ("every", "at", "at_days"),
}
"""The inner fields that an option's value stands for. Only `--set` reaches the others."""
_BY_NAME = (
    "compartment_orders",
    "grid",
    "initial",
    "inputs",
    "parameters",
    "periods",
    "scale",
    "varying",
)
_LONGEST_VALUE = 60


class Flag(NamedTuple):
    name: str
    """Like "--loss", or "source" for the FILE."""
    opposite: str | None = None
    given: Any = None
    """Its value on this command line."""


class Place(NamedTuple):
    """A field, as an option and what is left of its path."""

    flag: Flag
    entry: str | int | None
    """Which use of a repeated option: its NAME, or its position."""
    rest: Steps

    @property
    def uses(self) -> list[str]:
        """The values that this command line gives the option; of a named entry, only its own."""
        given = self.flag.given
        values = given if isinstance(given, list | tuple) else [given]
        texts = [_spelt(each) or str(each) for each in values if each is not None]
        if not isinstance(self.entry, str):
            return texts
        pairs = (pair.strip() for text in texts for pair in re.split(r",(?=[^,=]+=)", text))
        return [pair for pair in pairs if pair.partition("=")[0] == self.entry]

    def __str__(self) -> str:
        entry = self.entry
        if isinstance(entry, int):
            entry = shlex.quote(self.uses[entry]) if self.rest and self.uses[entry:] else None
        return self.flag.name if entry is None else f"{self.flag.name} {entry}"


def steps_of(path: str) -> Steps:
    found = re.findall(r"\[(\d+)\]|([^.\[]+)", path)
    return [int(index) if index else name for index, name in found]


def path_of(steps: Steps) -> str:
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")


class Flags:
    """`spelt_out` holds the fields that came by `--request` or `--set`, and keep their names."""

    def __init__(self, flags: list[Flag], spelt_out: Mapping[str, Any]) -> None:
        self._flags = {flag.name: flag for flag in flags}
        self._spelt_out = spelt_out

    def offers(self, name: str) -> bool:
        return name in self._flags

    def given(self, name: str) -> Any:
        return self._flags.get(name, Flag(name)).given

    def is_spelt_out(self, steps: Steps) -> bool:
        """A message may name a series' field without the series, so holders are searched too."""
        return _holds(self._spelt_out, steps)

    def place(self, steps: Steps) -> Place | None:
        """None if no option spells this field, or the user gave it by its name."""
        head, *inner = _within_holders(steps or [""])
        field, implied = str(head), _IMPLIED.get(str(head), ())
        flag = self._flags.get(f"--{_RENAMED.get(field, field).replace('_', '-')}")
        if field == "forecast":
            flag = flag or self._flags.get("--ensemble")
        rest = [step for step in inner if step not in implied]
        if flag is None or (implied and field != "varying" and inner and inner[0] not in implied):
            return None
        entry = rest.pop(0) if rest and (field in _BY_NAME or isinstance(rest[0], int)) else None
        rest = [] if field == "varying" and all(isinstance(step, int) for step in rest) else rest
        place = Place(flag, entry, rest)
        if place.uses:
            return None if rest and self.is_spelt_out(steps) else place
        return None if self.is_spelt_out(steps[: len(steps) - len(rest)]) else place

    def word(self, mention: Mention) -> str:
        """A field in a message as its option, with the value to type if there is one."""
        steps = steps_of(mention.field)
        place = self.place(steps)
        if mention.subject and place:
            return f"In {place}, {path_of(place.rest)}" if place.rest else str(place)
        if mention.subject and _within_holders(steps) in (["series"], ["values"]):
            if self.offers("source") and not self.is_spelt_out(["series"]):
                return "The series" if self.given("source") or self.given("--dataset") else "FILE"
        elif mention.value is not None and (place or not self.is_spelt_out(steps)):
            if typed := self.typed(steps, mention.value):
                return f"`{typed}`"
        elif place and not place.rest:
            return f"`{place}`"
        return str(mention)

    def typed(self, steps: Steps, value: Any) -> str | None:
        """The options that give a field this value. None if they would be too long to type."""
        place = self.place(steps)
        if place and isinstance(value, bool):
            if spelling := place.flag.name if value else place.flag.opposite:
                return spelling
        elif place and not place.rest and (text := _spelt(value)) is not None:
            named = f"{place.entry}={text}" if isinstance(place.entry, str) else text
            return f"{place.flag.name} {shlex.quote(named)}"
        text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        if "--set" not in self._flags or len(text) > _LONGEST_VALUE:
            return None
        return f"--set {shlex.quote(f'{path_of(steps)}={text}')}"

    def remedy(
        self, fields: Mapping[str, Any], request: Mapping[str, Any], said: Iterable[Mention] = ()
    ) -> str | None:
        """The options that lay a remedy over the request, unless the warning has `said` them."""
        options, replaced = [], []
        for field, value in fields.items():
            changes: list[tuple[Steps, Any]] = [([field], value)]
            if field == "series":
                changes = [([field, n], v) for n, v in _series_changes(value, request).items()]
            elif field in _BY_NAME and isinstance(value, dict):
                old = request.get(field) or {}
                changes = [([field, n], v) for n, v in value.items() if old.get(n) != v]
            for steps, new in changes:
                takes_an_edit = field == "model" or (field == "series" and isinstance(new, list))
                if takes_an_edit or not (typed := self.typed(steps, new)):
                    return None
                options.append(typed)
                replaced += [] if isinstance(new, bool) else self._given_for(steps)
        if {f"`{each}`" for each in options} <= set(map(self.word, said)):
            return None
        return " in place of ".join(" ".join(each) for each in (options, replaced) if each)

    def _given_for(self, steps: Steps) -> list[str]:
        """What on this command line sets this field, and would clash with a new value."""
        places = [
            self.place(steps),
            Place(Flag("--set", given=self.given("--set")), path_of(steps), []),
        ]
        return [f"{p.flag.name} {shlex.quote(use)}" for p in places if p for use in p.uses]


def _within_holders(steps: Steps) -> Steps:
    head, *rest = steps
    inner = rest[1:] if rest and isinstance(rest[0], int) else rest
    return _within_holders(inner) if head in _HOLDERS and inner else steps


def _holds(fields: Any, steps: Steps) -> bool:
    if isinstance(fields, list):
        inner = steps[1:] if steps and isinstance(steps[0], int) else steps
        return not inner or any(_holds(each, inner) for each in fields)
    if not steps or not isinstance(fields, dict):
        return not steps
    if steps[0] in fields:
        return _holds(fields[steps[0]], steps[1:])
    return any(_holds(fields[holder], steps) for holder in _HOLDERS if holder in fields)


def _spelt(value: Any) -> str | None:
    """A value as its option takes it."""
    if isinstance(value, str | int | float):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    if not isinstance(value, dict):
        return None
    if value.keys() <= {"min", "max"}:
        return ":".join(_spelt(value.get(end)) or "" for end in ("min", "max")) if value else "free"
    if value.keys() == {"at"}:
        return ",".join(value["at"])
    return _spelt(value["every"]) if value.keys() == {"every"} else None


def _series_changes(new: Any, request: Mapping[str, Any]) -> dict[str, Any]:
    """The fields in which every series changes alike. An option cannot single one out."""
    old = request.get("series") or {}
    olds, news = (each if isinstance(each, list) else [each] for each in (old, new))
    changes = [
        {name: value for name, value in after.items() if before.get(name) != value}
        for before, after in zip(olds, news * len(olds) if len(news) == 1 else news, strict=False)
    ]
    return changes[0] if changes and all(each == changes[0] for each in changes) else {}
