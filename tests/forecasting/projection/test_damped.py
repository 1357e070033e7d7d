import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError
from kappafit.models import catalog
from tests.fitting import simulated
from tests.fitting.simulated import codes

PLAIN = {"adaptive": False, "feedback": 0}


def run(values, kind="new", spacing=7, model="seir", **settings):
    days = [spacing * index for index in range(len(values))]
    values = [None if value is None else float(value) for value in values]
    series = {"days": days, "values": values, "kind": kind}
    return kappafit.fit(model=model, preset="forecast", series=series, **settings)


def forecast(*arguments, **settings):
    return run(*arguments, **settings).series[0].forecast


def point(*arguments, **settings):
    return np.array(forecast(*arguments, uncertainty="none", **settings).point)


def growing(weeks=12):
    return np.round(1000 * 1.3 ** np.arange(weeks))


@pytest.mark.parametrize("spacing", [1, 7])
@pytest.mark.parametrize("kind", ["new", "active", "cumulative"])
def test_a_steady_series_is_forecast_to_stay_steady(kind, spacing):
    counts = np.random.default_rng(1).poisson(5000, 98 // spacing)
    values = counts.cumsum() if kind == "cumulative" else counts
    found = forecast(values, kind, spacing)
    middle = np.array(found.point)
    steps = np.diff(middle, prepend=values[-1]) if kind == "cumulative" else middle
    assert steps == pytest.approx([5000] * (28 // spacing), rel=0.1)
    assert found.quantiles["0.5"] == pytest.approx(middle)
    assert np.all(np.diff(list(found.quantiles.values()), axis=0) > 0)


@pytest.mark.parametrize("model", ["sir", "seir"])
def test_growth_goes_on_without_damping_and_fades_with_it(model):
    held, faded, pushed = (
        point(growing(), model=model, damping=PLAIN | damping)
        for damping in ({"half_life": 40_000}, {"half_life": 7}, {"half_life": 7, "feedback": 0.2})
    )
    assert held == pytest.approx(growing(16)[12:], rel=0.02)
    assert faded[0] > growing()[-1]
    assert faded[-1] / faded[-2] == pytest.approx(1, abs=0.05)
    assert np.all(pushed < faded)


@pytest.mark.parametrize("order", [0.6, 0.8, 1.0])
def test_after_a_steep_fall_memory_does_not_bring_the_old_level_back(order):
    falling = np.round(1e6 * 0.5 ** np.arange(8))
    assert np.all(point(falling, order=order, loss="log", damping=PLAIN) < 1.5 * falling[-1])


def test_a_rise_is_trusted_less_after_a_past_that_never_kept_a_trend():
    weeks, rise = np.arange(22), 1000 * 1.2 ** np.arange(1, 5)
    smooth, jagged = 1000 * np.exp(0.8 * np.sin(weeks * np.pi / 10.5)), 1000 + 400 * (weeks % 2)
    smooth[-4:] = jagged[-4:] = 1000
    trusted, doubted = (point([*past, *rise], damping={"feedback": 0}) for past in (smooth, jagged))
    assert np.all(trusted > 1.02 * doubted)


def test_a_noisier_past_gives_wider_bands():
    def width(noise):
        values = 5000 * np.exp(np.random.default_rng(2).normal(0, noise, 26))
        quantiles = forecast(values).quantiles
        return np.log(quantiles["0.975"][0] / quantiles["0.025"][0])

    assert width(0.4) > 2 * width(0.02)


def test_a_few_cases_get_bands_of_about_poisson_width():
    quantiles = forecast([3] * 26).quantiles
    assert quantiles["0.025"][0] < 1
    assert 7 <= quantiles["0.975"][0] < 9


@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_daily_forecasts_follow_the_weekdays(kind):
    week = np.array([1500, 1000, 1000, 1000, 800, 300, 0])
    counts = np.random.default_rng(3).poisson(np.tile(week, 12))
    found = point(counts.cumsum() if kind == "cumulative" else counts, kind, 1)
    steps = np.diff(found, prepend=counts.sum()) if kind == "cumulative" else found
    assert steps[:7] == pytest.approx(week, rel=0.15, abs=1)


def test_the_unit_of_a_rate_does_not_matter():
    rates = growing() / 997
    assert point(rates / 100) == pytest.approx(point(rates) / 100, rel=0.01)


def test_a_downward_correction_is_not_a_collapse():
    counts = np.full(84, 1000)
    counts[-2] = -5000
    assert point(counts, spacing=1)[:7] == pytest.approx([1000] * 7, rel=0.35)


def test_eight_empty_weeks_widen_the_window():
    found = run([5, 9, 3, 1] + [0] * 10)
    assert max(found.series[0].forecast.point) < 1
    assert codes(found) == ["zero_run"]
    with pytest.raises(InputError, match="in the last 448 days"):
        run([5, 9, 3, 1] + [0] * 70)


def test_the_test_split_is_scored_on_the_damped_forecast():
    series = run(growing(), test_days=14, damping={"half_life": 9, "feedback": 0.3}).series[0]
    assert "grows by 30% a week" in series.forecast.method
    assert "half-life of 9 days" in series.forecast.method
    assert "last half year" in series.forecast.method
    assert series.curve.fitted[-2:] == series.forecast.point[:2]
    errors = np.abs(growing()[-2:] - series.forecast.point[:2])
    assert series.metrics.test.mae == pytest.approx(errors.mean())


def test_without_uncertainty_there_are_no_bands():
    assert forecast(growing(), uncertainty="none").quantiles is None


def test_a_rate_that_does_not_drive_growth_is_reported():
    found = run(growing(), damping={"rate": "gamma"})
    assert codes(found) == ["not_damped"]
    assert "half-life" not in found.series[0].forecast.method


def test_an_unknown_rate_is_refused():
    with pytest.raises(InputError, match=r"damping\.rate"):
        run(growing(), damping={"rate": "bta"})


@pytest.mark.parametrize("reporting", [1.0, 0.5])
def test_series_whose_levels_the_fixed_rates_cannot_reconcile_keep_their_trend(reporting):
    days = list(range(70))
    noise = np.random.default_rng(4).lognormal(0, 0.03, (2, 70))
    new, active = np.outer([1000, 30_000], 1.01 ** np.arange(70)) * noise
    series = [
        {"days": days, "values": new.round().tolist(), "kind": "new"},
        {"days": days, "values": active.round().tolist()},
    ]
    series = [each | {"reporting": reporting} for each in series]
    fit = kappafit.fit(model="seir", preset="forecast", series=series, horizon=7)
    assert (fit.metrics.train.mape < 5) == (reporting == 1)
    for each, latest in zip(fit.series, (new[-1], active[-1]), strict=True):
        assert each.forecast.point[-1] == pytest.approx(1.07 * latest, rel=0.12)
        assert each.forecast.quantiles["0.975"][0] < 1.6 * latest


@pytest.mark.parametrize("kind", ["new", "active", "cumulative"])
def test_a_last_report_of_nothing_is_doubted(kind):
    counts = np.append(growing(), 0)
    assert "abrupt_fall" in codes(run(counts.cumsum() if kind == "cumulative" else counts, kind))


def test_a_turn_that_the_fit_cannot_follow_is_reported():
    assert "latest_missed" in codes(run([3, 8, 26, 80, 220, 300, 260, 190, 120], "active", 1))


def test_new_cases_given_as_active_are_doubted_and_not_forecast_from_one_sunday():
    week = np.array([1500, 1000, 1000, 1000, 800, 700, 300])
    found = run(np.random.default_rng(3).poisson(np.tile(week, 12)), "active", 1)
    assert "kind_doubtful" in codes(found)
    assert found.series[0].forecast.point[:7] == pytest.approx(week, rel=0.2)


@pytest.mark.parametrize("kind", ["new", "active"])
def test_a_long_forecast_settles_with_a_warning(kind):
    found = run(growing(), kind, horizon=364)
    weeks = found.series[0].forecast.point
    assert weeks[-1] == pytest.approx(weeks[-20], rel=0.05)
    assert np.exp(np.log(growing()).mean()) < weeks[-1]
    assert "long_horizon" in codes(found)


def test_a_few_cases_get_like_bands_as_counts_and_as_rates():
    counts = np.random.default_rng(5).poisson(3, 26) + 1
    as_counts, as_rates = (forecast(counts * unit).quantiles["0.975"] for unit in (1, 0.047))
    assert np.divide(as_rates, 0.047) == pytest.approx(as_counts, rel=0.1)


def own_preset(name, **fields):
    return catalog.load("sir").to_dict() | {"presets": {name: fields}}


def test_the_fields_of_a_preset_decide_what_may_be_quoted_and_not_its_name():
    series = simulated.active(1.0, noise=0.05)
    plain = simulated.fit(series, model=own_preset("forecast", order=1), preset="forecast")
    assert not plain.nuisance_values
    assert "R0 is 3." in plain.summary()
    damped = own_preset("ahead", order=1, damping={}, horizon=7)
    ahead = simulated.fit(series, model=damped, preset="ahead")
    assert ahead.nuisance_values
    assert "Do not quote them" in " ".join(ahead.summary().split())
    assert "R0 is 3" not in ahead.summary()


def test_times_in_weeks_forecast_as_their_days_do():
    model, values = catalog.load("sir").to_dict() | {"time_unit": "week"}, [*growing(), 0]
    days, weeks = (
        kappafit.fit(
            model=model, preset="forecast", series=axis | {"values": values, "kind": "new"}
        )
        for axis in ({"days": list(range(0, 91, 7))}, {"times": list(range(13))})
    )
    high = [each.series[0].forecast.quantiles["0.9"] for each in (days, weeks)]
    assert high[1] == pytest.approx(high[0], rel=1e-3)
