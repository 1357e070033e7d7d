"""Numbers, dates and names as a person reads them."""

import datetime
from collections.abc import Mapping
from typing import Any

from kappafit.schemas.fit_result import Estimate, Interval, OrderEstimate, Scores
from kappafit.schemas.time_units import TimeUnit
from kappafit.text import decimals_for, listed, rough, rounded_together

Cell = str | float | int | bool | datetime.date | None

CHECK_KIND = "Check the kind of count"

_QUALITY = {"good": "Good fit", "doubtful": "Rough fit", "poor": "Poor fit"}
_MEMORY = {
    "supported": "Memory is supported",
    "ambiguous": "Memory is undecided",
    "explained_otherwise": "Explained without memory",
    "not_needed": "No memory is needed",
}


class Elapsed(float):
    """A time that knows its unit, for an axis or a sentence. A plain number is a day."""

    unit: TimeUnit

    @classmethod
    def of(cls, time: float, unit: TimeUnit) -> "Elapsed":
        elapsed = cls(time)
        elapsed.unit = unit
        return elapsed


class Share(float):
    """A fraction that people read in percent, and programs as it is."""


def share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


def unit_of(time: datetime.date | float) -> str:
    """What a column of such times is called."""
    if isinstance(time, datetime.date):
        return "date"
    return time.unit if isinstance(time, Elapsed) else "day"


def number(value: Cell) -> str:
    """A cell's text: four digits, or a whole number when it is large."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | datetime.date):
        return str(value)
    if isinstance(value, Share):
        return f"{value:.0%}"
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"


def count(value: float) -> str:
    """A number of people, without decimals that would mean nothing."""
    return number(round(value)) if abs(value) >= 10 else f"{value:.2g}"


def count_with(value: float, interval: Interval | None, called: str) -> str:
    """A count and its 95% band or interval, to the digits which that bears."""
    if interval is None:
        return count(value)
    middle, low, high = (
        count(round(each, decimals_for(each, *interval)) if interval[0] < interval[1] else each)
        for each in (value, *interval)
    )
    return f"{middle} (95% {called} {low} to {high})"


def estimated(value: float, interval: Interval | None = None) -> str:
    """An order or a reproduction number, to the digits that its interval bears, or two decimals."""
    if interval is None or interval[0] == interval[1]:
        return rough(value)
    return rounded_together(value, *interval)[0]


def order_text(order: Estimate | OrderEstimate) -> str:
    """One that was fixed stands as it was given."""
    return estimated(order.value, order.interval) if order.fitted else number(order.value)


def verdicts(summary: Mapping[str, Any]) -> tuple[str, str]:
    """A `FitSummary`'s quality and finding on memory, in a few words or none."""
    if summary.get("kind_doubtful"):  # Both rest on the kind.
        return CHECK_KIND, ""
    quality = "" if summary.get("nuisance_values") else summary.get("quality") or ""
    memory = "" if quality in ("", "poor") else summary.get("memory") or ""
    return _QUALITY.get(quality, ""), _MEMORY.get(memory, "")


def moment(time: datetime.date | float) -> str:
    return str(time) if isinstance(time, datetime.date) else f"{unit_of(time)} {number(time)}"


def orders(shared: float | None, own: Mapping[str, float], fitted: bool = False) -> str:
    """Like "order 0.9", or "order 1 for S and 0.9 for the rest"."""
    spell = estimated if fitted else number
    return spelled_orders(
        None if shared is None else spell(shared), {name: spell(each) for name, each in own.items()}
    )


def spelled_orders(shared: str | None, own: Mapping[str, str]) -> str:
    parts = [f"{order} for {name}" for name, order in own.items()]
    if shared is not None:
        parts.append(shared + " for the rest" * bool(own))
    return f"order {listed(parts)}"


def quoted(name: str) -> str:
    """A user's name inside a sentence, where one like `active` would read as a word."""
    return f"“{name}”"


def spaced(name: str) -> str:
    return name.replace("_", " ")


def against_naive(test: Scores, baselines: Mapping[str, Scores]) -> str:
    """Continues a sentence whose subject is a model."""
    name, best = min(baselines.items(), key=lambda baseline: baseline[1].mae)
    return (
        f"{'beats' if test.mae < best.mae else 'does not beat'} the best naive forecast "
        f"({spaced(name)}): it is off by {count(test.mae)} on average, against {count(best.mae)}"
    )
