"""Compartments that look like no part of the population: counters and vectors."""

from collections.abc import Mapping
from functools import lru_cache

import symengine

from kappafit.errors import invalid
from kappafit.models.model import Model
from kappafit.models.naming import names_in_rates
from kappafit.models.transfers import terms_of


def uses_total(model: Model) -> bool:
    """Whether a rate holds the `N` that sums the compartments, and not one of the model's own."""
    own = model.definition
    defined = {*own.compartments, *own.parameters, *own.inputs, *own.helpers}
    return "N" in names_in_rates(own) - defined


def likely_counters(model: Model) -> list[int]:
    """Those that nothing depends on, and that only gain shares of other compartments' flows."""
    rates = [
        s for s, is_rate in zip(model.parameter_symbols, model.is_rate, strict=True) if is_rate
    ]
    telling = {*model.state_symbols, *rates}
    moved = [term for f in model.transfers if f.source is not None for term in terms_of(f.rate)]
    found = []
    for index in model.passive:
        flows = [flow for flow in model.transfers if index in (flow.source, flow.target)]
        gains = [term for flow in flows for term in terms_of(flow.rate)]
        if (
            gains
            and all(flow.source is None for flow in flows)
            and all(any(not (gain / t).free_symbols & telling for t in moved) for gain in gains)
        ):
            found.append(index)
    return found


def likely_vectors(model: Model) -> list[int]:
    """The smaller of two groups that nobody moves between, and that only infect each other."""
    groups = [{index} for index in range(len(model.compartments))]
    for flow in model.transfers:
        if flow.source is not None and flow.target is not None:
            joined = groups[flow.source] | groups[flow.target]
            groups = [joined if group <= joined else group for group in groups]
    infections = [flow for flow in model.transfers if flow.infection and flow.target is not None]
    hosts = sorted({tuple(sorted(groups[flow.target or 0])) for flow in infections})
    for group in hosts:
        others_well = {model.state_symbols[i]: 0 for i in model.infected if i not in group}
        own = symengine.Add(*(flow.rate for flow in infections if flow.target in group))
        if len(hosts) != 2 or own.subs(others_well) != 0:
            return []
    return list(sorted(hosts, key=len, reverse=True)[1]) if hosts else []


def require_active(model: Model, initial: Mapping[str, float]) -> None:
    """Refuse a state with fewer than no active cases. Compartments left out are unknown."""
    for pair in contained(model).items():
        part, whole = (model.compartments[index] for index in pair)
        if part in initial and whole in initial and initial[part] > initial[whole]:
            raise invalid(
                f"initial.{part}",
                f"is {initial[part]:g}, more than {whole} at {initial[whole]:g}. {whole} includes "
                f"{part}, so give {whole} as {part} plus the infectious.",
            )
    if "active" in model.definition.outputs:
        pairs = zip(model.compartments, model.state_symbols, strict=True)
        active = model.outputs["active"].subs({s: initial[n] for n, s in pairs if n in initial})
        if active.is_Number and active.is_negative:
            raise invalid(
                "initial",
                f"gives {float(active):g} active cases, as the output 'active' is "
                f"{model.definition.outputs['active']}. Change it so that they are 0 or more.",
            )


@lru_cache(maxsize=64)
def contained(model: Model) -> dict[int, int]:
    """By an uncounted compartment, the infected one that it is a part of.

    The rates hold the two only as their difference, as when I is all cases less the recovered.
    """
    held = [flow.rate.subs({model.total: symengine.Symbol("N")}) for flow in model.transfers]
    return {
        part: whole
        for part, symbol in enumerate(model.state_symbols)
        if part not in (*model.counted, *model.passive)
        if all(flow.source is None for flow in model.transfers if part in flow[:2])
        for whole in model.infected
        for swap in [{model.state_symbols[whole]: model.state_symbols[whole] + symbol}]
        if not any(symbol in rate.subs(swap).free_symbols for rate in held)
    }
