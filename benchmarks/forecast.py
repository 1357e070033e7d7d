"""Backtests of the `forecast` preset on weekly counts: 26 weeks of history, 1 to 4 weeks ahead.

python -m benchmarks.forecast [WEEKS_BETWEEN_ORIGINS]
"""

import sys
import time
from typing import Any

import pandas as pd

import kappafit
from benchmarks import forecast_data
from kappafit.fitting.backtesting.scoring import score_forecasts

PRESET: dict[str, Any] = {"model": "seir", "preset": "forecast", "horizon": 28}


def series(counts: pd.Series) -> dict[str, Any]:
    counts = counts.loc[counts.first_valid_index() :]
    values = [None if pd.isna(value) else float(value) for value in counts]
    return {"dates": list(counts.index.date), "values": values, "kind": "new", "period": 7}


def report(title: str, table: pd.DataFrame, weeks: int, **settings: Any) -> None:
    results = {
        name: kappafit.backtest(
            **PRESET,
            **settings,
            series=series(counts),
            history_days=182,
            origins=1000,
            every=7 * weeks,
        )
        for name, counts in table.items()
    }
    forecasts = [each for result in results.values() for each in result.forecasts]
    skipped = sum(w.code == "origins_skipped" for r in results.values() for w in r.warnings)
    print(f"{title}: {len(results)} series, {len(forecasts)} origins, {skipped} series with skips")
    scores = score_forecasts(forecasts)
    for name, each in scores.items():
        print(
            f"  {name:13} log WIS ratio {ratio(scores, name):.3f}  "
            f"WIS ratio {each.wis / scores['last_value'].wis:.3f}  "
            f"coverage {each.coverage_50:.1%} and {each.coverage_95:.1%}"
        )
    by_week = [f"{ratio(score_forecasts(forecasts, 7 * week)):.2f}" for week in range(1, 5)]
    worst = sorted((round(ratio(r.scores), 2), name) for name, r in results.items())[-3:]
    print(f"  by week ahead {', '.join(by_week)}; worst {worst}", flush=True)


def ratio(scores: dict[Any, Any], name: str = "model") -> float:
    return float(scores[name].log_wis / scores["last_value"].log_wis)


def main(weeks: int) -> None:
    countries = forecast_data.countries()
    tuning = countries.columns.isin(forecast_data.TUNING)
    held_out = countries.loc[:, ~tuning]
    report("Held-out countries", held_out, weeks)
    report("FluSight admissions", forecast_data.influenza(), weeks)
    report("Haitian cholera", forecast_data.cholera(), weeks)
    start = time.perf_counter()
    for _, counts in held_out.items():
        kappafit.fit(**PRESET, series=series(counts))
    print(f"One forecast from cold: {(time.perf_counter() - start) / held_out.shape[1]:.2f} s")
    report("Tuning countries", countries.loc[:, tuning], weeks)
    report("Held-out countries, order fitted", held_out, 4 * weeks, order={"min": 0.5, "max": 1.0})


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
