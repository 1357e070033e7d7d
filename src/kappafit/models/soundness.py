"""Warnings for equations that no population could obey, or that count what is not people."""

import json
from functools import lru_cache

import numpy as np
import symengine

from kappafit.models.inputs import early_inputs, late_inputs
from kappafit.models.membership import contained, likely_counters, likely_vectors, uses_total
from kappafit.models.model import Model
from kappafit.models.values import Values
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.schemas.simulation import ValuesRequest

_TRIALS = 24
_ROUNDING = 1e-9
_SAME_ORDER = 5e-4
"""Orders that would be printed alike."""


def run_warnings(values: Values, request: ValuesRequest | None = None) -> list[Notice]:
    """Of a model at these values. Without a `request`, they are a fit's, which has a population."""
    outsiders = _outsiders(values.model, request is None)
    if request is not None and request.fit is not None:
        outsiders = tuple(each.model_copy(update={"remedy": None}) for each in outsiders)
    return [
        *outsiders,
        *model_warnings(values.model),
        *unconserved(values),
        *late_inputs(values.inputs),
        *early_inputs(values.inputs),
    ]


def unconserved(values: Values) -> list[Notice]:
    """What one order takes from a compartment is not what another order adds to the next."""
    model, orders = values.model, values.orders
    pairs = {
        f"{model.compartments[source]} to {model.compartments[target]}": None
        for source, target, *_ in model.transfers
        if source is not None and target is not None and {source, target} <= {*model.counted}
        if abs(orders[source] - orders[target]) > _SAME_ORDER
    }
    cause = (
        "People are not conserved: flows join compartments of different orders "
        f"({', '.join(list(pairs)[:6])}{', …' * (len(pairs) > 6)}), so what leaves one is not "
        "what enters the other, and the total drifts."
    )
    advice = (
        "Give them one order, or use the catalog's sir-fractional-recovery, whose memory keeps "
        "every person."
    )
    return [notice("people_not_conserved", cause, advice)] if pairs else []


@lru_cache(maxsize=64)
def _outsiders(model: Model, in_fit: bool) -> tuple[Notice, ...]:
    """A counter starts out empty, so it harms only `N`. Vectors also take a fit's population."""
    if model.definition.population is not None:
        return ()
    counters, vectors, summed = likely_counters(model), likely_vectors(model), uses_total(model)
    people = [name for i, name in enumerate(model.compartments) if i not in (*counters, *vectors)]
    definition = model.definition.model_dump(mode="json", exclude_defaults=True)
    listed, found = json.dumps(people, ensure_ascii=False), []
    for code, members, what, harms in (
        ("counter_in_population", counters, "a running total", summed),
        ("vector_in_population", vectors, "vectors, such as mosquitoes", summed or in_fit),
    ):
        if members and harms:
            message = (
                f"{' and '.join(model.compartments[index] for index in members)} may be {what}, "
                f"but {'N' if summed else 'the population'} counts every compartment, which would "
                f"distort the result. Give the model population = {listed}, or list all if all "
                "are people."
            )
            model_of_people = {"model": definition | {"population": people}}
            found.append(notice(code, message, "", Remedy("Count only people", model_of_people)))
    return tuple(found)


@lru_cache(maxsize=64)
def model_warnings(model: Model) -> tuple[Notice, ...]:
    """Whether the model creates people, or at random states takes them from where none are."""
    count = len(model.compartments)
    arguments = [
        *model.state_symbols,
        *model.parameter_symbols,
        *model.input_symbols,
        model.time_symbol,
    ]
    evaluate = symengine.Lambdify(arguments, model.rates, backend="lambda", real=True)
    random = np.random.default_rng(0)
    states = random.dirichlet(np.ones(count), _TRIALS) * model.population
    # Shrinking keeps a share below 1; a rate left at 0 would hide its terms.
    defaults = [entry.value or 0.1 for entry in model.definition.parameters.values()]
    defaults += [1.0] * len(model.input_symbols)
    rest = np.column_stack(
        [
            defaults * random.uniform(0.5, 1, (_TRIALS, len(defaults))),
            random.uniform(0, 365, _TRIALS),
        ]
    )

    def rates(at: np.ndarray) -> np.ndarray:
        return np.reshape(evaluate(np.column_stack([at, rest])), (_TRIALS, count))

    noise = _ROUNDING * np.nan_to_num(np.abs(rates(states)), posinf=0).sum(axis=1)
    parts = contained(model)

    def emptied(index: int) -> np.ndarray:
        at: np.ndarray = states * (np.arange(count) != index)
        for part, whole in parts.items():
            at[:, part] = np.minimum(at[:, part], at[:, whole])
        return at

    falling = [
        name
        for index, name in enumerate(model.compartments)
        if np.any(rates(emptied(index))[:, index] < -noise)
    ]
    notices = []
    if falling:
        cause = f"{' and '.join(falling)} can fall while empty, and so go negative."
        advice = "Make every flow out of a compartment vanish when it is 0."
        notices.append(notice("negative_compartment", cause, advice))
    if creators := _compartments_that_gain_from_nowhere(model):
        cause = f"People enter {' and '.join(creators)} without leaving another compartment."
        advice = (
            "Unless they are births, take the same term from where they come. If it is a counter "
            "or a pathogen, leave it out of the model's 'population'."
        )
        notices.append(notice("creates_people", cause, advice))
    return tuple(notices)


def _compartments_that_gain_from_nowhere(model: Model) -> list[str]:
    """Births are constant, or grow with every compartment; other unmatched gains are suspect."""
    states = set(model.state_symbols)
    people = set(model.counted) - set(() if model.definition.population else likely_counters(model))
    gains: dict[int, list[set[object]]] = {}
    for flow in model.transfers:
        if flow.source is None and flow.target is not None and flow.target in people:
            gains.setdefault(flow.target, []).append(flow.rate.free_symbols & states)
    suspects = []
    for target, terms in gains.items():
        used = set().union(*terms)
        grows = target not in (*model.infected, *model.passive)
        births = not used or (grows and model.state_symbols[target] in used)
        if not births:
            suspects.append(model.compartments[target])
    return suspects
