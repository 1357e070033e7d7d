"""Warnings about what the intervals and the test of the order show."""

from collections.abc import Iterator

import numpy as np

from kappafit.fitting.diagnostics.remedies import say_what_is_known
from kappafit.fitting.estimate import POPULATION, Fitted
from kappafit.fitting.uncertainty.intervals import Intervals
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.fit_result import Identifiability, Rival
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Bounds
from kappafit.text import Mention, listed, say


def identifiability_findings(
    fitted: Fitted, found: Identifiability, intervals: Intervals
) -> Iterator[Notice]:
    plan, free = fitted.objective.plan, fitted.objective.transform.free
    # `varying_confounded` has named these already.
    said = {quantity.label for quantity in free if quantity.confounded}
    unknown = [label for label in found.undetermined if label not in said]
    if fitted.r0 is not None and intervals.r0.interval is None:
        unknown.append("R0")
    groups = [group for group in found.trade_offs if not said & set(group)]
    # A group of nothing but undetermined quantities would name them all a second time.
    telling = [group for group in groups if not set(group) <= set(unknown)]
    starts = {quantity.label for quantity in free if quantity.block == "initial"}
    if unknown:
        why = ", as one can make up for another" if len(telling) < len(groups) else ""
        advice: str = say_what_is_known(plan)
        if intervals.r0.interval and set(found.undetermined) <= starts:
            advice = "That is common, and does not spoil R0 or the other estimates."
        yield notice(
            "not_identifiable",
            f"Undetermined by the data: {', '.join(unknown)}. Very different values fit about as "
            f"well{why}, so do not quote these.",
            advice,
        )
    if found.no_effect:
        yield notice(
            "no_effect",
            f"No visible effect on what is observed: {', '.join(found.no_effect)}.",
            say("Fix each in {parameters} or {initial}, or add a series that depends on it."),
        )
    if telling:
        together = "; ".join(map(listed, telling))
        yield notice(
            "trade_off",
            f"These trade off, so the data show only their combined effect: {together}.",
            say("Fix one of each group in {parameters} or {initial}, or give it a prior."),
        )


def fractional_order_findings(fitted: Fitted) -> Iterator[Notice]:
    """A fractional curve starts steeply, so a low order can make up for a wrong start."""
    plan = fitted.objective.plan
    seeds = [n for n in plan.model.definition.infected if not fitted.estimates["initial", n].fitted]
    fixed = [f"initial {name}" for name in seeds]
    remedy: dict[str, object] = {"initial": dict.fromkeys(seeds, Bounds())} if seeds else {}
    # Changing transmission makes up for a wrong population far better than the order can.
    if not (fitted.estimates[POPULATION].fitted or plan.varying):
        fixed.append("the population")
        if plan.population is not None and not seeds:
            remedy["population"] = Bounds()
    if fixed:
        yield notice(
            "order_confounded",
            f"The order may be making up for a wrong fixed value: {', '.join(fixed)}.",
            "Unless you are sure of these, fit them too, and see whether the verdict stands.",
            Remedy("Fit those too", remedy) if remedy else None,
        )


def regular_stays(fitted: Fitted, rival: Rival) -> Iterator[Notice]:
    """The remedy gives a stay to the series that the rival gave one."""
    pairs = zip(fitted.objective.training, rival.request["series"], strict=True)
    for index, (training, changed) in enumerate(pairs):
        if changed.get("stay") and not training.series.stay:
            fields = {"stay": "free", "observe": training.observe, "name": training.name}
            yield notice(
                "regular_stays",
                f"The model lets people leave {training.name} at a constant rate, but the data "
                f"show {rival.description}. Its rates bend to make up for that.",
                say("Give that series {stay}.", stay="free"),
                Remedy("Fit the length of stay", {"series": {index: fields}, "order": 1.0}),
            )


def forecast_findings(fitted: Fitted, intervals: Intervals) -> Iterator[Notice]:
    """Before a wave has turned, only the population says when it will, and nothing shows that."""
    plan, known = fitted.objective.plan, intervals.values.get(POPULATION)
    if not plan.horizon or plan.damping or not fitted.estimates[POPULATION].fitted:
        return
    first = fitted.objective.training[0]
    levels = first.as_levels(fitted.training_curves[0])
    rising = len(levels) and np.argmax(levels) >= len(levels) - max(7 / first.spacing, 1)
    if rising and not (known and known.identifiable):
        yield notice(
            "forecast_undetermined",
            "The forecast rests on an undetermined population: cases are still rising, and the "
            "data do not show when they will run out of people to infect.",
            say(
                "Give the {population}, or let the growth fade with {}.",
                Mention("damping.half_life", 11),
            ),
        )
