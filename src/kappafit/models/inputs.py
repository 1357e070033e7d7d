"""A request's inputs: checked, and placed in the model's time."""

import datetime
from collections.abc import Mapping

import numpy as np

from kappafit.errors import invalid, require_known
from kappafit.models.model import Model
from kappafit.notices.notice import notice
from kappafit.schemas.known import Input
from kappafit.schemas.result import Notice
from kappafit.schemas.simulation import Origin
from kappafit.solver.native import Floats


def placed_inputs(
    inputs: Mapping[str, Input], field: str, model: Model, origin: Origin | None
) -> dict[str, Input]:
    """Each with `days` since day 0, and without the points that change nothing."""
    require_known(field, inputs, model.definition.inputs, f"an input of {model.name}")
    found = {}
    for name, each in inputs.items():
        if each.dates is None:
            days = np.array(each.days or np.multiply(each.times or [], model.days_per_unit))
            days = days - (origin if isinstance(origin, float) else 0.0)
        elif isinstance(origin, datetime.date):
            days = np.array([(date - origin).days for date in each.dates], float)
        else:
            raise invalid(f"{field}.{name}", "has dates, but the run has none. Give it by days.")
        values = np.array(each.values)
        new = np.append(True, np.diff(values) != 0)
        found[name] = Input.model_construct(days=days[new].tolist(), values=values[new].tolist())
    return found


def require_inputs(model: Model, inputs: Mapping[str, Input]) -> None:
    for name in model.definition.inputs:
        if name not in inputs:
            raise invalid(
                f"inputs.{name}",
                f"is required, as {model.name} lists it. Give its values, with their dates or "
                "days.",
            )


def input_breaks(inputs: Mapping[str, Input]) -> list[float]:
    """The days after day 0 on which a placed input changes."""
    return [day for each in inputs.values() for day in each.days or [] if day > 0]


def inputs_on(model: Model, inputs: Mapping[str, Input], days: Floats) -> Floats:
    """The values in force, (days, inputs)."""
    found = np.empty((len(days), len(model.definition.inputs)))
    for column, name in enumerate(model.definition.inputs):
        begun = np.searchsorted(inputs[name].days or [], days, "right")
        found[:, column] = np.append(0.0, inputs[name].values)[begun]
    return found


def late_inputs(inputs: Mapping[str, Input]) -> list[Notice]:
    late = [
        f"{name} (day {each.days[0]:g})"
        for name, each in inputs.items()
        if each.days and each.days[0] > 0 and each.values[0]
    ]
    cause = f"An input begins after day 0, and is taken as 0 until then: {', '.join(late)}."
    advice = "Give it a value from day 0, which for new counts is one period before the first."
    return [notice("input_begins_late", cause, advice)] if late else []


def early_inputs(inputs: Mapping[str, Input]) -> list[Notice]:
    """One that never changes is a constant, wherever it begins."""
    early = [n for n, each in inputs.items() if each.days and each.days[1:] and each.days[-1] < 0]
    cause = (
        f"Every change of {' and '.join(early)} lies before day 0, so only the last value is used."
    )
    advice = "Give the input by times if its numbers are in the model's unit: days are always days."
    return [notice("input_ends_early", cause, advice)] if early else []
