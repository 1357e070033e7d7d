import numpy as np
import pytest
from scipy import stats

from kappafit.forecasting.scoring import score_forecasts
from kappafit.schemas.backtest import OriginForecasts
from kappafit.schemas.fit_result import QUANTILE_KEYS


def test_a_calibrated_forecast_covers_what_its_bands_claim():
    truth, count = stats.norm(500, 40), 200
    days = list(range(1, count + 1))
    quantiles = {key: [truth.ppf(float(key))] * count for key in QUANTILE_KEYS}
    origin = OriginForecasts(
        origin=0.0,
        dates=None,
        days=days,
        horizons=days,
        observed=truth.ppf((np.arange(count) + 0.5) / count).tolist(),
        order=None,
        predictions={"model": {"point": [500] * count, "quantiles": quantiles}},
    )
    scores = score_forecasts([origin])["model"]
    assert (scores.coverage_50, scores.coverage_95) == pytest.approx((0.5, 0.95))
