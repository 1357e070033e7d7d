import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError, SolveError
from kappafit.library import fit_job as job
from kappafit.models import catalog
from kappafit.schemas.fit_request import FitRequest
from tests.fitting.simulated import INITIAL, TRUTH, active, codes, dates, fit, new, rates


@pytest.mark.parametrize("order", [0.6, 0.85, 1.0])
@pytest.mark.parametrize("loss", ["squares", "relative", "log"])
def test_noise_free_data_give_back_everything(order, loss):
    result = fit(active(order), loss=loss)
    assert result.order.value == pytest.approx(order, rel=1e-4)
    assert rates(result) == pytest.approx(TRUTH, rel=5e-4)
    assert result.population.value == pytest.approx(1e5, rel=5e-4)
    assert result.initial["I"].value == pytest.approx(50, rel=5e-4)
    assert result.order.at_bound == (order == 1)
    assert result.diagnostics.starts_at_best > 1


def test_missing_values_and_irregular_unsorted_days():
    values = active(0.85)["values"]
    days = [30, 0, 3, 4, 9, 17, 22, 23, 41, 60, 77, 84]
    series = {"days": [day + 100 for day in days], "values": [values[day] for day in days]}
    series["values"][1] = series["values"][5] = None
    result = fit(series, initial=INITIAL, train_end=160)
    assert rates(result) == pytest.approx(TRUTH, rel=1e-4)
    curve = result.series[0].curve
    assert curve.days == sorted(series["days"])
    assert curve.observed[0] is None
    assert (result.metrics.train.n, result.metrics.test.n) == (8, 2)


def test_test_data_influence_nothing():
    series = active(0.9, noise=0.1)
    altered = series | {"values": [*series["values"][:-20], *[1e9] * 20]}
    first, second = (fit(each, test_days=20) for each in (series, altered))
    for field in ("order", "parameters", "initial", "population", "diagnostics"):
        assert getattr(first, field) == getattr(second, field)
    assert first.series[0].forecast == second.series[0].forecast


def test_the_same_request_gives_the_same_result_on_any_number_of_cores():
    series = active(0.9, noise=0.1)
    first = fit(series, seed=3)
    assert first.to_dict() == fit(series, seed=3, workers=2).to_dict()
    assert first.to_dict() == kappafit.fit(**first.provenance.request).to_dict()


def test_metrics_are_those_of_the_curve():
    series = active(0.9, noise=0.1)
    series["values"][5] = 0
    result = fit(series, test_days=10)
    observed = np.array(series["values"])
    errors = np.abs(result.series[0].curve.fitted - observed)
    train, test = result.metrics.train, result.metrics.test
    assert train.mape == pytest.approx(
        100 * np.mean(np.delete(errors[:75], 5) / np.delete(observed[:75], 5))
    )
    assert train.sse == pytest.approx(np.sum(errors[:75] ** 2))
    assert test.mae == pytest.approx(errors[75:].mean())
    assert test.rmse == pytest.approx(np.sqrt(np.mean(errors[75:] ** 2)))


def test_the_forecast_continues_the_same_solve():
    whole = active(0.7)
    result = fit({name: column[:61] for name, column in whole.items()}, test_days=5, horizon=24)
    forecast = result.series[0].forecast
    assert [str(date) for date in forecast.dates] == whole["dates"][56:]
    np.testing.assert_allclose(forecast.point, whole["values"][56:], rtol=1e-3)
    again = kappafit.simulate(fit=result, days=84)
    np.testing.assert_allclose(again.outputs["active"][56:], forecast.point, rtol=1e-4)


def test_a_parameter_on_a_bound_is_flagged():
    result = fit(active(1.0), initial=INITIAL, order=1, parameters={"beta": {"max": 0.45}})
    assert result.parameters["beta"].value == 0.45
    assert result.parameters["beta"].at_bound
    assert not result.parameters["gamma"].at_bound
    assert "at_bound" in codes(result)


def test_a_curve_that_misses_the_data_is_flagged():
    assert "poor_fit" in codes(fit(active(1.0), population=100))
    assert "poor_fit" not in codes(fit(active(1.0, noise=0.2)))


def test_the_test_split_is_set_beside_naive_forecasts():
    series = active(0.9, noise=0.02)
    good, bad = (fit(series, test_days=30, population=size) for size in (1e5, 1e7))
    held_out, last = np.array(series["values"][-30:]), series["values"][-31]
    assert good.metrics.baselines["last_value"].mae == pytest.approx(np.abs(held_out - last).mean())
    assert "loses_to_baseline" not in codes(good)
    assert "loses_to_baseline" in codes(bad)


def test_with_everything_fixed_the_fit_only_scores():
    result = fit(active(0.8), initial=INITIAL, order=0.8, parameters=TRUTH)
    assert result.metrics.train.mape < 1e-4
    assert not result.population.fitted


def test_a_population_in_the_request_overrides_the_presets_susceptibles():
    result = fit(active(1.0), model="svihr", preset="korea-2022", population=2e6, starts=1)
    assert sum(each.value for each in result.initial.values()) == pytest.approx(2e6)
    assert result.initial["V"].value == 59700


def test_a_warm_start_reaches_the_optimum_with_less_work():
    series = active(0.9, noise=0.1)
    cold = fit(series)
    warm = fit(series, warm_start=fit(series, test_days=7))
    assert warm.diagnostics.loss == pytest.approx(cold.diagnostics.loss, rel=1e-5)
    assert warm.diagnostics.solves < cold.diagnostics.solves / 2


