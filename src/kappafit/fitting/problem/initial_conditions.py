"""The blocks that hold the population and the initial state, with defaults from the counts."""

import math
from dataclasses import replace

import numpy as np

from kappafit.errors import invalid
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.quantity import Quantity, as_requested
from kappafit.models.membership import contained, require_active
from kappafit.schemas.settings import Bounds
from kappafit.text import say

_WORLD = 1e10
"""More people than there are."""


def list_initial_conditions(plan: Plan, training: list[Observed]) -> list[Quantity]:
    """One compartment is left out when the population is listed: it holds the remainder."""
    model, given = plan.model, plan.initial
    names, own = model.compartments, model.initial
    susceptible = names[model.susceptible]
    people = [names[index] for index in model.counted]
    # A population that the request gives sets the susceptible count, as it does over a preset's.
    derived = set(model.derived) - {*given, None if plan.population is None else susceptible}
    fixed = sum(value for name in people if isinstance(value := given.get(name), float))
    default = _default_population(plan, training, fixed)
    setting = Bounds() if plan.population is None else plan.population
    population = as_requested(setting, default, "population", 1e-9)
    most = population.upper if population.free else population.value
    open_names = [name for name in (susceptible, *people) if name not in {*given, *derived}]
    # The one compartment of a growth curve is what was counted, not a pool to draw cases from.
    pool = len(names) > 1
    summed = not open_names or (
        plan.population is None and (susceptible not in open_names or not pool)
    )
    agrees = not population.free and math.isclose(fixed, most)
    if plan.population is not None and (summed or fixed > most) and not agrees:
        raise invalid(
            "population",
            say(
                "conflicts with {initial}, whose fixed values add up to {:g}. Leave out the "
                "population, or initial.{}, which is then the remainder.",
                fixed,
                susceptible,
            ),
        )

    seen = {
        symbol
        for each in training
        if not each.series.counts_a_flow
        for symbol in each.readout.free_symbols
    }
    # Only the difference between a compartment and a part of it is seen.
    seen -= {model.state_symbols[part] for part in contained(model)}
    parts = {part: _part_on_day_0(plan, training, part) for part in contained(model)}
    known = {names[part]: count for part, count in parts.items() if count is not None}
    require_active(model, known | {n: v for n, v in given.items() if isinstance(v, float)})
    outnumbered = max(1.0, sum(own.values()) / model.population)
    direct = [e for e in training if not e.series.has_duration] or training
    quantities = [] if summed else [population]
    for index, name in enumerate(names):
        if not summed and name == open_names[0]:
            continue
        if name in derived:
            quantities.append(Quantity("initial", name, own[name], derived=True))
            continue
        symbol = model.state_symbols[index]
        source = next((e for e in direct if symbol in e.readout.free_symbols), direct[0])
        first = _first_level(source, model.days_per_unit)
        quantity = Quantity(
            "initial",
            name,
            first,
            upper=most if name in people else most * outnumbered,
            free=True,
            shift=0.01 * first,
            likely=(first / 10, 4 * first),
        )
        if name == susceptible and pool:
            quantity = replace(quantity, value=default.value, likely=default.likely)
        if held := sum(parts[p] or 0 for p, whole in contained(model).items() if whole == index):
            # The search is for the rest, who are the infectious.
            rest = max(first - held, 1.0) if source.readout == symbol else first
            quantity = replace(
                quantity,
                value=held + rest,
                lower=held,
                shift=0.01 * rest - held,
                likely=(held + rest / 10, held + 4 * rest),
            )
        if name in given:
            quantity = as_requested(given[name], quantity, f"initial.{name}", held)
        elif name in known:
            quantity = Quantity("initial", name, known[name])
        elif pool and index not in model.infected and symbol not in seen:
            power = 0.0 if summed else 1.0
            quantity = Quantity("initial", name, own.get(name, 0.0), population_power=power)
        quantities.append(quantity)
    least = sum(
        q.lower if q.free else q.value for q in quantities if q.name in given.keys() & people
    )
    if not summed and least > most * (1 + 1e-9):
        raise invalid(
            "initial",
            f"needs at least {least:g} people, but the population is at most {most:g}. Lower its "
            "bounds, or raise the population.",
        )
    return quantities


def _part_on_day_0(plan: Plan, training: list[Observed], part: int) -> float | None:
    """Of a compartment that lies within another: as fixed, or else as counted on day 0."""
    if (setting := plan.initial.get(plan.model.compartments[part])) is not None:
        return setting if isinstance(setting, float) else None
    for each in training:
        alone = not each.series.counts_a_flow and each.readout == plan.model.state_symbols[part]
        if alone and each.times[0] == 0:
            return max(float(each.values[0]), 0.0) / _reported_share(each)
    return None


def _default_population(plan: Plan, training: list[Observed], fixed: float) -> Quantity:
    typical = max(1.001 * fixed, *map(_people_counted, training))
    # With reinfection, or below order 1, a flow's total can exceed the population.
    least = max(
        1.001 * fixed,
        *(_people_counted(e) / (1 if e.series.kind == "active" else 30) for e in training),
    )
    default = Quantity(
        "population",
        "population",
        5 * typical,
        lower=least,
        upper=max(min(1e5 * typical, _WORLD), 10 * typical),
        likely=(typical / 2, 100 * typical),
    )
    if isinstance(plan.population, Bounds):
        default = replace(
            default,
            lower=min(least, (plan.population.max or math.inf) / 10),
            upper=max(default.upper, 10 * (plan.population.min or 0)),
        )
    return default


def _reported_share(observed: Observed) -> float:
    share = observed.series.reporting
    return share if isinstance(share, float) and share > 0 else 1.0


def _people_counted(observed: Observed) -> float:
    count = (
        observed.values.clip(0).sum() if observed.series.kind == "new" else np.ptp(observed.values)
    )
    if observed.series.kind == "active" or count == 0:
        count = observed.values.max()
    return float(count) / _reported_share(observed)


def _first_level(observed: Observed, days_per_unit: float) -> float:
    """Roughly how many people the first counts stand for."""
    levels = observed.values
    # A day's new cases stand for a few days' worth of people, and for more in a slow disease.
    days = 3 * math.sqrt(days_per_unit)
    if observed.series.kind == "new":
        levels = days * observed.values / (observed.times - observed.since)
    elif observed.series.kind == "cumulative":
        levels = days * np.diff(observed.values) / np.diff(observed.times)
    positive = levels[levels > 0]
    return float(positive[0] if len(positive) else observed.values.max()) / _reported_share(
        observed
    )
