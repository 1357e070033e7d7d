"""The `fit` job: the estimate, and then its forecast."""

from kappafit.fitting.fit import estimate, objective_of
from kappafit.forecasting.projection.forecasts import with_forecasts
from kappafit.progress import Progress, silent
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult


def check(request: FitRequest) -> None:
    objective_of(request)


def run(request: FitRequest, progress: Progress = silent, workers: int = 1) -> FitResult:
    return with_forecasts(estimate(request, progress, workers))
