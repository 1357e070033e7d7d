import numpy as np
import pytest

import kappafit
from benchmarks import look_alikes
from benchmarks.automatic import AUTO, lockdown, rt_coverage
from kappafit.models import catalog
from tests.fitting.simulated import codes, dates


def chosen(result):
    return {choice.field: choice.value for choice in result.choices}


def test_the_band_of_rt_covers_simulated_lockdowns():
    days, r0 = np.mean([rt_coverage(seed) for seed in range(500, 506)], axis=0)
    assert days >= 0.85
    assert r0 >= 5 / 6


def test_it_finds_the_window_the_weekdays_and_the_change():
    cases = np.array(lockdown(501).series["values"])
    values = np.append(np.zeros(40), np.round(cases * np.resize([1.2] * 5 + [0.5] * 2, 100)))
    result = kappafit.fit(
        **AUTO, series={"dates": dates(range(140)), "values": values, "kind": "new"}
    )
    found = chosen(result)
    assert (found["loss"], found["train_days"], found["order"]) == ("negbin", 100, 1)
    assert found["series.weekday_effect"] is True
    assert found["varying"] == {"beta": {"every": 7}}
    assert all(choice.reason in " ".join(result.summary().split()) for choice in result.choices[:1])
    assert (result.quality, codes(result)) == ("good", [])
    assert result.provenance.request.keys() == {*AUTO, "series"}


def test_a_varying_rate_does_not_drag_the_periods_from_their_priors():
    prior = {"median": 3, "sd": 0.3}
    periods = {"latent": prior, "infectious": prior}
    result = kappafit.fit(model="seir", preset="auto", periods=periods, series=lockdown(502).series)
    for name in ("sigma", "gamma"):
        assert result.parameters[name].value == pytest.approx(1 / 3, rel=0.02)
        assert np.ptp(np.log(result.parameters[name].interval)) == pytest.approx(1.18, rel=0.3)


def test_constant_rates_stay_constant_and_the_request_wins():
    series = look_alikes.simulate(lambda setting, _: look_alikes._sir(setting), "new", 1)
    result = kappafit.fit(model="sir", preset="auto", series=series, loss="poisson")
    assert (chosen(result)["varying"], result.loss) == ({}, "poisson")
    assert "loss" not in chosen(result)
    assert result.order.fitted


@pytest.mark.parametrize("seed", [10, 25, 26])
def test_a_lockdown_is_not_taken_for_running_out_of_people(seed):
    """Constant rates follow these almost as well, with periods far from their priors."""
    result = kappafit.fit(**AUTO, series=lockdown(seed).series, uncertainty="none")
    assert chosen(result)["varying"]["beta"]["every"] == 7


@pytest.mark.parametrize("model", catalog.names())
def test_every_model_has_it(model):
    series = lockdown(503).series
    result = kappafit.fit(model=model, preset="auto", series=series, uncertainty="none", starts=2)
    assert result.quality == "good"


def test_a_models_own_preset_of_that_name_wins():
    model = catalog.load("sir").as_given() | {"presets": {"auto": {"loss": "log"}}}
    result = kappafit.fit(model=model, preset="auto", series=lockdown(1).series, uncertainty="none")
    assert (result.loss, result.choices) == ("log", [])


def test_weekly_totals_among_zeros_are_fitted_as_weeks_also_before_a_split():
    values = np.zeros(98)
    values[6::7] = np.reshape(lockdown(504).series["values"][:98], (14, 7)).sum(axis=1)
    series = {"dates": dates(range(98)), "values": values, "kind": "new"}
    result = kappafit.fit(**AUTO, series=series, train_end=dates([83])[0])
    assert (result.metrics.train.n, result.metrics.test.n) == (12, 2)
    assert result.r0.interval[1] > 1.2 * result.r0.interval[0]


def test_scenarios_say_when_the_population_was_not_known():
    fit = kappafit.fit(**AUTO, series=lockdown(501).series, uncertainty="none")
    runs = kappafit.scenarios(fit=fit, scenarios=[{"scale": {"beta": 1.5}}])
    assert codes(runs)[0] == "population_unknown"
    assert "Do not rely on any run that adds cases" in runs.summary()
    known = kappafit.scenarios(fit=fit.refit(population=5e7))
    assert "population_unknown" not in codes(known)


def weekly(means, seed=0):
    counts = np.random.default_rng(seed).poisson(means).astype(float)
    return {"days": (7.0 * np.arange(len(means))).tolist(), "values": counts, "kind": "new"}


@pytest.mark.parametrize("model", ["sir", "seir"])
def test_it_follows_outbreaks_between_quiet_years(model):
    weeks = np.arange(520)
    outbreaks = (10, 90), (60, 60), (270, 150), (330, 25), (480, 20)
    means = 0.3 + sum(size * np.exp(-(((weeks - peak) / 7) ** 2)) for peak, size in outbreaks)
    result = kappafit.fit(model=model, preset="auto", series=weekly(means), uncertainty="none")
    fitted = np.array(result.series[0].curve.fitted)
    assert np.abs(fitted - means[-len(fitted) :]).sum() < 0.15 * means.sum()
    assert "single_best_start" not in codes(result)


def test_years_at_a_low_endemic_level_are_no_quiet_start():
    means = 3 + 150 * np.exp(-(((np.arange(120) - 100) / 3) ** 2))
    result = kappafit.fit(model="sir", preset="auto", series=weekly(means), uncertainty="none")
    assert chosen(result)["train_days"] is None
