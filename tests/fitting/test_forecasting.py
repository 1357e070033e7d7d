import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError


def fit(values, kind="new", spacing=7, **settings):
    days = [spacing * index for index in range(len(values))]
    series = {"days": days, "values": [float(value) for value in values], "kind": kind}
    return kappafit.fit(model="seir", preset="forecast", series=series, **settings).series[0]


def growing(weeks=12):
    return np.round(1000 * 1.3 ** np.arange(weeks))


@pytest.mark.parametrize("spacing", [1, 7])
@pytest.mark.parametrize("kind", ["new", "active", "cumulative"])
def test_a_steady_series_is_forecast_to_stay_steady(kind, spacing):
    counts = np.random.default_rng(1).poisson(5000, 98 // spacing)
    values = counts.cumsum() if kind == "cumulative" else counts
    forecast = fit(values, kind, spacing).forecast
    point = np.array(forecast.point)
    steps = np.diff(point, prepend=values[-1]) if kind == "cumulative" else point
    assert steps == pytest.approx([5000] * (28 // spacing), rel=0.1)
    assert forecast.quantiles["0.5"] == pytest.approx(point)
    assert np.all(np.diff(list(forecast.quantiles.values()), axis=0) > 0)


def test_growth_goes_on_without_damping_and_fades_with_it():
    held, faded, pushed = (
        np.array(fit(growing(), damping=damping).forecast.point)
        for damping in ({"half_life": 40_000}, {"half_life": 7}, {"half_life": 7, "feedback": 0.2})
    )
    assert held == pytest.approx(growing(16)[12:], rel=0.02)
    assert faded[0] > growing()[-1]
    assert 1 < faded[-1] / faded[-2] < 1.05
    assert np.all(pushed < faded)


def test_a_noisier_past_gives_wider_bands():
    def width(noise):
        values = 5000 * np.exp(np.random.default_rng(2).normal(0, noise, 26))
        quantiles = fit(values).forecast.quantiles
        return np.log(quantiles["0.975"][0] / quantiles["0.025"][0])

    assert width(0.4) > 2 * width(0.02)


def test_the_test_split_is_scored_on_the_damped_forecast():
    series = fit(growing(), test_days=14)
    assert "half-life of 11 days" in series.forecast.method
    assert series.curve.fitted[-2:] == series.forecast.point[:2]
    errors = np.abs(growing()[-2:] - series.forecast.point[:2])
    assert series.metrics.test.mae == pytest.approx(errors.mean())


def test_an_unknown_rate_is_refused():
    with pytest.raises(InputError, match=r"damping\.rate"):
        fit(growing(), damping={"rate": "bta"})
