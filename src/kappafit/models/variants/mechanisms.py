"""Ordinary mechanisms that can look like memory, each added to a draft of any model.

Each function gives None where the model has no place for its mechanism. New quantities take their
bounds from the data's `Extent`, so that the equations do not depend on the data and compile once.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import symengine
from symengine import Symbol

from kappafit.models.proportion import is_proportional
from kappafit.models.variants.draft import Draft, NamedFlow
from kappafit.schemas.model import Parameter
from kappafit.schemas.time_units import DAYS_IN
from kappafit.solver import Expression

_DEAD = re.compile(r"^d\b|dea[dt]|died|deceased", re.IGNORECASE)


class Extent(NamedTuple):
    """Of the training data, and of the fit that the variant is set against."""

    span: float
    """In the model's unit of time, like all times here."""
    peaks: Mapping[str, float]
    """By counted output, its largest value: for a flow, in a unit of time."""
    susceptible: float
    seeded: float
    """The people infected on day 0."""
    spoken: Callable[[float], str]
    """A time, in words."""
    stock_is_traced: bool = False
    """Whether transmission varies, and a stock is counted together with its inflow."""


class Variant(NamedTuple):
    draft: Draft
    bounds: dict[str, tuple[float, float]]
    """Of each new parameter or initial value that is fitted."""
    starts: list[tuple[float, ...]]
    """Values for those, from which to search. Set by hand to span the plausible."""
    describe: Callable[..., str]
    """From their fitted values to a phrase such as "waning immunity"."""


def transmission_parameters(draft: Draft) -> list[str]:
    """Parameters to which every infection flow is proportional, and in which no other flow is."""
    infections = [flow.rate for flow in draft.flows if flow.infection]
    elsewhere = set().union(*(f.rate.free_symbols for f in draft.flows if not f.infection))
    elsewhere.update(*(s.free_symbols for f in infections for s in f.atoms(symengine.Piecewise)))
    own = [
        name
        for name in draft.definition.parameters
        if Symbol(name) not in elsewhere
        and any(Symbol(name) in rate.free_symbols for rate in infections)
    ]
    rates = [name for name in own if draft.definition.parameters[name].rate]
    for names in (*([name] for name in rates + own), rates):
        if names and all(is_proportional(f, list(map(Symbol, names))) for f in infections):
            return names
    return []


def changing_transmission(draft: Draft, extent: Extent) -> Variant | None:
    """Where the stock is traced, the fit's own order-1 variant is this rival, on equal terms."""
    if extent.stock_is_traced:
        return None
    stepped, bounds, factor = _smooth_step(draft, "transmission", extent)
    changed = _with_contact(stepped, factor)
    return (
        Variant(changed, bounds, _step_starts(extent), _step("transmission", extent))
        if changed
        else None
    )


def behaviour(draft: Draft, extent: Extent) -> Variant | None:
    """Transmission is divided by 1 + caution × prevalence."""
    draft, caution = _plain(draft, "caution", 1.0, "How strongly prevalence lowers transmission")
    ill = [name for name in draft.definition.infected if name in draft.people]
    prevalence = symengine.Add(*map(Symbol, ill or draft.definition.infected)) / draft.total
    changed = _with_contact(draft, 1 / (1 + Symbol(caution) * prevalence))
    words = "behaviour that responds to prevalence"
    return (
        Variant(changed, {caution: (0, 1e5)}, [(3,), (100,)], lambda _: words) if changed else None
    )


def uneven_risk(draft: Draft, extent: Extent) -> Variant | None:
    """Transmission is multiplied by exp(-unevenness × the share no longer susceptible)."""
    at_risk = {flow.source for flow in draft.flows if flow.infection and flow.source}
    at_risk &= set(draft.people)
    if not at_risk:
        return None
    draft, uneven = _plain(draft, "unevenness", 1.0, "How much people differ in their risk")
    left = symengine.Add(*map(Symbol, at_risk)) / draft.total
    changed = _with_contact(draft, symengine.exp(-Symbol(uneven) * (1 - left)))
    words = "uneven risk among people"
    return (
        Variant(changed, {uneven: (0, 100)}, [(0.5,), (4,)], lambda _: words) if changed else None
    )


