"""Tables of what changes over time: the effective reproduction number, and varying rates."""

import datetime
from collections.abc import Mapping
from typing import Any

from kappafit.report.parts import Table, with_standing
from kappafit.report.plotting.axes import times
from kappafit.report.wording import Cell, unit_of
from kappafit.schemas.fit_result import Track


def tables(rt: Track | None, varying: Mapping[str, Track]) -> dict[str, Table]:
    found = {}
    if rt:
        columns = (unit_of(times(rt)[0]), "rt", "lower", "upper")
        title = "The effective reproduction number, with its 95% band"
        found["rt"] = with_standing(Table(title, columns, _rows(rt)), rt)
    if varying:
        first = next(iter(varying.values()))
        table = Table(
            "Each varying rate at each knot, with its 95% band",
            (unit_of(times(first)[0]), "name", "value", "lower", "upper"),
            [(at, name, *rest) for name, track in varying.items() for at, *rest in _rows(track)],
        )
        found["varying"] = with_standing(table, first)
    return found


def with_split(rt: Table, end: datetime.date | float) -> Table:
    """A fit's Rt goes on after `end`, the last time of training, where no data bear on it."""
    last: Any = end
    rows = [(*row, "train" if row[0] <= last else "projected") for row in rt.rows]
    return rt._replace(columns=(*rt.columns, "split"), rows=rows)


def _rows(track: Track) -> list[tuple[Cell, ...]]:
    absent = [None] * len(track.values)
    ends = track.lower or absent, track.upper or absent
    return list(zip(times(track), track.values, *ends, strict=True))
