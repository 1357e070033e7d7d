"""The fitted model solved onward while its transmission fades."""

from dataclasses import replace

import numpy as np

from kappafit.fitting.baselines import WEEK, History
from kappafit.fitting.objective import Objective
from kappafit.fitting.observations import observe
from kappafit.fitting.prediction import Predictor
from kappafit.fitting.search import FINE
from kappafit.fitting.space import Space
from kappafit.schemas.settings import Damping
from kappafit.solver.native import Floats

_STEPS_IN_HALF_LIFE = 3
_HALF_LIVES = 24
_FEEDBACK_HALF_LIVES = 3
_MOST_ELEVATION = 2.5


def damped_paths(
    objective: Objective, position: Floats, damping: Damping, reproduction: float, elevation: float
) -> list[Floats]:
    """Each series after its split, from one solve that keeps the memory of the fitted past."""
    plan, space = objective.plan, objective.space
    observed = [each.extended(plan.horizon) for each in observe(plan)[1]]
    end = max(each.times[-1] for each in objective.training)
    values = space.point(position).values
    latest = (space.find("parameters", damping.rate) + space.find("knots", damping.rate))[-1]
    raised = plan.rate_scaling == "power" and plan.model.definition.parameters[damping.rate].rate
    step = min(damping.half_life / _STEPS_IN_HALF_LIFE, WEEK)
    span = max(each.times[-1] for each in observed) - end
    leads = np.arange(0.0, min(span - 1e-9, _HALF_LIVES * damping.half_life), step)
    kept = 0.5 ** ((leads + step / 2) / damping.half_life)
    # The feedback fades too, or a long forecast would overshoot the usual level without end.
    feedback = damping.feedback * np.clip(elevation, -_MOST_ELEVATION, _MOST_ELEVATION)
    excess = np.log(max(reproduction, 1e-3)) + feedback * kept ** (1 / _FEEDBACK_HALF_LIVES)
    rates = values[latest] * np.exp((kept - 1) * excess / (values[0] if raised else 1))
    knots = [
        replace(
            space.quantities[latest],
            group="knots",
            time=end + lead,
            value=rate,
            free=False,
            population_power=0.0,
        )
        for lead, rate in zip(leads, rates, strict=True)
    ]
    onward = Space(plan, space.quantities + knots)
    curves = Predictor(plan.model, onward, objective.calendar, observed)(
        onward.point(position), FINE
    )
    return [
        _anchored(History(each), curve.values) for each, curve in zip(observed, curves, strict=True)
    ]


def _anchored(history: History, curve: Floats) -> Floats:
    """The curve after the split, scaled so that it sets out from the latest data."""
    each = history.each
    seen = history.past.values
    fitted = curve[: each.train_points][each.known[: each.train_points]]
    ahead, latest = curve[each.train_points :], history.latest
    if each.series.kind == "cumulative":
        ahead = ahead - fitted[-1]
        seen, fitted = (np.diff(row, prepend=row[0]) for row in (seen, fitted))
    elif each.series.kind == "active":
        latest = slice(-1, None)
    total, expected = max(seen[latest].sum(), 0.0), max(fitted[latest].sum(), 0.0)
    # A few cases say little about the level, so they move the curve little.
    doubt = 10 * history.unit if history.unit == 1 else history.unit
    return np.asarray(history.floor + ahead.clip(0) * (total + doubt) / (expected + doubt))