def waning_immunity(draft: Draft, extent: Extent) -> Variant | None:
    """Those who have recovered become susceptible again at a constant rate."""
    own, moves = draft.definition, [f for f in draft.flows if f.source and f.target]
    ends = {f.target for f in moves if f.source != draft.susceptible} - {f.source for f in moves}
    recovered = [
        name
        for name in own.compartments
        if name in ends - {draft.susceptible, *own.infected}
        and name in draft.people
        and not _DEAD.search(f"{name} {own.descriptions.get(name)}")
    ]
    if not recovered or not any(flow.infection for flow in moves):
        return None
    name = draft.fresh("waning")
    days, unit = DAYS_IN[own.time_unit], f"1/{own.time_unit}"
    entry = Parameter(value=1e-3 * days, unit=unit, description="Rate at which immunity wears off")
    back = [NamedFlow(each, draft.susceptible, Symbol(name) * Symbol(each)) for each in recovered]
    changed = replace(draft.with_parameter(name, entry), flows=draft.flows + back)
    starts: list[tuple[float, ...]] = [(2e-3 * days,), (0.02 * days,)]
    return Variant(changed, {name: (0, 0.5 * days)}, starts, lambda _: "waning immunity")


def second_stage(draft: Draft, extent: Extent) -> Variant | None:
    """A share of the infectious go on to a second stage, with its own pace and infectiousness.

    Two such stages (a Coxian distribution) hold both mixed durations and staged ones.
    """
    spreading = set().union(*(flow.rate.free_symbols for flow in draft.flows if flow.infection))
    leaving = {flow.source for flow in draft.flows if not flow.infection}
    staged = [n for n in draft.definition.infected if Symbol(n) in spreading and n in leaving]
    if not staged:
        return None
    later = {name: draft.fresh(f"{name}_late") for name in staged}
    draft, share = _plain(draft.with_copies(later), "late_share", 0.2, "Share with a second stage")
    draft, pace = _plain(draft, "late_pace", 0.05, "How fast it ends, against the first")
    draft, strength = _plain(draft, "late_infectiousness", 1.0, "Against the first stage")

    def both(weight: Expression) -> dict[Expression, Expression]:
        return {Symbol(name): Symbol(name) + weight * Symbol(late) for name, late in later.items()}

    flows = []
    for flow in draft.flows:
        if flow.source in later and not flow.infection:
            late = later[flow.source]
            onward = Symbol(pace) * flow.rate.subs({Symbol(flow.source): Symbol(late)})
            flows += [
                flow._replace(rate=(1 - Symbol(share)) * flow.rate),
                flow._replace(target=late, rate=Symbol(share) * flow.rate),
                flow._replace(source=late, rate=onward),
            ]
        else:
            weight = Symbol(strength) if flow.infection else 1
            flows.append(flow._replace(rate=flow.rate.subs(both(weight))))
    contact = set(map(Symbol, transmission_parameters(draft)))
    rates = {Symbol(name) for name, entry in draft.definition.parameters.items() if entry.rate}
    infections = [flow.rate for flow in draft.flows if flow.infection]

    def weight_in(output: Expression) -> Expression:
        if output in infections or output.free_symbols & contact:
            return Symbol(strength)
        return Symbol(pace) if output.free_symbols & rates else 1

    outputs = {name: each.subs(both(weight_in(each))) for name, each in draft.outputs.items()}
    third = {strength: (0.0, 1.0)}
    starts = [(0.1, 0.2, 1.0), (0.5, 0.3, 0.1), (0.9, 1.0, 1.0)]
    if extent.stock_is_traced:
        # Transmission makes up for any infectiousness, but nothing for those already in the stage.
        third = {later[staged[-1]]: (0.0, extent.seeded)}
        starts = [(*start[:2], 0.1 * extent.seeded) for start in starts]
    return Variant(
        replace(draft, flows=flows, outputs=outputs),
        {share: (0.0, 1.0), pace: (0.0, 5.0)} | third,
        list(starts),
        lambda _, pace, __: "a slower second stage of illness" if pace < 0.7 else "staged illness",
    )


def second_outbreak(draft: Draft, extent: Extent) -> Variant | None:
    """A second group of its own size, seed and transmission is counted with the first."""
    own = draft.definition
    first = next((f.target for f in draft.flows if f.infection and f.source and f.target), None)
    if first is None:
        return None
    twins = {name: draft.fresh(f"{name}_2") for name in own.compartments}
    draft, ratio = _plain(draft, "transmission_2", 1.0, "In the second group, against the first")
    second = _with_contact(draft, Symbol(ratio), inline=True)
    if second is None:
        return None
    totals = [draft.fresh(f"N_{group}") for group in (1, 2)]
    swaps = {Symbol(name): Symbol(twin) for name, twin in twins.items()}
    one = draft.substituted({draft.total: Symbol(totals[0])})
    two = second.substituted({draft.total: Symbol(totals[1]), **swaps})
    flows = one.flows + [
        flow._replace(source=twins[flow.source], target=twins.get(flow.target or ""))
        for flow in two.flows
        if flow.source
    ]
    changed = draft.with_copies(twins)
    groups = draft.people, [twins[name] for name in draft.people]
    for total, names in zip(totals, groups, strict=True):
        changed = changed.with_helper(total, symengine.Add(*map(Symbol, names)))
    outputs = {name: each + two.outputs[name] for name, each in one.outputs.items()}
    size, seed = extent.susceptible, extent.seeded
    return Variant(
        replace(changed, flows=flows, outputs=outputs),
        {
            ratio: (0.2, 5),
            twins[draft.susceptible]: (1e-3 * size, 10 * size),
            twins[first]: (0, 10 * seed),
        },
        [(0.6, 0.2 * size, 0.05 * seed), (0.9, 0.2 * size, 0.003 * seed), (0.45, 0.4 * size, seed)],
        lambda *_: "a second outbreak in another place or group",
    )


