"""A request's changes: checked, and placed in the model's time."""

import datetime
from collections.abc import Iterable, Sequence

from kappafit.errors import invalid
from kappafit.models.clock import dates_of
from kappafit.models.model import Model
from kappafit.models.values import check_parameters, day_of
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.known import Change
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import RateScaling
from kappafit.schemas.simulation import Origin
from kappafit.text import say

DAYS_TO_TAKE_EFFECT = 56
"""How far a run should go beyond its last change, or a fit's data."""


def placed(
    changes: Sequence[Change],
    field: str,
    model: Model,
    rate_scaling: RateScaling,
    origin: Origin | None,
    days_per_number: float = 1.0,
    clip: bool = False,
) -> list[Change]:
    """The changes, each with a `day` in place of any `date`. `clip` moves earlier ones to day 0."""
    found = []
    for index, change in enumerate(changes):
        place, day = f"{field}[{index}]", change.day
        check_parameters(model, f"{place}.parameters", change.parameters, rate_scaling)
        model.require_parameters(f"{place}.scale", change.scale)
        require_changeable(model, place, [*change.parameters, *change.scale])
        if (date := change.date) is not None:
            date = date * days_per_number if isinstance(date, float) else date
            day = _day(date, origin, f"{place}.date", clip)
        found.append(change.model_copy(update={"day": day, "date": None}))
    return found


def require_changeable(model: Model, field: str, names: Iterable[str]) -> None:
    for name in names:
        if model.parameters.index(name) in model.switches.times.uses:
            raise invalid(
                field,
                f"changes {name} during the run, but {name} sets the time of a step(). "
                + say("Give it one value, in {parameters}."),
            )


def _day(date: Origin, origin: Origin | None, field: str, clip: bool) -> float:
    if isinstance(date, datetime.date) and isinstance(origin, datetime.date):
        day, start = float((date - origin).days), str(origin)
    elif isinstance(date, float) and isinstance(origin, float):
        day, start = date - origin, f"day {origin:g}"
    elif isinstance(origin, datetime.date):
        raise invalid(field, f"is a number. Write it like '{origin}', or give its day.")
    else:
        raise invalid(field, say("needs a {fit} of a series with dates. Give its day."))
    day = max(day, 0.0) if clip else day
    if not 0 <= day <= MAX_DAYS:
        raise invalid(
            field,
            f"is {date}, but the fitted model starts on {start} and runs for at most {MAX_DAYS:,} "
            "days. Move it inside that time.",
        )
    return day


def late_changes(changes: Sequence[Change], days: float, origin: Origin | None) -> list[Notice]:
    late = sorted({day_of(change) for change in changes if day_of(change) >= days})
    if not late:
        return []
    dates = [str(date) for date in dates_of(origin, [days, *late]) or []]
    end, *moments = dates or [f"day {day:g}" for day in (days, *late)]
    cause = f"The run ends on {end}, so a change on {', '.join(moments)} has no effect."
    longer = late[-1] + DAYS_TO_TAKE_EFFECT
    remedy = Remedy(f"Run for {longer:g} days", {"days": longer}) if longer <= MAX_DAYS else None
    return [notice("change_after_end", cause, say("Move it earlier, or raise {days}."), remedy)]
