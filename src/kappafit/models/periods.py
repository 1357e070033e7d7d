"""The rates that mean periods, such as the latent one, give a model.

People stay for 1 / (the sum of its exit rates) in a compartment. So a period's rate is 1 / period,
less the other exit rates, which must be known.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import symengine

from kappafit.errors import InputError, invalid, require_known
from kappafit.models import catalog
from kappafit.models.diseases import find_disease
from kappafit.models.model import Model
from kappafit.schemas.settings import FitSettings, Period, UncertainPeriod
from kappafit.solver import Expression
from kappafit.text import say

_USUAL_PERIODS = ("latent", "infectious", "immune")
"""A request may give these to a model that lacks them, as a comparison shares its settings."""


def period_rates(model: Model) -> dict[str, str]:
    """The parameter that each period sets. A copy of a catalog model need not repeat them."""
    if model.definition.periods or model.name not in catalog.names():
        return model.definition.periods
    inherited = catalog.load(model.name).periods
    return {name: rate for name, rate in inherited.items() if rate in model.parameters}


def requested_periods(model: Model, settings: FitSettings) -> dict[str, Period]:
    """`periods` over those of `disease`, including any that the model does not have."""
    own, given = period_rates(model), settings.periods or {}
    require_known("periods", given, dict.fromkeys([*own, *_USUAL_PERIODS]), "a known period")
    published = find_disease(settings.disease).periods if settings.disease else {}
    periods: dict[str, Period] = {**published, **given}
    if periods and own.keys().isdisjoint(periods):
        field = "periods" if given else "disease"
        raise invalid(
            field,
            f"cannot be used: {model.name} has no rate that the {' or '.join(periods)} period "
            "sets. "
            + say(
                "Give its rates in {parameters}, as numbers or with a {prior}. A model of your "
                'own can name them, like periods = {{ infectious = "gamma" }}.'
            ),
        )
    if published and "infectious" not in given and _infectious_at_once(model):
        periods["infectious"] = _sum(periods["latent"], periods["infectious"])
    return periods


def _infectious_at_once(model: Model) -> bool:
    """Whether the infectious period must span the generation interval, for R0 to be right."""
    if period_rates(model).keys() & {"latent", "infectious"} != {"infectious"}:
        return False
    stages = _exit_rates(model, period_rates(model)["infectious"])
    entered = [flow.target for flow in model.transfers if flow.infection]
    return bool(entered) and all(target in stages for target in entered)


def _sum(*periods: Period) -> UncertainPeriod:
    """The sum of independent log-normal periods, to first order in their `sd`."""
    parts = [(p.median, p.sd) if isinstance(p, UncertainPeriod) else (p, 0.0) for p in periods]
    total = sum(median for median, _ in parts)
    return UncertainPeriod(median=total, sd=math.hypot(*(m * sd for m, sd in parts)) / total)


@dataclass(frozen=True)
class PeriodRate:
    value: float
    sd: float | None
    """Of its logarithm. None if the period is known exactly."""


def period_rate(model: Model, name: str, period: Period, fixed: Mapping[str, float]) -> PeriodRate:
    """The value of the parameter that the period `name` sets, given the `fixed` parameters."""
    parameter = period_rates(model)[name]
    days, sd = (period.median, period.sd) if isinstance(period, UncertainPeriod) else (period, None)
    others = _other_exits(model, name)
    symbols = dict(zip(model.parameter_symbols, model.parameters, strict=True))
    rivals = sorted(symbols[symbol] for symbol in others.free_symbols)
    if unknown := [rival for rival in rivals if rival not in fixed]:
        raise InputError(
            f"parameters.{unknown[0]}",
            f"The {name} period does not set {parameter} alone: in {model.name} it also ends by "
            f"{', '.join(unknown)}. "
            + say(
                "Fix {} with a number in {parameters}, or give {} a number or a {prior} there.",
                " and ".join(unknown),
                parameter,
            ),
        )
    taken = float(others.subs({s: fixed[symbols[s]] for s in others.free_symbols}))
    unit = model.days_per_unit
    value = unit / days - taken
    if value <= 0:
        raise InputError(
            f"periods.{name}",
            f"The {name} period is {days:g} days, but in {model.name} other exits "
            f"({', '.join(rivals) or 'constant rates'}) alone end it after {unit / taken:.3g}. "
            "Lower them, or shorten the period.",
        )
    # The uncertainty of the sum of the exit rates falls on this one.
    return PeriodRate(value, sd and sd * unit / (days * value))


def _exit_rates(model: Model, parameter: str) -> dict[int, Expression]:
    """For each compartment that the parameter drains, the sum of all its exit rates per person."""
    symbol = model.parameter_symbols[model.parameters.index(parameter)]
    drained = {flow.source for flow in model.transfers if symbol in flow.rate.free_symbols}
    return {
        index: symengine.Add(*(f.rate / state for f in model.transfers if f.source == index))
        for index, state in enumerate(model.state_symbols)
        if index in drained
    }


def _other_exits(model: Model, name: str) -> Expression:
    """The rate at which the period ends by other ways than its parameter.

    The parameter may drain one compartment, several side by side, or a chain of stages whose mean
    times add up to its inverse.
    """
    parameter = period_rates(model)[name]
    symbol = model.parameter_symbols[model.parameters.index(parameter)]
    exits = _exit_rates(model, parameter)
    others = {rate.subs({symbol: 0}) for rate in exits.values()}
    multiples = {index: symengine.expand(rate.diff(symbol)) for index, rate in exits.items()}
    if (
        len(others) == 1
        and all(multiple.is_Number and float(multiple) > 0 for multiple in multiples.values())
        and (other := others.pop()).free_symbols <= set(model.parameter_symbols)
    ):
        steps = {(f.source, f.target) for f in model.transfers if {f.source, f.target} <= {*exits}}
        stays = {index: 1 / float(multiple) for index, multiple in multiples.items()}
        remaining = stays
        for _ in stays:
            remaining = {
                i: stay + max((remaining[j] for j in stays if (i, j) in steps), default=0.0)
                for i, stay in stays.items()
            }
        firsts = [remaining[i] for i in stays if not any(i == target for _, target in steps)]
        whole = firsts and all(math.isclose(total, 1) for total in firsts)
        if whole and (other == 0 or not steps):
            return other
    raise invalid(
        f"model.periods.{name}",
        f"names {parameter}, but the flows do not make that period 1/{parameter}. "
        + say(
            "Write the way out of its compartment like {} * I, beside constant rates only, or "
            "set it in {parameters} instead.",
            parameter,
        ),
    )
