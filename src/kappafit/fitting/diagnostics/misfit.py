"""A fit's quality, and the causes of a misfit that can be named."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kappafit.counts.weekly import as_weeks, day_name, once_a_week
from kappafit.fitting.diagnostics.quality import (
    POOR,
    Agreement,
    agreement,
    has_few_counts,
    waves,
    worst,
)
from kappafit.fitting.diagnostics.remedies import let_transmission_vary, of_series
from kappafit.fitting.estimate import POPULATION, Fitted
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.patterns import days_from, only_weekday, quiet_points
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.fit_result import Quality
from kappafit.schemas.result import Notice
from kappafit.text import say

_MOSTLY_ZEROS = 0.6
"""The share of zeros from which a quiet start is no part of the outbreak. Set by hand."""


class Judgement(NamedTuple):
    quality: Quality
    series: list[Agreement]
    findings: list[Notice]


def judge(fitted: Fitted) -> Judgement:
    objective, series, findings = fitted.objective, [], []
    for index, curve in enumerate(fitted.training_curves):
        training = objective.training[index]
        found = agreement(training, curve)
        weekday = only_weekday(training, objective.calendar)
        if weekday is not None:
            # Weekday factors can draw the zeros, which then pass for points without noise.
            limit: Quality = "doubtful" if training.series.weekday_effect else "poor"
            found = found._replace(quality=worst([found.quality, limit]))
            findings.append(_weekly_reports(fitted, index, weekday))
        series.append(found)
        findings += _leading_zeros(fitted, training, found)
        findings += _units(fitted, training, found)
        if found.quality != "good":
            findings += _misfits(fitted, index, found, weekday is not None)
    return Judgement(worst([each.quality for each in series]), series, findings)


def _misfits(fitted: Fitted, index: int, found: Agreement, weekly: bool) -> Iterator[Notice]:
    training, curve = fitted.objective.training[index], fitted.training_curves[index]
    advice, remedy = ("", None) if weekly else let_transmission_vary(fitted.objective)
    seen = waves(training, training.values)
    several = seen > max(waves(training, curve), 1) and found.misfit > POOR / 5
    if several:
        fact = f"{training.name} has {seen} waves, and the curve does not follow them all."
        yield notice("several_waves", fact, advice, remedy)
        advice = ""
    what = (
        f"the rises of {training.name}" if training.series.kind == "cumulative" else training.name
    )
    if found.quality == "poor":
        yield notice("poor_fit", f"The curve misses the shape of {what}.", advice, remedy)
    elif has_few_counts(training):
        yield notice("doubtful_fit", f"{training.name} has too few cases to check a curve.")
    elif found.misfit > 0.1 * (1 - found.explained):
        fact = f"The curve lies above or below {what} for whole stretches."
        yield notice("doubtful_fit", fact, advice, remedy)
    else:
        fact = f"{training.name} scatters so widely that the curve's shape can hardly be checked."
        if weeks := once_a_week(training.series) if training.series.kind == "cumulative" else None:
            advice = "Keep one total a week, as rises over longer periods are steadier."
            yield notice(
                "doubtful_fit", fact, advice, of_series("Keep one total a week", index, weeks)
            )
        else:
            yield notice("doubtful_fit", fact, "Counts over longer periods are steadier.")


def _weekly_reports(fitted: Fitted, index: int, weekday: int) -> Notice:
    observed, calendar = fitted.objective.observed[index], fitted.objective.calendar
    when = f"on {day_name(weekday)}s" if calendar.dated else "every seventh day"
    return notice(
        "weekly_reports",
        f"{observed.name} has counts only {when}: weekly totals among daily zeros.",
        say(
            "Fit them as weeks: read the file with {kind} and {resample}.",
            kind="new",
            resample="week",
        ),
        of_series("Fit weekly totals", index, as_weeks(observed.series, weekday)),
    )


def _leading_zeros(fitted: Fitted, training: Observed, found: Agreement) -> Iterator[Notice]:
    objective, quiet = fitted.objective, quiet_points(training)
    zeros, rest = int(np.sum(training.levels[:quiet] == 0)), len(training.times) - quiet
    long = quiet > rest / 2 or (found.quality != "good" and quiet > rest / 10)
    if len(objective.training) == 1 and long and zeros >= max(_MOSTLY_ZEROS * quiet, 5):
        unbroken = int(np.argmax(training.levels != 0))
        begins = f"begins with {unbroken} zeros"
        if unbroken < 0.8 * zeros:
            begins = f"has {zeros} zeros among its first {quiet} values"
        start = training.times[quiet]
        enough = rest > len(objective.transform.free) + 2 and not objective.plan.needs_first_date
        yield notice(
            "leading_zeros",
            f"{training.name} {begins}, and has hardly any cases before "
            f"{objective.calendar.spoken(start)}. The model's outbreak starts on the first date, "
            "so they bend the curve.",
            say("Leave them out: read the file with {start}, or set {train_days}.")
            + " The model's time t then counts from the new start."
            * objective.plan.model.uses_time,
            Remedy(
                "Leave out the quiet start", {"train_days": days_from(objective.training, start)}
            )
            if enough
            else None,
        )


def _units(fitted: Fitted, training: Observed, found: Agreement) -> Iterator[Notice]:
    population, values = fitted.estimates[POPULATION], training.values
    highest, fact = float(values.max()), None
    fractions = np.any(values != np.rint(values)) and highest < 100
    if not population.fitted and highest > population.value and training.series.kind == "active":
        fact = f"reaches {highest:,.6g}, more than the whole population of {population.value:,.6g}"
    elif found.quality == "good":
        return
    elif not population.fitted and highest > population.value:
        fact = f"reaches {highest:,.6g} in a population of {population.value:,.6g}"
    elif not population.fitted and fractions and population.value > 1e3 * highest:
        fact = f"looks like shares or rates, but the population is {population.value:,.6g} people"
    elif fractions and not fitted.objective.terms[0].normal:
        fact = "looks like shares or rates, but its loss is for whole counts"
    if fact:
        advice = say("Give the data, {population} and {initial} in one unit.")
        yield notice("units_doubtful", f"{training.name} {fact}.", advice)
