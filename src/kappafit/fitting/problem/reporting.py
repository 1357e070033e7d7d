"""The blocks of a fit's quantities that say how a series is reported."""

from dataclasses import replace

from kappafit.errors import invalid
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.quantity import Quantity, as_requested


def list_reporting(observed: Observed) -> list[Quantity]:
    """The fraction reported, and six weekday factors if they are fitted."""
    field = f"{observed.field}.reporting"
    default = Quantity(
        "reporting", observed.name, 0.5, lower=1e-4, upper=1.0, shift=1e-6, likely=(0.02, 1.0)
    )
    reporting = as_requested(observed.series.reporting, default, field, 0.0)
    if not 0 < (reporting.upper if reporting.free else reporting.value) <= 1:
        raise invalid(field, "is a fraction. Keep it above 0 and at most 1.")
    if not observed.series.weekday_effect:
        return [reporting]
    # Each factor is relative to the weekday with the most cases, which stays at 1.
    factor = Quantity(
        "weekday", observed.name, 1.0, upper=20.0, free=True, shift=0.02, likely=(1.0, 1.0)
    )
    return [reporting, *(replace(factor, time=offset) for offset in range(1, 7))]
