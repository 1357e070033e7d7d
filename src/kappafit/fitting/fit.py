"""The `fit` job."""

from kappafit.fitting.baseline_scores import with_baselines
from kappafit.fitting.estimate import build_result
from kappafit.fitting.forecasting.carry import carry_forward, check_damping
from kappafit.fitting.objective import Objective
from kappafit.fitting.plan import make_plan
from kappafit.fitting.search import search
from kappafit.fitting.uncertainty import assess
from kappafit.progress import Progress, silent, within
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult

_SHARE_OF_SEARCH = {"none": 1.0, "standard": 0.4, "full": 0.05}


def check(request: FitRequest) -> None:
    _objective(request)


def run(request: FitRequest, progress: Progress = silent, workers: int = 1) -> FitResult:
    objective = _objective(request)
    share = _SHARE_OF_SEARCH[objective.plan.uncertainty]
    optimum = search(objective, within(progress, 0, share), workers)
    if objective.plan.uncertainty == "none":
        result = build_result(objective, optimum)
    else:
        result = assess(objective, optimum, within(progress, share, 1), workers)
    return with_baselines(objective.plan, carry_forward(objective, optimum, result))


def _objective(request: FitRequest) -> Objective:
    plan = make_plan(request)
    check_damping(plan)
    return Objective(plan)
