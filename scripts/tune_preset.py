"""Chooses the constants of the `forecast` preset, and prints them to be written in.

python -m scripts.tune_preset   (a few minutes, with the folder of real data)

The data and the measure are those of tune_forecasts. Each series is fitted once, as the constants
bear only on what follows the fit.
"""

from types import SimpleNamespace

from benchmarks.forecast_cases import geometric_mean, score, tuning_cases
from kappafit.errors import KappafitError
from kappafit.fitting.estimate import evaluate
from kappafit.fitting.optimize.multistart import minimise
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.plan import make_plan
from kappafit.forecasting.projection import growth_path, outlook
from kappafit.forecasting.projection.damped import damped_forecasts
from kappafit.models import catalog
from kappafit.progress import silent
from kappafit.schemas.fit_request import FitRequest
from scripts.tune_forecasts import choose

SERIES_OF_GROUP = 90


def fitted(case):
    try:
        plan = make_plan(FitRequest(model="seir", preset="forecast", series=case.series[0]))
        return evaluate(minimise(build_objective(plan), silent, 1))
    except KappafitError:
        return None


def main():
    groups = {
        name: [
            (case, fit)
            for case in cases[:: max(len(cases) // SERIES_OF_GROUP, 1)][:SERIES_OF_GROUP]
            if (fit := fitted(case))
        ]
        for name, cases in tuning_cases().items()
        if name.endswith("alone")
    }
    damping = catalog.load("seir").presets["forecast"].damping
    preset = SimpleNamespace(__name__="damping", **damping.model_dump())

    def scores():
        tried = damping.model_copy(update={name: getattr(preset, name) for name, _ in damping})
        return {
            name: score(
                [case for case, _ in pairs],
                ([damped_forecasts(fit, tried)[0][0].quantiles] for _, fit in pairs),
            )
            for name, pairs in groups.items()
        }

    constants = [
        (preset, "feedback", (0.0, 0.1, 0.33)),
        # Less is better, but at 0 the fitted model would have no say in its own forecast.
        (growth_path, "MODEL_WEIGHT", (0.1, 0.3, 0.5)),
        (preset, "half_life", (7, 11, 17, 28)),
        (outlook, "WIDENING", (1.0, 1.1, 1.2, 1.3)),
    ]
    choose(constants, lambda: geometric_mean(each.log_wis for each in scores().values()))
    for name, each in scores().items():
        print(f"{name:16}{each}")


if __name__ == "__main__":
    main()
