"""Which of a fit's values may be quoted. Reports, exports, lists and later jobs all ask here."""

from typing import Any

from kappafit.schemas.fit_result import Estimate, FitResult, OrderEstimate
from kappafit.schemas.result import Result

_MISREAD = {
    "time_unit_doubtful": "the rates were read as per day, but the data are months or years apart",
    "counter_in_population": "a running total seems to be counted in the population",
    "vector_in_population": "vectors seem to be counted in the population",
}
_OF_THE_OUTBREAK = 1e-3
"""The outbreak reaches no more than this share of a stand-in population."""


def warns(result: Result, code: str) -> bool:
    return any(warning.code == code for warning in result.warnings)


def misreadings(result: FitResult) -> list[str]:
    """The signs that the model was not read as its author meant it."""
    return [words for code, words in _MISREAD.items() if warns(result, code)]


def is_poor(result: FitResult) -> bool:
    """A result of release 0.1 has no `quality`, and says so in a warning."""
    return result.quality == "poor" or (result.quality is None and warns(result, "poor_fit"))


def is_beaten(result: FitResult) -> bool:
    return result.memory is not None and result.memory.finding == "explained_otherwise"


def is_sound(result: FitResult) -> bool:
    """If not, none of its estimates may be quoted.

    A doubt about the kind of count does not bar them: it also falls on right requests, such as
    active cases before their peak, and the user could not lift it. Summaries open with it instead.
    """
    doubts = (result.nuisance_values, is_poor(result), is_beaten(result), misreadings(result))
    return not any(doubts)


def shares_order(result: FitResult) -> bool:
    """If not, the result's `order` is only the mean of the compartments' own."""
    return len(result.compartment_orders) < len(result.initial)


def r0_is_undetermined(result: FitResult) -> bool:
    """Whether it is withheld, or intervals were sought and it got none but that of the bounds."""
    r0 = result.r0
    withheld = warns(result, "r0_few_cases") or warns(result, "r0_needs_population")
    if withheld or r0.set_by == "bounds":
        return True
    return result.identifiability is not None and r0.value is not None and r0.interval is None


def is_undetermined(estimate: Estimate | OrderEstimate) -> bool:
    """Whether the warning `not_identifiable` names it."""
    if estimate.set_by in ("prior", "bounds"):
        return estimate.set_by == "bounds"
    return isinstance(estimate, Estimate) and estimate.identifiable is False


def is_held_by_a_bound(result: FitResult, estimate: Estimate | OrderEstimate) -> bool:
    """An order of 1 is not: it is the classical model."""
    is_order = any(estimate is each for each in (result.order, *result.compartment_orders.values()))
    return estimate.at_bound and not (is_order and estimate.value > 0.999)


def was_chosen(result: FitResult, field: str) -> bool:
    """Whether an automatic preset decided this field of the request."""
    return any(choice.field == field for choice in result.choices)


def is_stand_in(result: FitResult, estimate: Estimate | OrderEstimate) -> bool:
    """Whether it is a population that was only taken to be very large, or follows from that."""
    if not was_chosen(result, "population"):
        return False
    model, asked = result.model, result.provenance.request
    people = [
        each
        for name, each in result.initial.items()
        if name not in (*model.infected, *asked.get("initial", ()))
        and each.value > _OF_THE_OUTBREAK * result.population.value
    ]
    rates = [
        each
        for name, each in result.parameters.items()
        if model.parameters[name].population_power
        and (each.fitted or name not in asked.get("parameters", ()))
    ]
    return any(estimate is each for each in (result.population, *people, *rates))


def may_quote(result: FitResult, estimate: Estimate | OrderEstimate) -> bool:
    """A value that was fixed is a setting, and claims nothing, unless it only serves a forecast."""
    if is_stand_in(result, estimate):
        return False
    if not estimate.fitted:
        return not result.nuisance_values
    doubts = is_undetermined(estimate) or is_held_by_a_bound(result, estimate)
    return is_sound(result) and not doubts


def may_quote_order(result: FitResult) -> bool:
    return shares_order(result) and not is_poor(result) and may_quote(result, result.order)


def may_quote_r0(result: FitResult) -> bool:
    return result.r0.value is not None and is_sound(result) and not r0_is_undetermined(result)


def may_quote_rt(result: FitResult) -> bool:
    """And the rates that change in time, from which it follows."""
    doubts = r0_is_undetermined(result) or warns(result, "varying_confounded")
    return is_sound(result) and not doubts


def judgements(result: FitResult) -> dict[str, Any]:
    """The fields of a `FitSummary` that say how far its figures can be trusted."""
    return {
        "quality": result.quality,
        "memory": result.memory.finding if result.memory else None,
        "may_quote_order": may_quote_order(result),
        "may_quote_r0": may_quote_r0(result),
        "kind_doubtful": warns(result, "kind_doubtful"),
    }
