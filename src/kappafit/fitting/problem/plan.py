"""A fit request with the preset and the defaults filled in."""

from dataclasses import dataclass, field

from kappafit.errors import invalid, suggest
from kappafit.fitting.problem.period_priors import with_periods
from kappafit.models.changes import require_changeable
from kappafit.models.model import Model, load_model
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.known import Change, Input
from kappafit.schemas.settings import (
    SAMPLER_STEPS,
    Bounds,
    Damping,
    Loss,
    Preset,
    RateScaling,
    Uncertainty,
    Varying,
    Weighting,
)
from kappafit.text import Mention, say

BUILT_IN_PRESETS = {"auto": Preset(automatic=True)}
"""Those that every model has, unless it ships its own of that name."""


@dataclass(frozen=True)
class Plan:
    request: FitRequest
    model: Model
    population: float | Bounds | None
    parameters: dict[str, float | Bounds]
    initial: dict[str, float | Bounds]
    order: float | Bounds
    compartment_orders: dict[str, float | Bounds]
    """Of those that do not share `order`."""
    rate_scaling: RateScaling
    loss: Loss
    weighting: Weighting
    """`none` for a single series."""
    varying: dict[str, Varying]
    uncertainty: Uncertainty
    sampler_steps: int
    train_days: int | None
    horizon: int
    damping: Damping | None
    starts: int | None
    warm_start: FitResult | None
    nuisance_values: bool
    """Whether the preset makes a damped forecast, for which the rates are only a means."""
    automatic: bool
    """Whether what is left open is chosen from the data, and not by default."""
    periods_unused: list[str]
    """The periods of `disease` or `periods` that the model has no rate for. If it has no latent
    stage, a disease's infectious period has been lengthened by the latent one."""
    changes: list[Change] = field(default_factory=list)
    """Like `inputs`, it is filled in once day 0 is known, and counts its days from there."""
    inputs: dict[str, Input] = field(default_factory=dict)

    @property
    def shares_order(self) -> bool:
        """Whether any compartment is left to take `order`."""
        return len(self.compartment_orders) < len(self.model.compartments)

    @property
    def needs_first_date(self) -> bool:
        """Whether initial values, `t` or a change's `day` would go wrong if day 0 were moved."""
        by_day = any(change.day is not None for change in self.request.changes or [])
        return bool(self.initial) or self.model.uses_time or by_day

    @property
    def varies_freely(self) -> bool:
        """Whether smoothed rates can follow every series, whatever the other quantities are.

        Series that count one flow, however late or for however long, are one to the model.
        """
        distinct = {each.observed for each in self.request.all_series}
        return sum(map(bool, self.smoothness.values())) >= len(distinct)

    @property
    def smoothness(self) -> dict[str, float]:
        """For each varying rate, the weight of the penalty on its changes, or its first guess."""
        return {
            name: float(each.every is not None or each.shape == "smooth")
            if each.smoothness is None
            else each.smoothness
            for name, each in self.varying.items()
        }


def preset_of(model: Model, name: str | None) -> Preset:
    if name is None:
        return model.preset(None)
    presets = BUILT_IN_PRESETS | model.definition.presets
    if name not in presets:
        raise invalid(
            "preset", f": '{name}' is not a preset of {model.name}. {suggest(name, presets)}"
        )
    return presets[name]


