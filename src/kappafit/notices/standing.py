"""The one judge of what may be quoted. It finds the codes that touch each estimate of a fit, and
the table says what follows. Everything else reads `quotable` and `caveat` on the estimate."""

from collections.abc import Collection, Iterator
from typing import Any, TypeVar

from kappafit.notices.codes import CODES, Scope
from kappafit.schemas.fit_result import DurationEstimate, Estimate, FitResult, Judged, OrderEstimate

DETERMINED = 10.0
"""A value is determined if its interval spans less than this factor."""
_OF_THE_OUTBREAK = 1e-3
"""A compartment that starts with more than this share of the people follows from their number."""

_Value = TypeVar("_Value", bound=Judged)


def judged(fit: FitResult) -> FitResult:
    """With a standing on every estimate. One that has it already is returned as it is."""
    if "quotable" in fit.order.model_fields_set:
        return fit

    def of(estimate: Estimate, *codes: str, scope: Scope = "all") -> Estimate:
        return _with(estimate, fit, {*codes, *_own_codes(fit, estimate)}, scope)

    def of_both(duration: DurationEstimate | None) -> DurationEstimate | None:
        return duration and DurationEstimate(
            mean=of(duration.mean, scope="durations"), sd=of(duration.sd, scope="durations")
        )

    def of_size(estimate: Estimate, follows: bool = True) -> Estimate:
        """What follows from the population shares its faults."""
        stand_in = ["stand_in"] * fit.chose("population")
        return of(estimate, *stand_in, scope="population") if follows else of(estimate)

    people, rates = _following_population(fit)
    of_r0 = set(_codes_of_r0(fit))
    mean = {"mean_order"} if not fit.shares_order else set()
    parts: dict[str, Any] = {
        "order": _with(fit.order, fit, {*mean, *_own_codes(fit, fit.order)}, "order"),
        "compartment_orders": {name: of(each) for name, each in fit.compartment_orders.items()},
        "parameters": {name: of_size(each, name in rates) for name, each in fit.parameters.items()},
        "initial": {name: of_size(each, name in people) for name, each in fit.initial.items()},
        "population": of_size(fit.population),
        "series": [
            each.model_copy(
                update={
                    "reporting": each.reporting and of(each.reporting),
                    "delay": of_both(each.delay),
                    "stay": of_both(each.stay),
                }
            )
            for each in fit.series
        ],
        "r0": _with(fit.r0, fit, of_r0, "r0"),
        "rt": fit.rt and _with(fit.rt, fit, of_r0, "rt"),
        "varying": {name: _with(each, fit, of_r0, "rt") for name, each in fit.varying.items()},
    }
    return fit.model_copy(update=parts)


def of_whole(fit: FitResult) -> Judged:
    """The best standing that any of its fitted values can have."""
    return _with(Judged(), fit, set(_shared_codes(fit)), "all")


def misreadings(fit: FitResult) -> list[str]:
    """The signs that the model was not read as its author meant it."""
    rows = [CODES[each.code] for each in fit.warnings if each.code in CODES]
    return [row.caveat for row in rows if row.of == "model" and "all" in row.bars and row.caveat]


def judgements(fit: FitResult) -> dict[str, Any]:
    """The fields of a `FitSummary` that say how far its figures can be trusted."""
    fit = judged(fit)
    return {
        "nuisance_values": fit.nuisance_values,
        "quality": fit.quality,
        "memory": fit.memory.finding if fit.memory else None,
        "may_quote_order": fit.order.quotable,
        "order_caveat": fit.order.caveat,
        "order_interval": fit.order.interval,
        "r0_interval": fit.r0.interval,
        "may_quote_r0": fit.r0.quotable,
        "r0_caveat": fit.r0.caveat,
        "kind_doubtful": fit.warns("kind_doubtful"),
    }


def _with(value: _Value, fit: FitResult, own: Collection[str], scope: Scope) -> _Value:
    """The first code that bars it gives the caveat, or else the first that qualifies it."""
    rows = [CODES[code] for code in own]
    if "fixed" not in own:  # A setting claims nothing, so no fault of the fit touches it.
        # A later release may know more codes.
        found = {code: CODES[code] for code in _codes_of_fit(fit) if code in CODES}
        clearing = {code for code, row in found.items() if scope in row.clears}
        rows += [
            row
            for row in found.values()
            if {"all", scope} & {*row.bars, *row.qualifies} and clearing.isdisjoint(row.symptom_of)
        ]
    first = min(rows, key=lambda row: (not row.bars, row.rank), default=None)
    standing = {"quotable": not (first and first.bars), "caveat": first and first.caveat}
    return value.model_copy(update=standing)


def _codes_of_fit(fit: FitResult) -> Iterator[str]:
    yield from (each.code for each in fit.warnings)
    if fit.quality in ("poor", "doubtful"):  # Their warnings may have given way to a cause.
        yield f"{fit.quality}_fit"
    if fit.memory and fit.memory.finding == "explained_otherwise":
        yield "explained_otherwise"


def _shared_codes(fit: FitResult) -> Iterator[str]:
    if fit.nuisance_values:
        yield "working_value"
    if fit.identifiability is None:
        yield "no_intervals"


def _own_codes(fit: FitResult, estimate: Estimate | OrderEstimate) -> Iterator[str]:
    if not estimate.fitted:
        yield "working_value" if fit.nuisance_values else "fixed"
        return
    yield from _shared_codes(fit)
    is_order = any(estimate is each for each in (fit.order, *fit.compartment_orders.values()))
    if estimate.at_bound and not (is_order and estimate.value > 0.999):
        yield "at_bound"
    if estimate.set_by == "prior":
        yield "set_by_prior"
    elif estimate.set_by == "bounds" or _is_open(estimate):
        yield "not_identifiable"


def _is_open(estimate: Estimate | OrderEstimate) -> bool:
    if isinstance(estimate, Estimate):
        return estimate.identifiable is False
    return estimate.interval is not None and estimate.verdict == "undetermined"


def _codes_of_r0(fit: FitResult) -> Iterator[str]:
    """Rt is R0 carried through time, and shares them."""
    yield from _shared_codes(fit)
    if fit.r0.set_by == "prior":
        yield "set_by_prior"
    low, high = fit.r0.interval or (0.0, 0.0)
    if fit.r0.set_by == "bounds" or (fit.r0.value is not None and high >= DETERMINED * low):
        yield "not_identifiable"


def _following_population(fit: FitResult) -> tuple[list[str], list[str]]:
    """The compartments and the rates that follow from the size of the population."""
    model, asked = fit.model, fit.provenance.request
    people = [
        name
        for name, each in fit.initial.items()
        if name not in model.infected
        and (each.fitted or name not in asked.get("initial", ()))
        and each.value > _OF_THE_OUTBREAK * fit.population.value
    ]
    rates = [
        name
        for name, each in fit.parameters.items()
        if model.parameters[name].population_power
        and (each.fitted or name not in asked.get("parameters", ()))
    ]
    return people, rates
