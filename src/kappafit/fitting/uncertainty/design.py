"""What the data can determine, and what would determine more, from the sensitivities at a fit.

With J the Jacobian of the whitened errors and P that of the priors on values, a quantity with the
gradient g has the standard error √(g (JᵀJ + PᵀP)⁻¹ gᵀ). The penalty on a varying rate is left out,
as are the priors that only hold a confounded rate in place: what is determined here is so whatever
transmission does. Fixing a quantity takes its column away. A further series adds rows, with the
first one's times and relative noise.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from kappafit.analysis.reproduction import NoReproductionNumber
from kappafit.errors import SolveError
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.parameters import ASSUMED_SHARPNESS
from kappafit.fitting.problem.prediction import Predictor
from kappafit.fitting.problem.quantity import UNLISTED
from kappafit.fitting.problem.transmission import transmission_rates
from kappafit.fitting.uncertainty.covariance import Z95, condensed, covariance_root
from kappafit.fitting.uncertainty.likelihood import TOLERANCE, Whitened
from kappafit.fitting.uncertainty.precision import WIDEST
from kappafit.fitting.uncertainty.r0_interval import log_r0
from kappafit.schemas.fit_result import Help
from kappafit.schemas.series import Series
from kappafit.solver.native import Floats

_WIDEST = {"order": 0.2, "R0": WIDEST / 3}
"""Of a linearised 95% interval of the logarithm. Each leaves room for the valley to bend."""
_WORTH_TESTING = 0.3
"""The same for an order that is worth fitting: 0.85 can then be told from 1."""
_COSTS = {"output": 1.5, "compartment": 3.5}
"""Of a further series, in quantities to fix. A model's outputs are what people can count."""
_MOST_POINTS, _MOST_WAYS = 300, 3


def determines_order(whitened: Whitened, vector: Floats) -> bool:
    """The objective must fit the shared order."""
    aims = _gradients(whitened.objective, vector, ["order"])
    return (
        _widths(_information(whitened, vector), aims, [])["order"] * _WIDEST["order"]
        < _WORTH_TESTING
    )


def would_help(whitened: Whitened, vector: Floats, wanted: Sequence[str]) -> list[Help]:
    """The ways to determine "order", "R0" or both. Those that determine more come first."""
    found: list[tuple[float, Help]] = []
    with suppress(SolveError):
        rows, aims = _information(whitened, vector), _gradients(whitened.objective, vector, wanted)
        # What is open must at least be halved, however narrow the linearisation takes it to be.
        now = _widths(rows, aims, [])
        aims = {name: each * max(1.0, 2 / (now[name] + 1e-100)) for name, each in aims.items()}
        found += _by_fixing(whitened.objective, rows, aims)
        found += _by_observing(whitened, vector, rows, aims)
    found.sort(key=lambda each: (-len(each[1].determines), each[0]))
    return [way for _, way in found[:_MOST_WAYS]]


def _information(whitened: Whitened, vector: Floats) -> Floats:
    objective = whitened.objective
    data, _ = whitened.condensed_jacobians(whitened.means(vector), vector)
    with_priors = [each for each in objective.transform.free if each.prior]
    priors = objective.priors.on_values(
        objective.priors(objective.transform.point(vector))
    ).jacobian
    shares = [
        0.0 if each.confounded else 1 / ASSUMED_SHARPNESS if each.assumed else 1.0
        for each in with_priors
    ]
    return np.vstack([data, np.reshape(shares, (-1, 1)) * priors])


def _gradients(objective: Objective, vector: Floats, wanted: Sequence[str]) -> dict[str, Floats]:
    """For each aim, those of what it needs, as rows. R0 needs the rates behind it, if more loosely:
    one that could run into a bound would set R0's interval."""
    transform, found, each_alone = objective.transform, {}, np.eye(len(vector))
    if "order" in wanted:
        found["order"] = each_alone[transform.columns("order")]
    if "R0" in wanted:
        columns = [i for i, each in enumerate(transform.free) if each.block not in UNLISTED]
        gradients = [log_r0(transform, columns, vector).jacobian]
        # A rate estimated as 0 hides all that lies behind it, which the search's start does not.
        with suppress(SolveError, NoReproductionNumber):
            gradients.append(log_r0(transform, columns, transform.start).jacobian)
        matters = np.abs(np.vstack(gradients)).max(axis=0) > 1e-8
        rates = [i for i in transform.columns("parameters") if matters[i]]
        found["R0"] = np.vstack([*gradients, each_alone[rates] / 2])
    return found


