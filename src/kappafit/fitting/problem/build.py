"""From a plan to its objective. Whatever can be refused without solving is refused here."""

from contextlib import suppress
from dataclasses import replace

from kappafit.errors import InputError, invalid
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.initial_conditions import list_initial_conditions
from kappafit.fitting.problem.loss_term import loss_term
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed, observe
from kappafit.fitting.problem.orders import list_orders
from kappafit.fitting.problem.parameters import list_parameters
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.prediction import Predictor
from kappafit.fitting.problem.priors import Priors
from kappafit.fitting.problem.quantity import Quantity
from kappafit.fitting.problem.reporting import list_reporting
from kappafit.fitting.problem.screening import screen
from kappafit.fitting.problem.transform import Transform
from kappafit.models.changes import placed
from kappafit.models.inputs import placed_inputs, require_inputs
from kappafit.text import say

_DOUBLINGS = 3
"""How often a preset's window may double: 8 weeks reach 64, which covers a whole quiet season."""


def build_objective(plan: Plan) -> Objective:
    """A preset's training window is widened if gaps or zeros leave too little in it."""
    if plan.train_days and plan.request.train_days is None:
        for _ in range(_DOUBLINGS):
            with suppress(InputError):
                return _objective(plan)
            plan = replace(plan, train_days=2 * (plan.train_days or 0))
        try:
            return _objective(plan)
        except InputError as error:
            raise _beyond_the_preset(plan) or error from None
    return _objective(plan)


def _beyond_the_preset(plan: Plan) -> InputError | None:
    """If the points are too far apart for the preset's widest window."""
    _, observed = observe(replace(plan, train_days=None))
    spacing, weeks = max(each.spacing for each in observed), (plan.train_days or 0) // 7
    if spacing <= 31:
        return None
    return InputError(
        "preset",
        f"The preset '{plan.request.preset}' keeps at most the last {weeks} weeks and suits daily "
        f"or weekly counts, but series has a point every {spacing:g} days. "
        + say("Fit without the preset, or raise {train_days}."),
    )


def _objective(plan: Plan) -> Objective:
    calendar, observed = observe(plan)
    observed = [screen(plan, calendar, each)[0] for each in observed]
    training = [each.training() for each in observed]
    plan = _with_known(plan, calendar)
    transform = Transform(plan, _quantities(plan, calendar, training))
    objective = Objective(
        plan=plan,
        calendar=calendar,
        observed=observed,
        training=training,
        transform=transform,
        predict=Predictor(plan.model, transform, calendar, training),
        terms=[loss_term(each, plan.loss, plan.weighting) for each in training],
        priors=Priors(transform, plan.smoothness),
    )
    _require_enough_points(objective)
    return objective


def _with_known(plan: Plan, calendar: Calendar) -> Plan:
    """A change before day 0, as before a training window, holds from day 0."""
    model, request, origin = plan.model, plan.request, calendar.moment(0.0)
    inputs = placed_inputs(request.inputs or {}, "inputs", model, origin)
    require_inputs(model, inputs)
    clock = origin, calendar.days_per_number
    changes = placed(request.changes or [], "changes", model, plan.rate_scaling, *clock, clip=True)
    return replace(plan, changes=changes, inputs=inputs)


def _quantities(plan: Plan, calendar: Calendar, training: list[Observed]) -> list[Quantity]:
    parameters, knots = list_parameters(plan, calendar, max(each.times[-1] for each in training))
    initial = list_initial_conditions(plan, training)
    if knots and plan.varies_freely:
        initial = [replace(q, confounded=q.block == "population" and not q.prior) for q in initial]
    reporting = [quantity for each in training for quantity in list_reporting(each)]
    return [*list_orders(plan), *parameters, *initial, *knots, *reporting]


def _require_enough_points(objective: Objective) -> None:
    for observed, term in zip(objective.training, objective.terms, strict=True):
        if not len(term.counts.values):
            raise invalid(
                f"{observed.field}.values",
                f"has one total to train on, but the loss '{objective.plan.loss}' fits the rise "
                "from one total to the next. Add data.",
            )
    # The penalty ties each knot that it covers to the one before.
    free, smoothed = objective.transform.free, objective.priors.smoothed_knots
    if objective.points >= len(free) - smoothed:
        return
    knots = len(objective.transform.rows("knots")) - smoothed
    names = [each.label for each in free if each.block != "knots"][:20]
    pooled = any(term.pools is not None for term in objective.terms)
    raise invalid(
        "series",
        f"has {objective.points} training "
        f"point(s){' once its downward corrections are pooled' if pooled else ''}, fewer than the "
        f"{len(free) - smoothed} free quantities "
        f"({', '.join(names + [f'{knots} knots'] * bool(knots))}). "
        f"{'Give the knots a smoothness, add' if knots else 'Add'} data, move the split later, or "
        "fix some by giving them a number.",
    )
