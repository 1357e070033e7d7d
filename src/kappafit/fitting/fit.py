"""The `fit` job."""

from kappafit.fitting.estimate import build_result
from kappafit.fitting.objective import Objective
from kappafit.fitting.plan import make_plan
from kappafit.fitting.search import search
from kappafit.progress import Progress, silent
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult


def check(request: FitRequest) -> None:
    Objective(make_plan(request))


def run(request: FitRequest, progress: Progress = silent, workers: int = 1) -> FitResult:
    objective = Objective(make_plan(request))
    return build_result(objective, search(objective, progress, workers))
