"""What the names in a fit's tables stand for, and in which units."""

from collections.abc import Sequence

from kappafit.report.parts import Quantity
from kappafit.schemas.fit_result import FitResult


def quantities(result: FitResult, names: Sequence[str]) -> list[Quantity]:
    """By the names of `estimates`. A model's own "order" or "R0" follows or precedes ours."""
    known: list[tuple[str, Quantity]] = [
        ("order", Quantity("", "order")),
        *((f"order of {name}", Quantity(name, "order")) for name in result.compartment_orders),
        *_parameters(result).items(),
        *((f"{name}(0)", _initial(result, name)) for name in result.initial),
        ("population", _population(result)),
        ("R0", Quantity("", "r0")),
    ]
    if "order" in result.parameters and names.count("order") < 2 and result.compartment_orders:
        del known[0]
    found = []
    for name in names:
        place = next((index for index, (own, _) in enumerate(known) if own == name), None)
        found.append(Quantity(None) if place is None else known.pop(place)[1])
    return found


def _initial(result: FitResult, name: str) -> Quantity:
    """What lies outside the population may be vectors or pathogens."""
    counted = name in (result.model.population or result.model.compartments)
    return Quantity(name, "initial", "people" * (counted and _in_people(result)))


def _population(result: FitResult) -> Quantity:
    model = result.model
    taken = "N" in (*model.compartments, *model.parameters, *model.helpers, *model.inputs)
    return Quantity(None if taken else "N", unit="people" * _in_people(result))


def _in_people(result: FitResult) -> bool:
    """Rather than in shares of the population."""
    return result.population.value >= 2


def _parameters(result: FitResult) -> dict[str, Quantity]:
    """Under `power` a rate r enters as r^κ, and is per day. Else it must be per day^κ."""
    # Reading a model loads the solver, which most reports do without.
    from kappafit.models.model import load_model
    from kappafit.models.proportion import is_proportional

    model, time = load_model(result.model), result.model.time_unit
    symbols = dict(zip(model.parameters, model.parameter_symbols, strict=True))
    rates = [name for name, is_rate in zip(model.parameters, model.is_rate, strict=True) if is_rate]
    # A model may leave a share marked as a rate. Then a unit cannot be inferred for any.
    consistent = all(is_proportional(side, [symbols[n] for n in rates]) for side in model.rates)
    found = {}
    for name in result.parameters:
        entry = result.model.parameters[name]
        unit, holding = entry.unit, []
        if not unit and symbols[name] in model.switches.moments_alone:
            unit = time
        elif not unit and name in rates and consistent:
            forms = {0.0: "1/{}", 1.0: "people/{}", -1.0: "1/(person·{})"}
            unit = forms.get(entry.population_power, "").format(time)
        if name in rates and result.rate_scaling == "none":
            sides = zip(model.compartments, model.rates, strict=True)
            holding = [c for c, side in sides if symbols[name] in side.free_symbols]
        power = _order_of(result, holding)
        found[name] = Quantity(name, "plain", unit, power)
    return found


def _order_of(result: FitResult, compartments: list[str]) -> str | None:
    """That of these compartments' equations: none if it is fixed at 1, and "*" if they differ."""
    own, orders = result.compartment_orders, set[str | None]()
    for name in compartments:
        estimate = own.get(name, result.order)
        is_ordinary = estimate.value == 1 and not estimate.fitted
        orders.add(None if is_ordinary else name if name in own else "")
    return "*" if len(orders) > 1 else next(iter(orders), None)
