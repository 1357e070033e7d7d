"""A model with a number for everything: what a simulation or an analysis starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import isclose
from statistics import fmean

import numpy as np

from kappafit.errors import SolveError, invalid
from kappafit.models.clock import origin_of
from kappafit.models.inputs import input_breaks, inputs_on, placed_inputs, require_inputs
from kappafit.models.membership import require_active
from kappafit.models.model import Model, load_model, require_people
from kappafit.models.periods import period_rate, period_rates, requested_periods
from kappafit.models.ramps import ramp
from kappafit.models.slots import Slots, slots_of
from kappafit.schemas.fit_result import Draw, FitResult, Track
from kappafit.schemas.known import Change, Input
from kappafit.schemas.settings import Bounds, RateScaling
from kappafit.schemas.simulation import ValuesRequest
from kappafit.solver import Expression, Problem
from kappafit.solver.native import Floats


def day_of(change: Change) -> float:
    assert change.day is not None, "A date is turned into a day when the request is checked."
    return change.day


def highest(model: Model, name: str) -> float:
    """A share that is multiplied stops at 1."""
    entry = model.definition.parameters[name]
    return 1.0 if not entry.rate and entry.max == 1 else np.inf


@dataclass(frozen=True)
class Values:
    model: Model
    parameters: Mapping[str, float]
    """As the user gives them, before `rate_scaling`; those in force on day 0."""
    initial: Mapping[str, float]
    order: float
    rate_scaling: RateScaling
    changes: Sequence[Change] = ()
    """Each has a `day` and sets one parameter."""
    compartment_orders: Mapping[str, float] = field(default_factory=dict)
    """Of those that do not share `order`."""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    """With `days` since day 0."""
    derived: frozenset[str] = frozenset()
    """The compartments whose `initial` follows the model's expression when parameters change."""

    @cached_property
    def orders(self) -> Floats:
        """One for each compartment."""
        own = self.compartment_orders
        return np.array([own.get(name, self.order) for name in self.model.compartments])

    @cached_property
    def orders_differ(self) -> bool:
        return bool(self.compartment_orders) and bool(np.ptp(self.orders))

    @property
    def slots(self) -> Slots:
        return slots_of(self.model, self.orders_differ)

    def overridden(
        self, parameters: Mapping[str, float], initial: Mapping[str, float] | None = None
    ) -> "Values":
        """A parameter given here holds for the whole run, also if it varied before."""
        return replace(
            self,
            parameters={**self.parameters, **parameters},
            initial={**self.initial, **(initial or {})},
            derived=self.derived.difference(initial or {}),
            changes=[
                each for each in self.changes if each.parameters.keys().isdisjoint(parameters)
            ],
        )

    def with_orders(self, order: float | None, own: Mapping[str, float]) -> "Values":
        """`order` goes to the compartments without their own; if there are none, to all."""
        kept, count = self.compartment_orders, len(self.model.compartments)
        if order and len(kept) == count:
            kept = self.model.definition.compartment_orders
            kept = kept if len(kept) < count else {}
        merged = {**kept, **own}
        shared = fmean(merged.values()) if len(merged) == count else order or self.order
        return replace(self, order=shared, compartment_orders=merged)

    def with_inputs(self, inputs: Mapping[str, Input]) -> "Values":
        return replace(self, inputs={**self.inputs, **inputs})

    def multiplied(self, scale: Mapping[str, float]) -> "Values":
        """These factors apply for the whole run."""
        start = {name: self.capped(name, self.parameters[name] * scale[name]) for name in scale}
        changes = [self._times(each, scale) for each in self.changes]
        return replace(self, parameters={**self.parameters, **start}, changes=changes)

    def changed(self, changes: Sequence[Change]) -> "Values":
        """From its day on, a value replaces a rate's later knots, and a factor multiplies them."""
        values = self
        for change in sorted(changes, key=day_of):
            day = day_of(change)
            before = [each for each in values.changes if day_of(each) <= day]
            after = [
                self._times(each, change.scale)
                for each in values.changes
                if day_of(each) > day and each.parameters.keys().isdisjoint(change.parameters)
            ]
            now = {name: values.value_on(name, day) for name in change.scale} | change.parameters
            steps = [
                self._times(Change.model_construct(day=day, parameters={name: value}), change.scale)
                for name, value in now.items()
            ]
            values = replace(values, changes=[*before, *steps, *after])
        return values

    def value_on(self, name: str, day: float) -> float:
        """The parameter in force on that day."""
        earlier = [each for each in self.changes if name in each.parameters and day_of(each) <= day]
        return (
            max(reversed(earlier), key=day_of).parameters[name]
            if earlier
            else self.parameters[name]
        )

    def capped(self, name: str, value: float) -> float:
        return min(value, highest(self.model, name))

    def _times(self, change: Change, scale: Mapping[str, float]) -> Change:
        if change.parameters.keys().isdisjoint(scale):
            return change
        parameters = {n: self.capped(n, v * scale[n]) for n, v in change.parameters.items()}
        return Change.model_construct(day=change.day, parameters=parameters)

    def scaled(self, parameters: Floats, days: Floats | None = None) -> Floats:
        """The `slots` for each row of parameters, with the inputs of each of `days` or of day 0."""
        scaled = self.slots.scaled(parameters, self.orders, self.rate_scaling)
        if not self.inputs:
            return scaled
        days = np.zeros(len(scaled)) if days is None else days
        return np.hstack([scaled, inputs_on(self.model, self.inputs, days)])

    def stretches(self) -> tuple[Floats, Floats]:
        """The days on which a parameter or input changes, and the `slots` from day 0 and each."""
        current = {name: self.parameters[name] for name in self.model.parameters}
        rows = {0.0: list(current.values())}
        for change in sorted(self.changes, key=day_of):
            current |= change.parameters
            rows[day_of(change)] = list(current.values())
        days, table = np.array(list(rows), float), np.array(list(rows.values()), float)
        if self.inputs:
            days, changed = np.union1d(days, input_breaks(self.inputs)), days
            table = table[np.searchsorted(changed, days, "right") - 1]
        return days[1:], self.scaled(table, days)

    def state(self) -> Floats:
        """Raises `SolveError` if an expression leaves a compartment below 0."""
        initial = self._initial()
        if not all(0 <= initial[name] < np.inf for name in self.derived):
            raise SolveError("too_few_people", "An initial value is negative or undefined.")
        return np.array([initial[name] for name in self.model.compartments], float)

    def states(self, parameters: Floats) -> Floats:
        """The initial state for each row of parameters, before scaling."""
        model, states = self.model, np.tile(self.state(), (len(parameters), 1))
        if self.derived:
            found = np.array([model.initial_formulas(row)[0] for row in parameters])
            for name in self.derived:
                states[:, model.compartments.index(name)] = found[:, model.derived.index(name)]
        return states

    def checked(self, place: str) -> "Values":
        """Itself, unless its parameters (at `place`) or its state make a count negative."""
        require_people(place, self._initial())
        require_active(self.model, self._initial())
        return self

    def problem(self, readouts: Sequence[Expression], times: Floats) -> Problem:
        """`times` are in days."""
        unit, switches = self.model.days_per_unit, self.model.switches
        days, rows = self.stretches()
        breaks = days / unit
        if switches:
            breaks, rows, _ = switches.cut(breaks, rows, switches.times(rows[0])[0])
        order = self.orders if self.orders_differ else float(self.orders[0])
        system, rows = self.slots.system(readouts), np.ascontiguousarray(rows)
        return Problem(system, order, self.state(), rows, times / unit, breaks, unit)

    def _initial(self) -> Mapping[str, float]:
        if not self.derived:
            return self.initial
        derived = self.model.initial_at(self.parameters)
        return {**self.initial, **{name: derived[name] for name in self.derived}}


