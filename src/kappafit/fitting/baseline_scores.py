"""A fit's errors on its test split, beside those of the naive forecasts."""

from kappafit.fitting.baselines import naive_forecasts
from kappafit.fitting.metrics import score
from kappafit.fitting.observations import observe
from kappafit.fitting.plan import Plan
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.result import Notice


def with_baselines(plan: Plan, result: FitResult) -> FitResult:
    for observed, series in zip(observe(plan)[1], result.series, strict=True):
        test = series.metrics.test
        if test is None:
            continue
        held_out = observed.values[observed.train_points :]
        series.metrics.baselines = {
            name: scores
            for name, forecast in naive_forecasts(observed).items()
            if (scores := score(held_out, forecast)) is not None
        }
        name, best = min(series.metrics.baselines.items(), key=lambda entry: entry[1].mae)
        if best.mae < test.mae:
            result.warnings.append(
                Notice(
                    code="loses_to_baseline",
                    message=f"On the test split of {series.name}, the {name.replace('_', ' ')} "
                    f"forecast does better (MAE {best.mae:.4g} against {test.mae:.4g}). Let a rate "
                    "vary, and run a backtest before relying on this forecast.",
                )
            )
    result.metrics = result.series[0].metrics
    return result
