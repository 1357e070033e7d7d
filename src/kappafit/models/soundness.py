"""Warnings for equations that no population could obey, found by trying them at random states."""

from functools import lru_cache

import numpy as np
import symengine

from kappafit.models.model import Model
from kappafit.schemas.result import Notice

_TRIALS = 24
_ROUNDING = 1e-9


@lru_cache(maxsize=64)
def model_warnings(model: Model) -> tuple[Notice, ...]:
    """Whether the model creates people, or takes them from an empty compartment."""
    count = len(model.compartments)
    arguments = [*model.state_symbols, *model.parameter_symbols, model.time_symbol]
    evaluate = symengine.Lambdify(arguments, model.rates, backend="lambda", real=True)
    random = np.random.default_rng(0)
    states = random.dirichlet(np.ones(count), _TRIALS) * model.population
    # Shrinking keeps a share below 1; a rate left at 0 would hide its terms.
    defaults = [entry.value or 0.1 for entry in model.definition.parameters.values()]
    rest = np.column_stack(
        [
            defaults * random.uniform(0.5, 1, (_TRIALS, len(defaults))),
            random.uniform(0, 365, _TRIALS),
        ]
    )

    def rates(at: np.ndarray) -> np.ndarray:
        return np.reshape(evaluate(np.column_stack([at, rest])), (_TRIALS, count))

    noise = _ROUNDING * np.nan_to_num(np.abs(rates(states)), posinf=0).sum(axis=1)
    falling = [
        name
        for index, name in enumerate(model.compartments)
        if np.any(rates(states * (np.arange(count) != index))[:, index] < -noise)
    ]
    notices = []
    if falling:
        notices.append(
            Notice(
                code="negative_compartment",
                message=f"{' and '.join(falling)} can fall while empty, and so go negative. "
                "Make every flow out of a compartment vanish when it is 0.",
            )
        )
    creators = _compartments_that_gain_from_nowhere(model)
    if creators:
        notices.append(
            Notice(
                code="creates_people",
                message=f"People enter {' and '.join(creators)} without leaving another "
                "compartment. Unless they are births, take the same term from where they come. "
                "A compartment that is not people, such as a pathogen, still counts in N.",
            )
        )
    return tuple(notices)


def _compartments_that_gain_from_nowhere(model: Model) -> list[str]:
    """Births are constant, or grow with every compartment; other unmatched gains are suspect."""
    states = set(model.state_symbols)
    gains: dict[int, list[set[object]]] = {}
    for flow in model.transfers:
        if flow.source is None and flow.target is not None:
            gains.setdefault(flow.target, []).append(flow.rate.free_symbols & states)
    suspects = []
    for target, terms in gains.items():
        used = set().union(*terms)
        births = not used or (target not in model.infected and model.state_symbols[target] in used)
        if not births:
            suspects.append(model.compartments[target])
    return suspects