def resolve_values(request: ValuesRequest, draw: Values | None = None) -> Values:
    """The request's values over the fit's (or one of its draws), the preset's and the model's."""
    if isinstance(request.fit, str):
        raise invalid("fit", "is a job id, which only a server knows. Pass the result.")
    if request.fit is not None:
        base = draw or fitted_values(request.fit)
    else:
        base = _preset_values(load_model(request.model or ""), request.preset)
    base.model.require_compartments("initial", request.initial)
    base.model.require_parameters("scale", request.scale)
    rate_scaling = request.rate_scaling or base.rate_scaling
    parameters = {**base.parameters, **request.parameters}
    check_parameters(base.model, "parameters", parameters, rate_scaling)
    base.model.require_compartments("compartment_orders", request.compartment_orders)
    changed = (
        base.overridden(request.parameters, request.initial)
        .multiplied(request.scale)
        .with_orders(request.order, request.compartment_orders)
        .with_inputs(placed_inputs(request.inputs, "inputs", base.model, origin_of(request)))
    )
    require_inputs(base.model, changed.inputs)
    changed = replace(changed, rate_scaling=rate_scaling)
    return changed if draw else changed.checked("parameters")


def check_parameters(
    model: Model, place: str, parameters: Mapping[str, float], rate_scaling: RateScaling
) -> None:
    """Refuse unknown names, and negative rates unless the model's own bounds allow them."""
    model.require_parameters(place, parameters)
    for name, value in parameters.items():
        entry = model.definition.parameters[name]
        signed = rate_scaling == "none" and min(entry.value, entry.min or 0) < 0
        if value < 0 and model.is_rate[model.parameters.index(name)] and not signed:
            raise invalid(
                f"{place}.{name}",
                f"is {value:g}, but a rate cannot be negative. Give 0 or more, or mark it rate = "
                "false in the model if it is a plain number.",
            )


