"""A fit's draws, with what a request changes applied within each.

The quantities of a fit trade off: a draw with a low transmission rate has a low recovery rate too.
One value set in all draws would break that tie, and be a cut in some and a rise in others. So a
value v for a parameter estimated at e becomes v d / e in a draw that holds d.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from kappafit.models.values import Values, day_of, fitted_values, resolve_values
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.known import Change
from kappafit.schemas.result import Notice
from kappafit.schemas.scenarios import MAX_RUNS, Scenario
from kappafit.schemas.simulation import ValuesRequest

_Part = ValuesRequest | Scenario | Change
_SomePart = TypeVar("_SomePart", ValuesRequest, Scenario, Change)

_LARGEST_FACTOR = 10
"""Beyond it, as where an estimate is all but 0, a value is no longer a multiple of the estimate."""


def applied(values: Values, scenario: Scenario) -> Values:
    """The scenario's changes and inputs must have been placed."""
    start = values.overridden(scenario.parameters, scenario.initial).with_inputs(scenario.inputs)
    start = start.with_orders(scenario.order, scenario.compartment_orders)
    return start.multiplied(scenario.scale).changed(scenario.changes)


@dataclass
class FitDraws:
    """It is empty unless the request names a fit that has draws."""

    request: ValuesRequest
    estimate: Values | None = field(init=False, default=None)
    draws: list[Values] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        fit = self.request.fit
        if isinstance(fit, FitResult) and fit.draws:
            self.estimate = fitted_values(fit)
            self.draws = [fitted_values(fit, draw) for draw in fit.draws]

    def values(self, scenario: Scenario | None = None) -> list[Values]:
        """Each draw under the request's own values, and then the scenario's."""
        found = []
        for draw in self.draws:
            values = resolve_values(self._within(draw, self.request), draw)
            if scenario is not None:
                changes = [self._within(draw, change) for change in scenario.changes]
                own = self._within(draw, scenario).model_copy(update={"changes": changes})
                values = applied(values, own)
            found.append(values)
        return found

    def warnings(self, scenarios: Iterable[Scenario] = ()) -> list[Notice]:
        """Of values set on uncertain quantities. The remedy gives `scenarios` in full."""
        if self.estimate is None:
            return []
        runs = list(scenarios)
        starts: list[ValuesRequest | Scenario] = [self.request, *runs]
        parts: list[_Part] = [*starts, *(change for run in runs for change in run.changes)]
        scaled = {name: None for part in parts for name in self._proportional(part)}
        uniform = [
            name
            for part in parts
            for name, value in part.parameters.items()
            if value and self._uncertain(name, _day(part)) and name not in self._proportional(part)
        ]
        if any(part.order for part in starts) and len({d.order for d in self.draws}) > 1:
            uniform.append("the order")
        uniform += [
            f"the order of {name}"
            for part in starts
            for name in part.compartment_orders
            if len({draw.compartment_orders.get(name, draw.order) for draw in self.draws}) > 1
        ]
        uniform += [
            f"initial {name}"
            for part in starts
            for name in part.initial
            if len({draw.initial[name] for draw in self.draws}) > 1
        ]
        found = []
        if scaled:
            cause = (
                f"A value is set for {', '.join(scaled)}, which the fit leaves uncertain, so it "
                "could be a cut in one draw and a rise in another. The intervals take it as the "
                "same multiple in each draw as it is of the estimate."
            )
            advice = "Give a scale in place of the value to say so."
            fields = self._remedy(self.estimate, runs)
            remedy = Remedy("Scale the fitted values", fields) if fields else None
            found.append(notice("value_on_fitted", cause, advice, remedy))
        if uniform:
            cause = (
                f"One value of {', '.join(dict.fromkeys(uniform))} is set in every draw, though "
                "each draw's other quantities were fitted to go with its own."
            )
            advice = "Do not quote those intervals: fit again with that value fixed."
            found.append(notice("value_in_every_draw", cause, advice))
        return found

    def _uncertain(self, name: str, day: float) -> bool:
        return len({draw.value_on(name, day) for draw in self.draws}) > 1

    def _proportional(self, part: _Part) -> Mapping[str, float]:
        """The estimates of those parameters whose new values are multiples of uncertain ones."""
        day = _day(part)
        return {
            name: estimate
            for name, value in part.parameters.items()
            if self.estimate is not None
            and 0 < value <= _LARGEST_FACTOR * (estimate := self.estimate.value_on(name, day))
            and self._uncertain(name, day)
        }

    def _within(self, draw: Values, part: _SomePart) -> _SomePart:
        own = {
            name: draw.capped(name, part.parameters[name] * draw.value_on(name, _day(part)) / base)
            for name, base in self._proportional(part).items()
        }
        return part.model_copy(update={"parameters": part.parameters | own})

    def _remedy(self, estimate: Values, runs: list[Scenario]) -> dict[str, Any] | None:
        remedy = self._as_scale(self.request, estimate)
        baseline, rewritten = resolve_values(self.request), []
        for run in runs:
            fields = run.as_given() | self._as_scale(run, baseline)
            values = applied(baseline, run.model_copy(update={"changes": []}))
            changes = []
            for change in sorted(run.changes, key=day_of):
                given = change.model_dump(exclude_defaults=True)
                changes.append(given | self._as_scale(change, values))
                values = values.changed([change])
            rewritten.append(fields | {"changes": changes})
        if rewritten:
            remedy |= {"scenarios": rewritten, "sweep": None}
        # Inputs have been placed, and would be read as day numbers of the series.
        usable = len(rewritten) <= MAX_RUNS and not any(run.inputs for run in runs)
        return remedy if usable else None

    def _as_scale(self, part: _Part, before: Values) -> dict[str, Any]:
        """The `parameters` and `scale` that make the same step from `before` by factors."""
        factors = {
            name: part.parameters[name] / current * part.scale.get(name, 1.0)
            for name in self._proportional(part)
            if (current := before.value_on(name, _day(part))) > 0
        }
        kept = {name: value for name, value in part.parameters.items() if name not in factors}
        return {"parameters": kept, "scale": part.scale | factors} if factors else {}


def _day(part: _Part) -> float:
    return day_of(part) if isinstance(part, Change) else 0.0
