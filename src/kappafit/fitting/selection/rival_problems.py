"""The order-1 variants of a fit's own model, each as a request and its objective."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kappafit.errors import InputError
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed, leading
from kappafit.fitting.problem.plan import make_plan
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.fitting.problem.transmission import transmission_rates
from kappafit.models.readouts import flow_into
from kappafit.models.variants.draft import Draft, take_apart
from kappafit.models.variants.mechanisms import MECHANISMS, Extent, Variant
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.settings import Bounds
from kappafit.solver.native import Floats
from kappafit.text import in_days

REGULAR_STAYS = "regular stays"


@dataclass(frozen=True)
class RivalProblem:
    name: str
    variant: Variant
    changed: frozenset[str]
    """The fields of its request that differ from the user's."""
    objective: Objective

    def starts(self, source: Transform, point: Point) -> Iterator[Floats]:
        """The values of a point of the user's model, with each start of the new quantities."""
        transform = self.objective.transform
        unscaled = point.quantities.values / source.scaling(source.population(point).values[0])
        known = {(*q.key, q.time): v for q, v in zip(source.quantities, unscaled, strict=True)}
        for start in self.variant.starts:
            new = dict(zip(self.variant.bounds, start, strict=True))
            values = [
                known.get((*q.key, q.time), new.get(q.name, new.get(q.block, q.value)))
                for q in transform.free
            ]
            yield transform.vector(np.array(values))

    def own_values(self, point: Point) -> list[float]:
        """Of the quantities that the variant adds."""
        values = self.objective.transform.model_values(point)
        pairs = zip(self.objective.transform.quantities, point.quantities.values, strict=True)
        found: dict[str, float] = {q.block: value for q, value in pairs}
        found |= {**values.parameters, **values.initial}
        return [found[name] for name in self.variant.bounds]

    def description(self, point: Point) -> str:
        return self.variant.describe(*self.own_values(point))

    def request(self, point: Point) -> dict[str, Any]:
        """The fields to lay over the user's request, with this point among the search's starts."""
        plan, transform = self.objective.plan, self.objective.transform
        changed = {name: getattr(plan.request, name) for name in self.changed}
        fields = FitRequest.model_construct(**changed).as_given()
        for quantity, value in zip(transform.quantities, point.quantities.values, strict=True):
            block, name = quantity.key
            # Naming such a quantity in a request would change how it is fitted.
            if not quantity.free or quantity.population_power or quantity.confounded:
                continue
            start = float(np.clip(value, quantity.lower, quantity.upper))
            if block == "population":
                fields[block] = _started(plan.population, start)
            elif block in ("parameters", "initial"):
                fields[block][name] = _started(getattr(plan, block).get(name), start)
        return fields


def rival_problems(
    fitted: Fitted, stays_only: bool = False
) -> tuple[list[RivalProblem], list[str]]:
    """Those that the model has a place for; and the names of any that pass a fit's limits."""
    objective, model = fitted.objective, fitted.objective.plan.model
    names = _output_names(objective)
    counted = {
        name: (each.readout, each.series.counts_a_flow)
        for name, each in zip(names, objective.training, strict=True)
    }
    draft, state = take_apart(model, counted), fitted.point.initial.values
    unit, training = model.days_per_unit, objective.training
    extent = Extent(
        span=float(max(each.times[-1] for each in training)) / unit,
        peaks={name: _peak(each, unit) for name, each in zip(names, training, strict=True)},
        susceptible=max(float(state[model.susceptible]), 1e-9),
        seeded=max(float(state[model.infected].sum()), 1e-9 * float(state.sum())),
        spoken=lambda time: _in_words(objective.calendar, round(time * unit)),
        stock_is_traced=is_traced(objective),
    )
    problems, refused = [], []
    for name, mechanism in () if stays_only else MECHANISMS.items():
        try:
            if variant := mechanism(draft, extent):
                problems.append(_problem(objective, name, draft, variant))
        except InputError:
            refused.append(name)
    if pair := filled_stock(objective):
        try:
            problems.append(_regular_stays(objective, *pair, draft))
        except InputError:
            refused.append(REGULAR_STAYS)
    return problems, refused


def is_traced(objective: Objective) -> bool:
    """Whether transmission follows the data throughout, and a stock is counted with its inflow."""
    is_flexible = any(map(objective.plan.smoothness.get, transmission_rates(objective.plan.model)))
    return is_flexible and filled_stock(objective) is not None


