"""The stage that says what would determine an order or an R0 that the data leave open."""

from dataclasses import replace

from kappafit.fitting.assessment import Assessment
from kappafit.fitting.diagnostics.remedies import takes_a_disease
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.selection.order_sweep import with_free_order
from kappafit.fitting.uncertainty.design import would_help
from kappafit.notices.notice import notice
from kappafit.text import say


def with_help(fitted: Fitted, assessment: Assessment, order_untested: bool) -> Assessment:
    """`order_untested` says that a preset set the order to 1."""
    objective, vector, likelihood = fitted.objective, fitted.optimum.vector, assessment.likelihood
    if not (likelihood and assessment.identifiability) or objective.plan.nuisance_values:
        return assessment
    raised, r0 = {each.code for each in assessment.findings}, assessment.intervals.r0
    is_open = assessment.order.verdict == "undetermined" and objective.transform.columns("order")
    order_untested = order_untested and not assessment.memory
    wanted = ["order"] if is_open or order_untested else []
    # Nothing but more cases makes up for chance.
    if (
        fitted.r0
        and (r0.interval is None or r0.set_by == "bounds")
        and "r0_few_cases" not in raised
    ):
        wanted.append("R0")
    if not wanted:
        return assessment
    if order_untested:
        objective, vector = with_free_order(objective, vector)
    ways = would_help(replace(likelihood.residuals, objective=objective), vector, wanted)
    findings = assessment.findings
    if ways and "R0" in wanted:
        advice = next((way for way in ways if "R0" in way.determines), ways[0]).advice()
        if takes_a_disease(objective.plan):
            advice += say(" Or name the {disease}, whose published periods then stand in.")
        findings = [
            notice("not_identifiable", each.cause or "", advice)
            if each.code == "not_identifiable"
            else each
            for each in findings
        ]
    found = assessment.identifiability.model_copy(update={"would_help": ways})
    return replace(assessment, identifiability=found, findings=findings)
