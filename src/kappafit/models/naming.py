"""Checks that a definition's names are well formed and refer to something."""

from graphlib import CycleError, TopologicalSorter

from kappafit.errors import InputError, invalid, require_known
from kappafit.models.expression import is_name, names_in
from kappafit.schemas.model import ModelDefinition
from kappafit.text import subject


def check_names(definition: ModelDefinition) -> None:
    compartments = definition.compartments
    seen = {"t"}
    for field in ("compartments", "parameters", "inputs", "helpers"):
        for name in getattr(definition, field):
            if not is_name(name):
                reason = "is not a name. Use letters, digits and _, starting with a letter."
            elif name in seen:
                reason = "is already in use (t is time). Rename it."
            else:
                seen.add(name)
                continue
            raise invalid(f"model.{field}", f": '{name}' {reason}")
    if bool(definition.flows) == bool(definition.equations):
        raise InputError(
            "model.flows", subject("model") + " needs 'flows' or 'equations'. Give exactly one."
        )
    for field in ("infected", "population", "initial", "equations", "compartment_orders"):
        names, place = getattr(definition, field) or [], f"model.{field}"
        require_known(place, names, compartments, "a compartment")
        if len(set(names)) < len(names):
            raise invalid(place, "repeats a name. List each once.")
    for name in compartments if definition.equations else []:
        if name not in definition.equations:
            raise invalid("model.equations", f"has none for '{name}'. Add it.")
    for index, flow in enumerate(definition.flows):
        field = f"model.flows[{index}]"
        ends = [end for end in (flow.source, flow.target) if end is not None]
        require_known(field, ends, compartments, "a compartment")
        if flow.source == flow.target:
            raise invalid(field, "moves nobody. Give a 'from' and a 'to' that differ.")
    rates = list(definition.periods.values())
    require_known("model.periods", rates, definition.parameters, "a parameter")
    if len(set(rates)) < len(rates):
        raise invalid("model.periods", "repeats a rate. Give each period its own.")
    for name, preset in definition.presets.items():
        field = f"model.presets.{name}"
        named = [*preset.parameters, *(preset.varying or {})]
        require_known(field, named, definition.parameters, "a parameter")
        require_known(field, preset.initial, compartments, "a compartment")
        if isinstance(preset.compartment_orders, dict):
            require_known(field, preset.compartment_orders, compartments, "a compartment")


def names_in_rates(definition: ModelDefinition) -> set[str]:
    """Those that the flows or equations use, themselves or through helpers."""
    texts = [*definition.equations.values(), *(flow.rate for flow in definition.flows)]
    used: set[str] = set().union(*map(names_in, texts))
    for name in reversed(helpers_in_order(definition)):
        if name in used:
            used |= names_in(definition.helpers[name])
    return used


def helpers_in_order(definition: ModelDefinition) -> list[str]:
    helpers = definition.helpers
    uses = {name: sorted(names_in(text) & helpers.keys()) for name, text in helpers.items()}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise invalid(
            "model.helpers",
            f"are defined by each other: {' → '.join(error.args[1])}. Write one of them out.",
        ) from None