def _widths(rows: Floats, aims: Mapping[str, Floats], fixed: Sequence[int]) -> dict[str, float]:
    """Each as a share of the widest that counts as determined."""
    free = np.setdiff1d(np.arange(rows.shape[1]), fixed)
    root = covariance_root(rows[:, free])
    errors = {name: np.linalg.norm(each[:, free] @ root, axis=1) for name, each in aims.items()}
    return {name: 2 * Z95 * float(each.max()) / _WIDEST[name] for name, each in errors.items()}


def _by_fixing(
    objective: Objective, rows: Floats, aims: Mapping[str, Floats]
) -> Iterator[tuple[float, Help]]:
    """All that could be known are fixed, and then freed one by one where that does no harm."""
    free, unknowable = objective.transform.free, transmission_rates(objective.plan.model)
    fixed = [
        column
        for column, each in enumerate(free)
        if each.block in ("parameters", "population", "reporting")
        and each.name not in (*unknowable, *objective.plan.varying)
    ]
    if len(fixed) == len(free):
        return
    aims = {name: aims[name] for name, width in _widths(rows, aims, fixed).items() if width < 1}

    def width_without(column: int) -> float:
        return max(_widths(rows, aims, [each for each in fixed if each != column]).values())

    for column in sorted(fixed, key=width_without) if aims else ():
        # Beside a confounded rate, a fit gives R0 no interval at all.
        needed = "R0" in aims and free[column].confounded
        if len(fixed) > 1 and not needed and width_without(column) < 1:
            fixed.remove(column)
    if aims and fixed:
        yield len(fixed), Help(fix=[free[column].label for column in fixed], determines=list(aims))


def _by_observing(
    whitened: Whitened, vector: Floats, rows: Floats, aims: Mapping[str, Floats]
) -> Iterator[tuple[float, Help]]:
    objective, noise = whitened.objective, whitened.noises[0]
    model, first = objective.plan.model, objective.training[0]
    stride = -(-len(first.times) // _MOST_POINTS)
    others = _unobserved(objective, first.times[::stride])
    if not others:
        return
    predict = Predictor(model, objective.transform, objective.calendar, others)
    peak = float(np.abs(np.diff(first.values) if noise.differenced else first.values).max())
    gaps = np.maximum(np.diff(others[0].times) / first.spacing, 1.0)
    for other, mean in zip(
        others, predict(objective.transform.point(vector), TOLERANCE, True), strict=True
    ):
        scale = peak / (np.abs(mean.values).max() + 1e-300)
        deviations = noise.variance_function.deviation(scale * mean.values) / scale
        own = replace(noise, differenced=False, deviations=deviations + 1e-150, gaps=gaps)
        more = own.whiten(mean.jacobian) / whitened.inflations[0]
        widths = _widths(condensed([rows, more]), aims, [])
        if determined := [name for name, width in widths.items() if width < 1]:
            cost = _COSTS["output" if other.name in model.outputs else "compartment"]
            # Among equals the narrower wins, and no width passes 1.
            cost += max(widths[name] for name in determined) / 2
            yield cost, Help(observe=other.name, determines=determined)


def _unobserved(objective: Objective, times: Floats) -> list[Observed]:
    """A series at these times for each output and passing stage that is not counted yet."""
    model, first = objective.plan.model, objective.training[0]
    seen, found = {each.readout for each in objective.training}, []
    if any(each.series.stay for each in objective.training):
        return []  # The stock is counted, but no longer by the model's own way of leaving it.
    times = times[1:]
    passed_through = {flow.source for flow in model.transfers} - {None, model.susceptible}
    for name in (
        *model.outputs,
        *(c for i, c in enumerate(model.compartments) if i in passed_through),
    ):
        if (readout := model.expression(name, "observe")) not in seen:
            seen.add(readout)
            series = Series.model_construct(kind="new" if model.is_flow(readout) else "active")
            since = np.maximum(times - first.spacing, 0.0)
            ones = np.ones(len(times))
            found.append(
                Observed(
                    series, "", name, name, readout, times, since, ones, len(times), first.spacing
                )
            )
    return found
