"""Warnings about a series that fits, but may not be what the request says it is."""

from collections.abc import Iterator

import numpy as np

from kappafit.counts.kind import KindDoubt, find_doubt
from kappafit.errors import InputError
from kappafit.fitting.diagnostics.remedies import Advice, of_series
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed, find_readout
from kappafit.models.model import Model
from kappafit.notices.notice import notice
from kappafit.schemas.result import Notice
from kappafit.schemas.series import KINDS
from kappafit.text import plural, say


def data_findings(objective: Objective, index: int) -> Iterator[Notice]:
    training, calendar = objective.training[index], objective.calendar
    kind, values, changes = training.series.kind, training.values, np.diff(training.values)
    if doubt := _doubt(objective.plan.model, training):
        way_out = _other_kind(objective.plan.model, training, index, doubt)
        yield notice("kind_doubtful", doubt.fact(training.series, training.name), *way_out)

    falls = training.times[1:][changes < 0] if kind == "cumulative" else training.times[values < 0]
    if len(falls):
        yield notice(
            "corrections",
            f"{training.name} has {plural(len(falls), 'downward correction')}, the first on "
            f"{calendar.spoken(falls[0])}.",
            "Corrections are kept. Where the loss takes no negative count, each is added to the "
            "counts before it. Mark a value as missing to leave it out.",
        )
    longer = training.times - training.since > 1.5 * training.spacing
    if kind == "new" and training.series.period is None and 0 < longer.mean() < 0.25:
        fits = training.spacing <= 366
        yield notice(
            "uneven_periods",
            f"{training.name} has {plural(longer.sum(), 'gap')} in its dates, the first before "
            f"{calendar.spoken(training.times[longer][0])}. The count after a gap is taken to "
            "cover all of it.",
            say("If rows are merely absent, use {period}.", period=round(training.spacing, 4))
            if fits
            else "",
            of_series(
                "Take the rows as absent", index, {"period": training.spacing} if fits else None
            ),
        )


def _other_kind(model: Model, training: Observed, index: int, doubt: KindDoubt) -> Advice:
    fields, kind = doubt.fields(training.series), KINDS[doubt.likely]
    other = training.series.model_copy(update=fields)
    try:
        find_readout(model, other, training.field)
    except InputError:
        return say("If they are {}, give the model an output for {observe}.", kind), None
    return doubt.advice, of_series(f"Fit them as {kind}", index, fields)


def _doubt(model: Model, training: Observed) -> KindDoubt | None:
    """What the values show, and what only the model can add: what it is that was counted."""
    doubt = find_doubt(training.series)
    if training.series.counts_a_flow:
        return doubt
    if doubt and doubt.likely == "cumulative" and _may_only_rise(model, training):
        return None
    if not doubt and training.observe in model.outputs and model.is_flow(training.readout):
        return KindDoubt(f"are matched to {training.observe}, which counts events", "new")
    return doubt


def _may_only_rise(model: Model, training: Observed) -> bool:
    """Whether it counts compartments that were named on purpose, or that nobody leaves."""
    if training.series.observe and training.observe != "active":
        return not model.is_flow(training.readout)
    counted = {i for i, s in enumerate(model.state_symbols) if s in training.readout.free_symbols}
    return len(model.compartments) == 1 or not any(
        flow.source in counted and flow.target not in counted for flow in model.transfers
    )
