"""The models that ship with kappafit, and definitions kept in files."""

import json
import tomllib
from functools import cache
from pathlib import Path

from kappafit.errors import invalid, suggest
from kappafit.schemas.model import ModelDefinition

_FOLDER = Path(__file__).with_name("catalog")


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))


@cache
def load(name: str) -> ModelDefinition:
    if name not in names():
        raise invalid("model", f": '{name}' is not in the catalog. {suggest(name, names())}")
    return read_definition(_FOLDER / f"{name}.toml")


def completed(definition: ModelDefinition) -> ModelDefinition:
    """A copy of a catalog model need not repeat its `population` and `compartment_orders`."""
    if definition.population or definition.compartment_orders or definition.name not in names():
        return definition
    own = load(definition.name)
    if own.compartments != definition.compartments or not own.compartment_orders:
        return definition
    return definition.model_copy(
        update={"population": own.population, "compartment_orders": own.compartment_orders}
    )


def read_definition(path: str | Path) -> ModelDefinition:
    """A definition from a TOML file, or from JSON if the name ends in .json."""
    path = Path(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise invalid("model", f": cannot open {path}: {error.strerror}. Check the path.") from None
    return parse_definition(content, path.suffix.lower() == ".json", str(path))


def parse_definition(content: bytes, is_json: bool, path: str = "the file") -> ModelDefinition:
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        fields = json.loads(text) if is_json else tomllib.loads(text)
    except UnicodeDecodeError:
        raise invalid("model", f": {path} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise invalid("model", f": {path} cannot be read: {error}. Mend it.") from None
    return ModelDefinition.parse(fields)


def equations(definition: ModelDefinition) -> dict[str, str]:
    """Each compartment's right-hand side, as text."""
    if definition.equations:
        return {name: definition.equations[name] for name in definition.compartments}
    sides = dict.fromkeys(definition.compartments, "")
    for flow in definition.flows:
        if flow.target is not None:
            sides[flow.target] += f" + {_bracketed(flow.rate)}"
    for flow in definition.flows:
        if flow.source is not None:
            sides[flow.source] += f" - {_bracketed(flow.rate)}"
    return {name: side.removeprefix(" +").strip() or "0" for name, side in sides.items()}


def _bracketed(rate: str) -> str:
    depth = 0
    for character in rate:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0 and character in "+-−":
            return f"({rate})"
    return rate
