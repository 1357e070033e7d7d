"""The request fields that let a model's transmission change in time."""

from functools import lru_cache

import numpy as np
from scipy import optimize, special

from kappafit.analysis.disease_free import disease_free_states
from kappafit.analysis.linearisation import linearise
from kappafit.errors import SolveError
from kappafit.fitting.problem.case_counts import first_cases_time
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed, leading
from kappafit.fitting.problem.parameters import knot_times
from kappafit.fitting.problem.patterns import moving_mean
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.quantity import DURATIONS
from kappafit.fitting.problem.transform import Point, Transform
from kappafit.models.model import Model
from kappafit.models.variants.draft import take_apart
from kappafit.models.variants.mechanisms import transmission_parameters
from kappafit.schemas.settings import MAX_KNOTS, Bounds, Prior, Varying
from kappafit.solver.native import Floats

_FEWEST_SEGMENTS = 4
_LONG_DAYS = 250
"""Beyond this span, rates change fortnightly and not weekly, which halves the work."""
_START_SD = 0.4
"""Of the log of an initial value about that of steady growth: a factor of two either way."""


@lru_cache(maxsize=32)
def transmission_rates(model: Model) -> tuple[str, ...]:
    """The parameters to which new infections are proportional."""
    return tuple(transmission_parameters(take_apart(model, {})))


def next_generation(transform: Transform, point: Point) -> tuple[Floats, Floats]:
    """F and V: new infections and all other moves, with day 0's rates and nobody infected."""
    values = transform.model_values(point)
    parameters = values.stretches()[1][:1]
    healthy = disease_free_states(values, parameters)
    new, moves = linearise(values.slots).next_generation(healthy, parameters, 0.0)[0]
    return new, moves


def varying_transmission(objective: Objective) -> dict[str, Varying]:
    """Empty if the model has no fitted transmission rate, or the data are too short."""
    rates = transmission_rates(objective.plan.model)
    names = [name for name in rates if objective.transform.columns("parameters", name)]
    span = max(each.times[-1] for each in objective.training)
    spacing = min(each.spacing for each in objective.training)
    every = max(7.0 if span <= _LONG_DAYS else 14.0, 2 * spacing, span * len(names) / MAX_KNOTS)
    if span < _FEWEST_SEGMENTS * every:
        return {}
    return {name: Varying(every=float(np.ceil(every)), shape="smooth") for name in names}


def with_longer_start(objective: Objective, varying: Varying) -> Varying:
    """Without the knots that would leave the first rate, and so R0, to a handful of cases."""
    calendar, enough = objective.calendar, first_cases_time(objective.training)
    times = knot_times(varying, calendar, max(each.times[-1] for each in objective.training))
    kept = [time for time in times if time >= enough] or times[-1:]
    if kept == times:
        return varying
    moments = [calendar.moment(time) for time in kept]
    smoothness = varying.smoothness
    if smoothness is None and varying.shape == "steps":
        smoothness = float(varying.every is not None)
    fields = {"smoothness": smoothness, "shape": varying.shape}
    return Varying.parse({"at" if calendar.dated else "at_days": moments} | fields)


def steady_start(objective: Objective, names: list[str]) -> dict[str, Bounds]:
    """Priors that start the infected compartments in the proportions of steady growth.

    Left free, they trade off with one another and with the first value of the transmission rates
    `names`. With the next-generation matrices F and V, growth at the rate r has the state x with
    f F x = (r I + V) x, where f is the factor on transmission. r is that of the first cases,
    and x is scaled to match their level. Empty if the model has no such state.
    """
    transform, model, lead = objective.transform, objective.plan.model, leading(objective.training)
    first = objective.training[lead]
    columns = [transform.columns("initial", model.compartments[i]) for i in model.infected]
    if not all(columns) or objective.plan.initial.keys() & set(model.definition.infected):
        return {}
    daily_growth, matched = _first_growth(first, first_cases_time(objective.training))
    growth = daily_growth * model.days_per_unit

    point = transform.point(transform.start)
    new, moves = next_generation(transform, point)
    try:
        # A decline faster than recovery has no steady state.
        growth = max(growth, -0.5 * np.linalg.eigvals(moves).real.min())
        ratios, states = np.linalg.eig(np.linalg.solve(growth * np.eye(len(new)) + moves, new))
        ratio, state = np.abs(ratios).max(), np.abs(states[:, np.abs(ratios).argmax()])
        trial = point.quantities.values[transform.free_rows]
        for name in names:
            trial[transform.columns("parameters", name)] /= max(ratio, 1e-9)
        state *= trial[np.ravel(columns)].sum() / state.sum()
        trial[np.ravel(columns)] = state
        mean = objective.predict(transform.point(transform.vector(trial)), COARSE)[lead].values
    except (np.linalg.LinAlgError, SolveError):
        return {}
    # Until a delay or a stay has passed, the counts are of people infected before day 0.
    passed = sum(
        q.value for q in transform.quantities if q.block in DURATIONS and q.name == first.name
    )
    skipped = max(min(round(passed / first.spacing), len(first.levels) - matched), 0)
    own = slice(skipped, skipped + matched)
    scale = first.levels.clip(0)[own].sum() / (first.as_levels(mean)[own].sum() + 1e-300)
    return {
        name: Bounds(prior=Prior(median=float(size), sd=_START_SD))
        for name, size in zip(model.definition.infected, scale * state, strict=True)
        if 1e-30 < size < 1e30
    }


def _first_growth(training: Observed, until: float) -> tuple[float, int]:
    """The daily growth of the first two weeks, or up to `until`; and the points that give a level.

    The logarithm of a zero would pass for explosive growth, so sparse counts y at the times t get
    Poisson regression: r minimises log Σ exp(r t) - r Σ y t / Σ y.
    """
    levels = training.levels.clip(0)
    points = min(max(3, round(14 / training.spacing)), len(levels))
    needed = int(np.sum(training.times[-len(levels) :] <= until))
    smooth = moving_mean(levels, max(1, round(7 / training.spacing)))[:points]
    if needed <= points and smooth.min() > 1e-9 * smooth.max():
        logs = np.log(smooth + 0.01 * smooth.mean())
        return float(np.polyfit(training.times[:points], logs, 1)[0]), max(2, points // 2)
    points = max(points, needed)
    times = training.times[:points]
    centre = np.average(times, weights=levels[:points] + 1e-300)
    best = optimize.minimize_scalar(
        lambda growth: special.logsumexp(growth * (times - centre)), bounds=(-1, 1)
    )
    return float(best.x), points