def fitted_values(fit: FitResult, draw: Draw | None = None) -> Values:
    """A fit's estimate, or one of its draws."""
    model = load_model(fit.model)
    draw = draw or Draw(
        order=fit.order.value,
        compartment_orders={name: each.value for name, each in fit.compartment_orders.items()},
        parameters={name: estimate.value for name, estimate in fit.parameters.items()},
        initial={name: estimate.value for name, estimate in fit.initial.items()},
        varying={name: track.values for name, track in fit.varying.items()},
    )
    offset = fit.origin if isinstance(fit.origin, float) else 0.0
    if not (
        draw.parameters.keys() == set(model.parameters) >= fit.varying.keys()
        and draw.initial.keys() == set(model.compartments)
        and all(len(draw.varying.get(n, [])) == len(t.days) for n, t in fit.varying.items())
        and all(day >= offset for track in fit.varying.values() for day in track.days)
        and draw.compartment_orders.keys() <= set(model.compartments)
        and all(0 < order <= 1 for order in (draw.order, *draw.compartment_orders.values()))
        and all(
            change.day is not None and {*change.parameters, *change.scale} <= set(model.parameters)
            for change in fit.changes
        )
    ):
        raise invalid("fit", "does not match its own model. Pass a result unchanged.")
    changes = [
        Change.model_construct(day=day - offset, parameters={name: value})
        for name, track in fit.varying.items()
        for day, value in _steps(track, draw.varying[name])
    ]
    # An initial value that the fit's request set itself does not follow its expression.
    derived = model.initial_at(draw.parameters)
    return Values(
        model,
        draw.parameters,
        draw.initial,
        draw.order,
        fit.rate_scaling,
        changes,
        model.definition.compartment_orders | draw.compartment_orders,
        placed_inputs(fit.inputs, "fit.inputs", model, fit.origin),
        frozenset(name for name, value in derived.items() if isclose(value, draw.initial[name])),
    ).changed(fit.changes)


def _steps(track: Track, values: list[float]) -> list[tuple[float, float]]:
    knots = list(zip(track.days, values, strict=True))
    between = [
        (day, (1 - share) * first + share * last)
        for (start, first), (end, last) in (pairwise(knots) if track.shape == "smooth" else ())
        for day, share in ramp(start, end, start == track.days[0])
    ]
    return sorted(knots + between)


def _preset_values(model: Model, name: str | None) -> Values:
    preset, definition = model.preset(name), model.definition
    parameters = {
        name: _number(preset.parameters.get(name), entry.value)
        for name, entry in definition.parameters.items()
    }
    for period, days in requested_periods(model, preset).items():
        if (rate := period_rates(model).get(period)) and rate not in preset.parameters:
            parameters[rate] = period_rate(model, period, days, parameters).value
    initial = {
        name: _number(preset.initial.get(name), model.initial[name]) for name in model.compartments
    }
    order = _number(preset.order, 1.0)
    given = preset.compartment_orders if isinstance(preset.compartment_orders, dict) else {}
    own = definition.compartment_orders | {c: _number(each, order) for c, each in given.items()}
    for each in (order, *own.values()):
        if not 0 < each <= 1:
            raise invalid("preset", f"starts the order at {each:g}. Put it in (0, 1].")
    fixed = {c for c, each in preset.initial.items() if _number(each, -1.0) >= 0}
    derived = frozenset(model.derived) - fixed
    values = Values(model, parameters, initial, order, preset.rate_scaling or "power")
    return replace(values, derived=derived).with_orders(None, own)


def _number(setting: float | Bounds | None, default: float) -> float:
    value = setting.start if isinstance(setting, Bounds) else setting
    return default if value is None else value