def background(draft: Draft, extent: Extent) -> Variant | None:
    """A constant is added to each counted output."""
    outputs, bounds = dict(draft.outputs), {}
    for output, is_flow in draft.counted.items():
        name = draft.fresh("background")
        entry = Parameter(value=1e-6, rate=is_flow, description="Counts from other causes")
        draft, bounds[name] = draft.with_parameter(name, entry), (0.0, extent.peaks[output])
        outputs[output] += Symbol(name)
    start = tuple(0.01 * peak for _, peak in bounds.values())
    words = "a steady background of cases"
    return Variant(replace(draft, outputs=outputs), bounds, [start], lambda *_: words)


def changing_reporting(draft: Draft, extent: Extent) -> Variant | None:
    draft, bounds, factor = _smooth_step(draft, "reporting", extent)
    name = draft.fresh("reported")
    outputs = {n: Symbol(name) * e if n in draft.counted else e for n, e in draft.outputs.items()}
    changed = replace(draft.with_helper(name, factor), outputs=outputs)
    return Variant(changed, bounds, _step_starts(extent), _step("reporting", extent))


CHANGING_TRANSMISSION = "changing transmission"

MECHANISMS: dict[str, Callable[[Draft, Extent], Variant | None]] = {
    CHANGING_TRANSMISSION: changing_transmission,
    "behaviour": behaviour,
    "uneven risk": uneven_risk,
    "waning immunity": waning_immunity,
    "second stage": second_stage,
    "second outbreak": second_outbreak,
    "background": background,
    "changing reporting": changing_reporting,
}


def _plain(draft: Draft, name: str, value: float, description: str) -> tuple[Draft, str]:
    name = draft.fresh(name)
    entry = Parameter(value=value, rate=False, description=description)
    return draft.with_parameter(name, entry), name


def _with_contact(draft: Draft, factor: Expression, inline: bool = False) -> Draft | None:
    """Every infection is multiplied by `factor`, also where an output counts it."""
    scaled = [Symbol(name) for name in transmission_parameters(draft)]
    scaled = scaled or [flow.rate for flow in draft.flows if flow.infection]
    if not scaled:
        return None
    if not inline:
        name = draft.fresh("contact")
        draft, factor = draft.with_helper(name, factor), Symbol(name)
    return draft.substituted({each: factor * each for each in scaled})


def _smooth_step(
    draft: Draft, what: str, extent: Extent
) -> tuple[Draft, dict[str, tuple[float, float]], Expression]:
    """The factor 1 + (ratio - 1) (1 + tanh((t - day) / width)) / 2. A wide step is a trend."""
    draft, ratio = _plain(draft, f"{what}_ratio", 1.0, f"The {what} after its change, to before")
    draft, day = _plain(draft, "change_day", 30.0, "The middle of the change")
    draft, width = _plain(draft, "change_width", 5.0, "The time from there to 88% of the change")
    done = (1 + symengine.tanh((Symbol("t") - Symbol(day)) / Symbol(width))) / 2
    span = extent.span
    bounds = {ratio: (0.0, 10.0), day: (0.0, span), width: (span / 200, span)}
    return draft, bounds, 1 + (Symbol(ratio) - 1) * done


def _step_starts(extent: Extent) -> list[tuple[float, ...]]:
    shares = ((0.5, 0.12, 0.05), (0.5, 0.28, 0.05), (1.6, 0.45, 0.08), (2.0, 0.7, 0.25))
    return [(ratio, day * extent.span, width * extent.span) for ratio, day, width in shares]


def _step(what: str, extent: Extent) -> Callable[[float, float, float], str]:
    def describe(ratio: float, day: float, width: float) -> str:
        change = f"{'fall' if ratio < 1 else 'rise'} in {what}"
        if width > extent.span / 5:
            return f"a gradual {change}"
        if day < width:
            return f"an early {change}"
        return f"a {change} around {extent.spoken(day)}"

    return describe
