"""A fit's `disease` and `periods`, as settings of the model's parameters."""

import math
from collections.abc import Collection, Mapping

from kappafit.errors import InputError
from kappafit.models.model import Model
from kappafit.models.periods import PeriodRate, period_rate, period_rates, requested_periods
from kappafit.schemas.model import Parameter
from kappafit.schemas.settings import Bounds, FitSettings, Period, Preset, Prior
from kappafit.text import say

_PRIOR_REACH = 5
"""The bounds lie at least this many standard deviations from a prior's median."""


def with_periods(
    model: Model, request: FitSettings, preset: Preset
) -> tuple[dict[str, float | Bounds], list[str]]:
    """The settings that the request's `parameters` go over, and the periods that set no rate."""
    own = period_rates(model)
    periods: dict[str, Period] = {
        name: period
        for name, period in requested_periods(model, preset).items()
        if own.get(name) not in preset.parameters
    } | requested_periods(model, request)
    varying = preset.varying if request.varying is None else request.varying
    fixed = _fixed(model, preset.parameters | request.parameters, varying or {})
    settings = dict(preset.parameters)
    for name, parameter in own.items():
        given = request.parameters.get(parameter, Bounds())
        if name in periods and isinstance(given, Bounds) and given.prior is None:
            _require_daily_rate(model, parameter, request, preset)
            rate = period_rate(model, name, periods[name], fixed)
            settings[parameter] = _setting(rate, model.definition.parameters[parameter])
    return settings, [name for name in periods if name not in own]


def _fixed(
    model: Model, settings: Mapping[str, float | Bounds], varying: Collection[str]
) -> dict[str, float]:
    defaults = {
        name: entry.value
        for name, entry in model.definition.parameters.items()
        if not (entry.max is not None if entry.fit is None else entry.fit)
        and not entry.population_power
    }
    return {
        name: setting
        for name, setting in {**defaults, **settings}.items()
        if not isinstance(setting, Bounds) and name not in varying
    }


def _require_daily_rate(model: Model, parameter: str, request: FitSettings, preset: Preset) -> None:
    scaling = request.rate_scaling or preset.rate_scaling or "power"
    raised = model.raised(scaling)[model.parameters.index(parameter)]
    own_orders = request.compartment_orders or preset.compartment_orders
    if not raised and ((request.order or preset.order) != 1 or own_orders):
        raise InputError(
            "rate_scaling",
            f"A period cannot set {parameter}: as it is not raised to the order, it is a rate per "
            "day only at order 1. "
            + say(
                "Use {rate_scaling} (with rate = true in the model), or fix {order} at 1.",
                rate_scaling="power",
            ),
        )


def _setting(rate: PeriodRate, entry: Parameter) -> float | Bounds:
    if rate.sd is None:
        return rate.value
    reach = math.exp(_PRIOR_REACH * min(rate.sd, 2.0))
    return Bounds(
        min=max(0.0, min(entry.min or 0.0, rate.value / reach)),
        max=max(entry.max or 0.0, rate.value * reach),
        prior=Prior(median=rate.value, sd=rate.sd),
    )