def test_smoothness_and_priors_pull_the_estimate():
    series = active(1.0, noise=0.2)
    rough, smooth = (
        fit(series, initial=INITIAL, order=1, varying={"beta": {"every": 7, "smoothness": weight}})
        for weight in (0, 1000)
    )
    assert np.std(smooth.varying["beta"].values) < np.std(rough.varying["beta"].values) / 5
    held = fit(series, parameters={"gamma": {"prior": {"median": 0.17, "sd": 0.001}}})
    assert held.parameters["gamma"].value == pytest.approx(0.17, rel=5e-3)


@pytest.mark.parametrize("model", catalog.names())
def test_every_catalog_model_follows_a_wave_from_model_and_series_alone(model):
    series = active(1.0, noise=0.03)
    assert fit(series, model=model).metrics.train.rmse < 0.04 * max(series["values"])


def test_progress_rises_and_can_cancel():
    fractions = []

    def watch(fraction, stage):
        fractions.append(fraction)
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(active(0.9), progress=watch)
    assert fractions == sorted(fractions)


def test_a_model_that_never_solves_is_not_a_data_error():
    model = {"compartments": ["I"], "infected": ["I"], "equations": {"I": "log(-I - 1)"}}
    with pytest.raises(SolveError) as caught:
        fit(active(1.0), model=model)
    assert caught.value.code == "no_start_solved"


def test_a_growth_curve_has_no_pool_of_susceptibles():
    model = {
        "compartments": ["C"],
        "parameters": {"r": {"value": 0.1, "max": 2}, "K": {"value": 900, "max": 1e5}},
        "equations": {"C": "r*C*(1 - C/K)"},
    }
    days = np.arange(60)
    logistic = 5000 / (1 + 999 * np.exp(-0.2 * days))
    result = fit({"days": days, "values": logistic, "observe": "C"}, model=model, order=1)
    assert rates(result) == pytest.approx({"r": 0.2, "K": 5000}, rel=1e-4)
    assert result.initial["C"].value == pytest.approx(5, rel=1e-3)


def test_new_cases_are_a_flow_even_if_no_parameter_is_a_rate():
    model = {
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": {"R0": {"value": 2, "max": 9, "rate": False}},
        "equations": {"S": "-0.15*R0*S*I/N", "I": "0.15*R0*S*I/N - 0.15*I", "R": "0.15*I"},
    }
    result = fit(new(1.0, every=7), model=model, order=1, initial=INITIAL)
    assert rates(result) == pytest.approx({"R0": 0.5 / 0.15}, rel=1e-4)


def test_a_warning_about_several_series_is_given_once():
    both = [active(1.0) | {"name": name} for name in ("north", "south")]
    [warning] = [each for each in fit(both, population=100).warnings if each.code == "poor_fit"]
    assert "north" in warning.message
    assert "south" in warning.message
    assert warning.message.count("Let transmission change") == 1


def series(values, days=range(8), **fields):
    return {"series": {"dates": dates(days), "values": values} | fields}


@pytest.mark.parametrize(
    ("fields", "field", "message"),
    [
        ({"trainend": "2022-01-09"}, "trainend", "Did you mean 'train_end'"),
        ({"parameters": {"gama": 1}}, "parameters.gama", "Did you mean 'gamma'"),
        (series([1, 2, 3], [0, 1, 1]), "series.dates[2]", "repeats 2022-01-04"),
        (series([1, 2, 3]), "series.values", "has 3 entries"),
        (series([1.0, float("nan")], [0, 1]), "series.values[1]", "Mark it as missing"),
        (series([1, -12], [0, 1]), "series.values[1]", "is -12 on 2022-01-04"),
        (series([0] * 8), "series.values", "no count above 0"),
        (series([1, 2, 3], range(3)), "series", "fewer than the 5 free"),
        ({"series": {"dates": [20220101], "values": [1]}}, "series.dates[0]", "ISO date"),
        ({"order": {"min": 0.9, "max": 0.6}}, "order.min", "Swap them"),
        ({"order": {"max": 1.5}}, "order", "above 1"),
        ({"parameters": {"beta": {"min": 9}}}, "parameters.beta", "Give both"),
        ({"parameters": {"beta": {"start": 9}}}, "parameters.beta.start", "outside the bounds"),
        ({"train_end": "2023-01-01"}, "train_end", "outside the data"),
        ({"train_end": 12}, "train_end", "Give a date"),
        (
            {"population": 100, "initial": {"I": {"min": 200, "max": 300}}},
            "initial",
            "at least 200",
        ),
        (series(list(range(8, 0, -1)), kind="cumulative"), "series.kind", "fall from 8 to 1"),
        (series([3] + [-1] * 7, kind="new") | {"loss": "poisson"}, "series", "are pooled"),
        ({"varying": {"beta": {"every": 1, "smoothness": 0}}}, "series", "83 knots"),
        ({"test_days": 400}, "test_days", "outside the data"),
        ({"population": 10, "initial": INITIAL}, "population", "conflicts"),
        ({"varying": {"beta": {"at": ["2021-01-01"]}}}, "varying.beta", "outside the training"),
    ],
)
def test_bad_requests_are_refused_before_solving(fields, field, message):
    with pytest.raises(InputError, match=message) as caught:
        job.check(FitRequest.parse({"model": "sir", "series": active(1.0)} | fields))
    assert caught.value.problems[0].field == field
