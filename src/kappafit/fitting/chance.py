"""The stage that adds chance in who infects whom to any assessment, and warns where it decides."""

from dataclasses import replace

from kappafit.fitting.assessment import Assessment
from kappafit.fitting.diagnostics.small_outbreaks import why_r0_is_withheld
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.uncertainty.branching import (
    Chance,
    find_chance,
    overruns,
    perturbed,
    widened,
    wider,
)
from kappafit.fitting.uncertainty.precision import Precision, within_bounds
from kappafit.schemas.posterior import Posterior


def with_chance(fitted: Fitted, assessment: Assessment) -> Assessment:
    if (chance := find_chance(fitted)) is None:
        return assessment
    transform, bands = fitted.objective.transform, assessment.bands
    varying = dict(bands.varying)
    for name in varying.keys() & {each.name for each in chance.rates}:
        times = [transform.quantities[row].time for row in transform.track(name)]
        varying[name] = widened(varying[name], chance.at(times))
    rt = None if bands.rt is None else widened(bands.rt, chance.at(range(bands.rt.shape[1])))
    return replace(
        _in_r0(fitted, _in_rates(fitted, assessment, chance), chance),
        bands=bands._replace(varying=varying, rt=rt),
        draws=assessment.draws and perturbed(assessment.draws, fitted, chance),
        posterior=assessment.posterior and _in_marginals(assessment.posterior, chance),
    )


def _in_r0(fitted: Fitted, assessment: Assessment, chance: Chance) -> Assessment:
    r0, findings = assessment.intervals.r0, assessment.findings
    if withheld := why_r0_is_withheld(fitted, chance, r0.interval):
        r0 = Precision()
        findings = [*findings, withheld]
    elif r0.interval:
        r0 = r0._replace(interval=wider(r0.interval, chance.deviations[0]))
    return replace(assessment, intervals=assessment.intervals._replace(r0=r0), findings=findings)


def _in_rates(fitted: Fitted, assessment: Assessment, chance: Chance) -> Assessment:
    values, lists = dict(assessment.intervals.values), assessment.identifiability
    for rate in chance.rates:
        if not (lists and (known := values.get(rate.key)) and known.interval):
            continue
        ends = wider(known.interval, chance.deviations[0])
        values[rate.key] = known._replace(interval=within_bounds(fitted.estimates[rate.key], ends))
        if known.identifiable and overruns(known.interval, chance.deviations[0]):
            values[rate.key] = Precision(identifiable=False)
            rest = [label for label in lists.determined if label != rate.label]
            lists = lists.model_copy(
                update={"determined": rest, "undetermined": [*lists.undetermined, rate.label]}
            )
    intervals = assessment.intervals._replace(values=values)
    return replace(assessment, intervals=intervals, identifiability=lists)


def _in_marginals(posterior: Posterior, chance: Chance) -> Posterior:
    times = {"R0": 0.0} | {each.label: each.time for each in chance.rates}
    deviations = dict(zip(times, chance.at(times.values()), strict=True))
    marginals = [
        each.model_copy(update={"interval": wider(each.interval, deviations.get(each.name, 0.0))})
        for each in posterior.marginals
    ]
    return posterior.model_copy(update={"marginals": marginals})
