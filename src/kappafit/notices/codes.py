"""The table of codes in codes.toml, and the order of warnings that follows from it."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from kappafit.schemas.result import Notice

Scope = Literal["all", "own", "order", "r0", "rt", "population", "durations"]
"""Of a fit's estimates. "own" are those whose own fields show the fault, and "rt" takes in the
rates that change."""


class Code(NamedTuple):
    rank: int
    of: str
    """Its section of the manual's page."""
    cause: str
    advice: str
    symptom_of: Sequence[str] = ()
    """Beside one of these it would only say the same again."""
    of_estimates: bool = False
    """True if it says nothing of a fit whose values only serve a forecast."""
    caveat: str | None = None
    bars: Sequence[Scope] = ()
    """What gets the caveat, and may not be quoted."""
    qualifies: Sequence[Scope] = ()
    """What gets the caveat, and may be quoted with it."""
    clears: Sequence[Scope] = ()
    """What its symptoms leave untouched."""


_ROWS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
CODES = {name: Code(rank, **row) for rank, (name, row) in enumerate(_ROWS.items())}


def ranked(warnings: list[Notice], nuisance_values: bool) -> list[Notice]:
    """A fit's, the most important first. A symptom is left out, or if it bars a value, put last."""
    raised = {each.code for each in warnings}
    causes, symptoms = [], []
    for each in sorted(warnings, key=lambda each: CODES[each.code].rank):
        row = CODES[each.code]
        if row.of_estimates and nuisance_values:
            continue
        if raised.isdisjoint(row.symptom_of):
            causes.append(each)
        elif row.bars:
            symptoms.append(each)
    return causes + symptoms
