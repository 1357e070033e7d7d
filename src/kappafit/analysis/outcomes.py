"""A scenario's figures, their spread over a fit's draws, and their change from the baseline."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kappafit.analysis.counted import Counted
from kappafit.analysis.summaries import Summaries, central_interval, summarise
from kappafit.errors import SolveError
from kappafit.models.values import Values
from kappafit.progress import Progress
from kappafit.schemas.scenarios import Effect, Outcome
from kappafit.solver import Expression
from kappafit.solver.native import Floats


class Solved(NamedTuple):
    estimate: Summaries
    draws: dict[int, Summaries]
    """By the draw's number. Those that could not be solved are missing."""


def solve_run(
    values: Values,
    draws: list[Values],
    outputs: list[Expression | Counted],
    times: Floats,
    own_step: bool,
    progress: Progress,
) -> Solved:
    progress(0.0, "solving scenarios")
    solved = Solved(_summarise(values, None, outputs, times, own_step), {})
    for number, draw in enumerate(draws):
        progress(number / len(draws), "carrying the fit's uncertainty")
        with suppress(SolveError):
            solved.draws[number] = _summarise(draw, number, outputs, times, own_step)
    return solved


def _summarise(
    values: Values,
    draw: int | None,
    outputs: list[Expression | Counted],
    times: Floats,
    own_step: bool,
) -> Summaries:
    plain = [each for each in outputs if not isinstance(each, Counted)]
    parts = [each.summary(values, times, draw) for each in outputs if isinstance(each, Counted)]
    parts += [summarise(values, plain, times, own_step)] if plain else []
    # From the counted series first and the model's outputs after, back to the order asked for.
    places = np.argsort(
        [not isinstance(each, Counted) for each in outputs], kind="stable"
    ).argsort()
    return Summaries(
        np.hstack([part.values for part in parts])[:, places],
        {
            name: np.concatenate([part.statistics[name] for part in parts])[places]
            for name in parts[0].statistics
        },
    )


def outcome(run: Solved, baseline: Solved | None, output: int, days_per_unit: float) -> Outcome:
    """Of the output at that position."""
    figures = {name: float(row[output]) for name, row in run.estimate.statistics.items()}
    intervals = {
        name: interval
        for name in figures
        if (interval := central_interval([d.statistics[name][output] for d in run.draws.values()]))
    }
    paths = [draw.values[:, output] for draw in run.draws.values()]
    lower = upper = None
    if paths and np.isfinite(paths).all():
        lower, upper = np.quantile(paths, [0.025, 0.975], axis=0).tolist()
    return Outcome(
        values=run.estimate.values[:, output].tolist(),
        peak_time=figures["peak_day"] / days_per_unit,
        lower=lower,
        upper=upper,
        intervals=intervals or None,
        effects=baseline and {name: _effect(run, baseline, name, output) for name in figures},
        **figures,
    )


def _effect(run: Solved, baseline: Solved, statistic: str, output: int) -> Effect:
    """Each draw is set against its own baseline, so that what the two share cancels."""
    pairs = [(run.estimate, baseline.estimate)]
    pairs += [(draw, baseline.draws[n]) for n, draw in run.draws.items() if n in baseline.draws]
    new, old = np.array([[each.statistics[statistic][output] for each in p] for p in pairs]).T
    difference = new - old
    effect = Effect(
        difference=difference[0], difference_interval=central_interval(difference[1:].tolist())
    )
    if statistic != "peak_day":
        with np.errstate(all="ignore"):
            percent = np.where(old > 0, 100 * difference / old, np.nan)
        if np.isfinite(percent[0]):
            effect.percent = float(percent[0])
            effect.percent_interval = central_interval(percent[1:].tolist())
    return effect
