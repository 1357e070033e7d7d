"""What a forecasting preset changes about a fit."""

from contextlib import suppress
from dataclasses import replace

from kappafit.errors import InputError
from kappafit.fitting.objective import Objective
from kappafit.fitting.plan import Plan
from kappafit.schemas.settings import Damping

ABOUT_ESTIMATES = frozenset(
    {
        "at_bound",
        "correlated_residuals",
        "no_effect",
        "no_intervals",
        "not_identifiable",
        "poor_fit",
        "single_best_start",
        "trade_off",
        "weekday_pattern",
    }
)
"""Warnings that do not bear on a damped forecast, whose rates are only working values."""


def choose_damping(plan: Plan) -> Damping | None:
    """The request's fields over the preset's."""
    given, preset = plan.request.damping, plan.model.preset(plan.request.preset).damping
    damping = given or preset
    if given and preset:
        damping = preset.model_copy(update=given.model_dump(exclude_unset=True))
    if damping:
        plan.model.require_parameters("damping.rate", [damping.rate])
    return damping


def objective_with_enough_data(plan: Plan) -> Objective:
    """A preset's training window is widened if gaps or zeros leave too little in it."""
    try:
        return Objective(plan)
    except InputError:
        if plan.train_days and plan.request.train_days is None:
            for factor in (2, 4, 8):
                with suppress(InputError):
                    return Objective(replace(plan, train_days=factor * plan.train_days))
        raise
