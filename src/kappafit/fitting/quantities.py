"""Everything that a fit fixes or estimates, with the bounds that the request leaves open."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kappafit.errors import InputError
from kappafit.fitting.calendar import Calendar
from kappafit.fitting.observations import Observed
from kappafit.fitting.plan import Plan
from kappafit.models.values import check_parameters
from kappafit.schemas.settings import MAX_KNOTS, Bounds, Prior, Varying

Group = Literal["order", "population", "parameters", "initial", "knots", "reporting", "weekday"]

LOWEST_ORDER = 0.05
_WORLD = 1e10


@dataclass(frozen=True)
class Quantity:
    group: Group
    name: str
    """A parameter, a compartment, or the series that it belongs to."""
    value: float
    """Its value if fixed, else the first starting point."""
    lower: float = 0.0
    upper: float = 0.0
    free: bool = False
    shift: float = 0.0
    """The search moves log(value + shift): by ratios above `shift`, yet able to reach 0."""
    likely: tuple[float, float] = (-math.inf, math.inf)
    """Where starting points are drawn, within the bounds."""
    prior: Prior | None = None
    population_power: float = 0.0
    """The value used is this one times (population / the model's own) to this power."""
    time: float = 0.0
    """When a knot takes effect, or a weekday factor's days after the busiest weekday."""

    @property
    def label(self) -> str:
        if self.group in ("order", "population", "parameters"):
            return self.name
        if self.group == "knots":
            return f"{self.name} from day {self.time:g}"
        return f"{self.group} {self.name}"


def list_quantities(plan: Plan, calendar: Calendar, training: list[Observed]) -> list[Quantity]:
    """One compartment is left out when the population is listed: it holds the remainder."""
    parameters = [_parameter(plan, name) for name in plan.model.parameters]
    end = max(each.times[-1] for each in training)
    knots = [
        knot
        for each in parameters
        if each.name in plan.varying
        for knot in _knots(each, plan.varying[each.name], calendar, end)
    ]
    if len(knots) > MAX_KNOTS:
        raise InputError("varying", f"varying has over {MAX_KNOTS} knots. Space them more widely.")
    return [
        _order(plan),
        *parameters,
        *_people(plan, training),
        *knots,
        *(quantity for each in training for quantity in _observation(each)),
    ]


def _apply(setting: float | Bounds, default: Quantity, field: str, lowest: float) -> Quantity:
    """The default as the request changes it."""
    given = [setting] if isinstance(setting, float) else [setting.min, setting.max, setting.start]
    if any(number is not None and number < lowest for number in given):
        raise InputError(field, f"{field} cannot be below {lowest:g}. Raise it.")
    if not isinstance(setting, Bounds):
        return replace(default, value=setting, free=False, population_power=0.0)
    lower = default.lower if setting.min is None else setting.min
    upper = default.upper if setting.max is None else setting.max
    if lower >= upper:
        raise InputError(
            field,
            f"{field} would be fitted between {lower:g} and {upper:g}, one of them a default. "
            "Give both `min` and `max`.",
        )
    if setting.start is not None and not lower <= setting.start <= upper:
        raise InputError(
            f"{field}.start",
            f"{field}.start is {setting.start:g}, outside the bounds {lower:g} to {upper:g}. "
            "Move it inside, or widen them.",
        )
    prior = setting.prior
    if prior is not None and prior.median is not None and lower < 0:
        raise InputError(field, f"{field} has a lognormal prior. Set its `min` to 0 or more.")
    centre = None if prior is None else prior.median or prior.mean
    start = next(v for v in (setting.start, centre, default.value) if v is not None)
    return replace(
        default,
        value=min(max(start, lower), upper),
        lower=lower,
        upper=upper,
        free=True,
        prior=prior,
        population_power=0.0,
    )


def _order(plan: Plan) -> Quantity:
    default = Quantity("order", "order", 0.95, 0.5, 1.0, shift=-0.04, likely=(0.7, 1.0))
    if isinstance(plan.order, Bounds) and max(plan.order.min or 0, plan.order.max or 0) > 1:
        raise InputError("order", "order cannot be above 1. Lower its bounds.")
    return _apply(plan.order, default, "order", LOWEST_ORDER)


def _parameter(plan: Plan, name: str) -> Quantity:
    entry, field = plan.model.definition.parameters[name], f"parameters.{name}"
    size = abs(entry.value) or 0.1
    quantity = Quantity(
        "parameters",
        name,
        entry.value,
        lower=min(0.0, 20 * entry.value) if entry.min is None else entry.min,
        upper=20 * size if entry.max is None else entry.max,
        free=(entry.max is not None if entry.fit is None else entry.fit) or name in plan.varying,
        population_power=entry.population_power,
    )
    if name in plan.parameters:
        quantity = _apply(plan.parameters[name], quantity, field, -math.inf)
    lowest = quantity.lower if quantity.free else quantity.value
    check_parameters(plan.model, "parameters", {name: lowest}, plan.rate_scaling)
    width = quantity.upper - quantity.lower
    if quantity.lower < 0 or (not entry.rate and quantity.upper == 1):
        return replace(quantity, shift=width / 2 - quantity.lower)
    return replace(quantity, shift=min(0.01 * quantity.upper, max(size, 1e-6 * width)))


def _knots(rate: Quantity, varying: Varying, calendar: Calendar, end: float) -> list[Quantity]:
    field = f"varying.{rate.name}"
    if varying.every is not None:
        # Counted back from the end, so that the latest rate rests on a whole stretch of data.
        count = max(0, round(end / varying.every) - 1)
        times = [end - varying.every * back for back in range(count, 0, -1)]
    elif (varying.at is not None) != calendar.dated:
        raise InputError(field, f"{field} takes `at` for dates, `at_days` for days. Use the other.")
    else:
        times = sorted({calendar.time(moment) for moment in varying.at or varying.at_days or []})
    for time in times:
        if not 0 < time < end:
            raise InputError(
                field,
                f"{field} changes on {calendar.moment(time)}, outside the training data, "
                f"{calendar.moment(0)} to {calendar.moment(end)}. Move it inside.",
            )
    free = rate if rate.free else replace(rate, free=True, upper=max(rate.upper, 2 * rate.value))
    return [replace(free, group="knots", time=time, prior=None) for time in times]


def _people(plan: Plan, training: list[Observed]) -> list[Quantity]:
    model, given = plan.model, plan.initial
    names, own = model.compartments, model.definition.initial
    susceptible = names[model.susceptible]
    counted = max(_people_counted(each) for each in training)
    fixed = sum(value for value in given.values() if isinstance(value, float))
    typical = max(counted, 1.001 * fixed)
    # With reinfection, or below order 1, a flow's total can exceed the population.
    least = max(
        1.001 * fixed,
        *(_people_counted(e) / (1 if e.series.kind == "active" else 30) for e in training),
    )
    default = Quantity(
        "population",
        "population",
        5 * typical,
        least,
        max(min(1e5 * typical, _WORLD), 10 * typical),
        likely=(typical / 2, 100 * typical),
    )
    if isinstance(plan.population, Bounds):
        default = replace(
            default,
            lower=min(least, (plan.population.max or math.inf) / 10),
            upper=max(default.upper, 10 * (plan.population.min or 0)),
        )
    setting = Bounds() if plan.population is None else plan.population
    population = _apply(setting, default, "population", 1e-9)
    most = population.upper if population.free else population.value
    open_names = [name for name in (susceptible, *names) if name not in given]
    summed = not open_names or (plan.population is None and susceptible in given)
    agrees = not population.free and math.isclose(fixed, most)
    if plan.population is not None and (summed or fixed > most) and not agrees:
        raise InputError(
            "population",
            f"population conflicts with `initial`, whose fixed values add up to {fixed:g}. "
            f"Leave out the population, or initial.{susceptible}, which is then the remainder.",
        )

    seen = {
        symbol
        for each in training
        if each.series.kind == "active"
        for symbol in each.readout.free_symbols
    }
    quantities = [] if summed else [population]
    for index, name in enumerate(names):
        if not summed and name == open_names[0]:
            continue
        symbol = model.state_symbols[index]
        source = next((e for e in training if symbol in e.readout.free_symbols), training[0])
        first = _first_level(source)
        quantity = Quantity(
            "initial", name, first, 0.0, most, True, 0.01 * first, (first / 10, 4 * first)
        )
        if name == susceptible:
            quantity = replace(quantity, value=default.value, likely=default.likely)
        if name in given:
            quantity = _apply(given[name], quantity, f"initial.{name}", 0.0)
        elif index not in model.infected and symbol not in seen:
            power = 0.0 if summed else 1.0
            quantity = Quantity("initial", name, own.get(name, 0.0), population_power=power)
        quantities.append(quantity)
    return quantities


def _reported_share(each: Observed) -> float:
    share = each.series.reporting
    return share if isinstance(share, float) and share > 0 else 1.0


def _people_counted(each: Observed) -> float:
    count = each.values.clip(0).sum() if each.series.kind == "new" else np.ptp(each.values)
    if each.series.kind == "active" or count == 0:
        count = each.values.max()
    return float(count) / _reported_share(each)


def _first_level(each: Observed) -> float:
    """Roughly how many people the first counts stand for."""
    levels = each.values
    # A day's new cases stand for a few days' worth of people.
    if each.series.kind == "new":
        levels = 3 * each.values / (each.times - each.since)
    elif each.series.kind == "cumulative":
        levels = 3 * np.diff(each.values) / np.diff(each.times)
    positive = levels[levels > 0]
    return float(positive[0] if len(positive) else each.values.max()) / _reported_share(each)


def _observation(each: Observed) -> list[Quantity]:
    field = f"{each.field}.reporting"
    default = Quantity("reporting", each.name, 0.5, 1e-4, 1.0, likely=(0.02, 1.0))
    reporting = _apply(each.series.reporting, replace(default, shift=1e-6), field, 0.0)
    if not 0 < (reporting.upper if reporting.free else reporting.value) <= 1:
        raise InputError(field, f"{field} is a fraction. Keep it above 0 and at most 1.")
    if not each.series.weekday_effect:
        return [reporting]
    # Each factor is relative to the weekday with the most cases, which stays at 1.
    factor = Quantity("weekday", each.name, 1.0, 0.0, 20.0, True, 0.02, (1.0, 1.0))
    return [reporting, *(replace(factor, time=offset) for offset in range(1, 7))]