def make_plan(request: FitRequest) -> Plan:
    model = load_model(request.model)
    preset = preset_of(model, request.preset)
    model.require_parameters("parameters", request.parameters)
    model.require_parameters("varying", request.varying or {})
    model.require_compartments("initial", request.initial)
    if request.train_days or preset.train_days:
        require_dated_changes(request, "train_days")
    require_changeable(model, "varying", request.varying or preset.varying or {})
    if isinstance(request.warm_start, str):
        raise invalid("warm_start", "is a job id, which only a server knows. Pass the result.")
    initial = _merge(request.initial, preset.initial)
    population = preset.population
    susceptible = model.compartments[model.susceptible]
    # The population and the susceptible count set each other, so the request's one wins.
    if request.population is not None:
        population = _over(request.population, population)
        if susceptible not in request.initial:
            initial.pop(susceptible, None)
    elif susceptible in request.initial:
        population = None
    order = Bounds() if preset.order is None else preset.order
    damping = request.damping or preset.damping
    if request.damping and preset.damping:
        damping = preset.damping.model_copy(update=request.damping.as_given())
    if damping:
        model.require_parameters("damping.rate", [damping.rate])
    parameters, periods_unused = with_periods(model, request, preset)
    loss = request.loss or preset.loss or "squares"
    return Plan(
        request=_with_free_levels(request) if preset.damping else request,
        model=model,
        population=population,
        parameters=_merge(request.parameters, parameters),
        initial=initial,
        order=order if request.order is None else _over(request.order, order),
        compartment_orders=_compartment_orders(model, request, preset),
        rate_scaling=request.rate_scaling or preset.rate_scaling or "power",
        loss=loss,
        weighting=_weighting(request, preset, loss),
        varying=(preset.varying or {}) if request.varying is None else request.varying,
        uncertainty=request.uncertainty or preset.uncertainty or "standard",
        sampler_steps=request.sampler_steps or preset.sampler_steps or SAMPLER_STEPS,
        train_days=request.train_days or preset.train_days,
        horizon=(preset.horizon or 0) if request.horizon is None else request.horizon,
        damping=damping,
        starts=request.starts or preset.starts,
        warm_start=request.warm_start,
        automatic=preset.automatic,
        nuisance_values=preset.damping is not None,
        periods_unused=periods_unused,
    )


def _weighting(request: FitRequest, preset: Preset, loss: Loss) -> Weighting:
    if len(request.all_series) == 1:
        return "none"
    if request.weighting == "fitted" and loss == "poisson":
        raise invalid(
            "weighting",
            "is 'fitted', but the loss 'poisson' has no noise level to fit. "
            + say("Use {loss}, which fit one for each series.", loss=("quasipoisson", "negbin")),
        )
    return request.weighting or preset.weighting or "scaled"


def require_dated_changes(request: FitRequest, window: str) -> None:
    for index, change in enumerate(request.changes or []):
        if change.day is not None:
            raise invalid(
                f"changes[{index}].day",
                say(
                    "counts from day 0, which {} moves. Give its date, which for a series "
                    "without dates is one of its own numbers.",
                    Mention(window),
                ),
            )


def _compartment_orders(
    model: Model, request: FitRequest, preset: Preset
) -> dict[str, float | Bounds]:
    """The request's over the preset's and the model's. An `order` replaces those that fill all."""
    names = model.compartments
    found: dict[str, float | Bounds] = dict(model.definition.compartment_orders)
    if request.order is not None and len(found) == len(names):
        found = {}
    for source in (preset, request):
        given = source.compartment_orders or {}
        if isinstance(given, str):
            given = {n: Bounds() for n in names if n not in model.definition.compartment_orders}
        model.require_compartments("compartment_orders", given)
        merged = _merge(given, found)
        if len(merged) < len(names) or not isinstance(request.order, float):
            found = merged
        elif source is request:
            raise invalid(
                "order",
                say(
                    "is fixed, but {compartment_orders} leaves no compartment to take it. Leave "
                    "out one of the two."
                ),
            )
    return {name: found[name] for name in names if name in found}


def _with_free_levels(request: FitRequest) -> FitRequest:
    """Nuisance rates cannot reconcile the levels of several series, so each gets a factor."""
    if len(request.all_series) == 1:
        return request
    series = [
        each.model_copy(update={"reporting": Bounds()}) if each.reporting == 1.0 else each
        for each in request.all_series
    ]
    return request.model_copy(update={"series": series})


def _merge(
    given: dict[str, float | Bounds], preset: dict[str, float | Bounds]
) -> dict[str, float | Bounds]:
    return preset | {name: _over(setting, preset.get(name)) for name, setting in given.items()}


def _over(given: float | Bounds, preset: float | Bounds | None) -> float | Bounds:
    if not isinstance(given, Bounds) or not isinstance(preset, Bounds):
        return given
    merged = preset.model_copy(update={name: value for name, value in given if value is not None})
    if given.start is None and merged.start is not None:
        low = merged.start if merged.min is None else merged.min
        high = merged.start if merged.max is None else merged.max
        merged.start = min(max(merged.start, low), high)
    return merged