def filled_stock(objective: Objective) -> tuple[int, Observed] | None:
    """The index of a head count whose inflow another series counts, and that series."""
    flows = [each for each in objective.training if each.series.kind != "active"]
    for index, each in enumerate(objective.training):
        plain = not (each.series.counts_a_flow or each.series.delay)
        inflow = flow_into(objective.plan.model, each.readout) if plain else None
        if same := [f for f in flows if inflow is not None and (inflow - f.readout).expand() == 0]:
            return index, same[leading(same)]
    return None


def _regular_stays(
    objective: Objective, index: int, inflow: Observed, draft: Draft
) -> RivalProblem:
    """The stock gets a stay of its own, with at most about an exponential one's spread."""
    plan, stock = objective.plan, objective.training[index]
    # Little's law, which is rough for a wave that has not ended.
    days = float(np.clip(stock.levels.mean() / (inflow.levels.mean() + 1e-300), 1, stock.times[-1]))
    stay = {"mean": {"min": days / 4, "max": 4 * days}, "sd": {"max": days}}
    own = {index: {"stay": stay, "observe": stock.observe, "name": stock.name}}
    fields: dict[str, Any] = {"series": plan.request.series_with(own), "order": 1.0}
    fields |= {"varying": plan.varying, "compartment_orders": None}
    asked = plan.request.model_copy(update=fields)
    variant = Variant(
        draft,
        dict.fromkeys(("stay_mean", "stay_sd"), (0.0, 0.0)),
        [(days, days / 5), (days, days / 1.5)],
        lambda mean, sd: f"a stay of {in_days(mean, sd)}",
    )
    rival = build_objective(replace(make_plan(asked), train_days=plan.train_days))
    return RivalProblem(
        REGULAR_STAYS, variant, frozenset({*fields, "parameters", "initial"}), rival
    )


def _problem(objective: Objective, name: str, original: Draft, variant: Variant) -> RivalProblem:
    plan, request = objective.plan, objective.plan.request
    definition = variant.draft.written(f"{plan.model.name} with {name}")
    # A period no longer sets one rate alone, so the priors that it gave are passed on instead.
    no_periods = {"disease": None, "periods": None}
    presets = definition.presets.items()
    used = {
        key: each.model_copy(update=no_periods | {"compartment_orders": None})
        for key, each in presets
        if key == request.preset
    }
    bounds = {key: Bounds(min=low, max=high) for key, (low, high) in variant.bounds.items()}
    added = [c for c in definition.compartments if c not in original.definition.compartments]
    fields: dict[str, Any] = {
        "model": definition.model_copy(update={"presets": used, "periods": {}}),
        "order": 1.0,
        "parameters": plan.parameters | {k: b for k, b in bounds.items() if k not in added},
        "initial": request.initial | {key: bounds.get(key, 0.0) for key in added},
    }
    fields |= {name: None for name in no_periods if getattr(request, name)}
    if request.compartment_orders:
        fields["compartment_orders"] = None
    if plan.automatic or plan.varying:
        fields["varying"] = plan.varying
    outputs = list(original.counted)
    if outputs != [each.observe for each in objective.observed]:
        named = zip(objective.observed, outputs, strict=True)
        renamed = [{"observe": output, "name": each.name} for each, output in named]
        fields["series"] = request.series_with(dict(enumerate(renamed)))
    asked: FitRequest = request.model_copy(update=fields)
    rival = build_objective(replace(make_plan(asked), train_days=plan.train_days))
    model = rival.plan.model
    if any(
        each.readout != model.outputs[output]
        for each, output in zip(rival.training, outputs, strict=True)
    ):
        raise InputError("series", "The variant would count something else.")
    return RivalProblem(name, variant, frozenset(fields), rival)


def _output_names(objective: Objective) -> list[str]:
    """For each series, the output under which a variant reports it: its own, if it has one."""
    texts, outputs = [each.observe for each in objective.observed], objective.plan.model.outputs
    return [
        text if text in outputs and texts.count(text) == 1 else f"counted_{number}"
        for number, text in enumerate(texts, start=1)
    ]


def _peak(training: Observed, days_per_unit: float) -> float:
    """Of the readout itself, before any share of it is reported."""
    share = training.series.reporting
    peak = training.levels.max() * (1.0 if training.series.kind == "active" else days_per_unit)
    return float(max(peak, 1e-9)) / (share if isinstance(share, float) else 0.01)


def _in_words(calendar: Calendar, day: float) -> str:
    if isinstance(moment := calendar.moment(day), datetime.date):
        return f"{moment.day} {moment:%B %Y}"
    unit = calendar.unit
    return f"{unit} {moment / calendar.days_per_number:,.1f}" if unit else f"day {moment:g}"


def _started(setting: float | Bounds | None, start: float) -> dict[str, Any]:
    given = setting.model_dump(exclude_none=True) if isinstance(setting, Bounds) else {}
    return given | {"start": start}
