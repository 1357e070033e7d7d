"""Remedies that several warnings share, or that are tried before they are offered."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from kappafit.errors import InputError, SolveError
from kappafit.fitting.diagnostics.quality import agreement
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.optimize.multistart import refine
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.choices import choose_from_data
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.plan import BUILT_IN_PRESETS, Plan, make_plan
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.transmission import varying_transmission
from kappafit.models.diseases import known_diseases
from kappafit.notices.notice import Remedy
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.settings import Loss
from kappafit.text import Message, listed, say

Advice = tuple[str, Remedy | None]
"""The way out in words, and as a change to the request if it can be made for the user."""


def of_series(label: str, index: int, fields: dict[str, Any] | None) -> Remedy | None:
    return Remedy(label, {"series": {index: fields}}) if fields else None


def takes_a_disease(plan: Plan) -> bool:
    """Whether the request has none, and would not refuse one."""
    if not (plan.request.disease or plan.request.periods):
        with suppress(InputError):
            make_plan(plan.request.model_copy(update={"disease": known_diseases()[0].name}))
            return True
    return False


def say_what_is_known(plan: Plan) -> Message:
    if takes_a_disease(plan):
        return say("Name the {disease}, give its {periods}, or fix some {parameters}.")
    return say("Fix some {parameters}, or give each a {prior}.")


def let_transmission_vary(objective: Objective) -> Advice:
    plan = objective.plan
    varying = {} if plan.varying or plan.automatic else varying_transmission(objective)
    if not varying:
        return say("Check {kind}, {observe} and the fixed values, or fit one outbreak alone."), None
    # The preset decides only what the request leaves open.
    is_open = plan.request.preset is None and plan.request.varying is None
    if is_open and not BUILT_IN_PRESETS.keys() & plan.model.definition.presets:
        advice = say("Let transmission change over time, as {preset} does.", preset="auto")
        return advice, Remedy("Let transmission change", {"preset": "auto"})
    advice = say("Let {} change over time ({varying}).", listed(varying))
    return advice, Remedy(f"Let {listed(varying)} change", {"varying": varying})


def with_constant_rates(request: FitRequest) -> dict[str, Any]:
    """The request that tests for memory, with all that an automatic preset found in the data."""
    prepared = choose_from_data(request.model_copy(update={"warm_start": None}))[0].request
    dropped = ("preset", "varying", "warm_start")
    return {name: value for name, value in prepared.as_given().items() if name not in dropped}


def better_loss(fitted: Fitted) -> Advice:
    """A loss that heeds small counts can cost the fit its peak, so it is tried first."""
    objective = fitted.objective
    whole = all((each.values == each.values.round()).all() for each in objective.training)
    loss: Loss = "negbin" if whole else "log"
    try:
        trial = build_objective(replace(objective.plan, loss=loss))
        vector = refine(trial, fitted.optimum.vector).vector
        means = trial.predict(trial.transform.point(vector), COARSE)
    except (InputError, SolveError):
        return "", None
    pairs = zip(objective.training, means, strict=True)
    if all(agreement(training, mean.values).quality == "good" for training, mean in pairs):
        advice = say("For a sharper estimate use {loss}.", loss=loss)
        return advice, Remedy(f"Fit with the loss {loss}", {"loss": loss})
    return (
        f"The loss '{loss}' would not help: this model cannot follow both low and high counts.",
        None,
    )
