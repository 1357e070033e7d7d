"""The Korean series, against a profile that was computed independently."""

import pytest

import kappafit
from benchmarks import bands
from tests.fitting.simulated import codes

LOSSES = {0.7: 3.3586e12, 0.8: 1.0687e12, 0.9: 4.2305e11, 0.95: 3.7078e11, 1.0: 3.3742e11}


@pytest.fixture(scope="module")
def korea(shared):
    series = kappafit.read_series(shared / "data/korea/active_2022.csv", value="active")
    return {"model": "svihr", "series": series, "train_end": "2022-09-30"}


@pytest.mark.parametrize("seed", range(3))
def test_the_order_is_not_called_fractional(korea, seed):
    result = kappafit.fit(**korea, preset="korea-2022", seed=seed)
    profile = {point.order: point for point in result.order.profile}
    assert {order: profile[order].loss for order in LOSSES} == pytest.approx(LOSSES, rel=0.005)
    assert profile[0.95].test_mape < 0.6 * profile[1.0].test_mape
    assert result.order.verdict != "fractional"
    assert "0.95" in result.order.explanation
    assert ["rho", "gamma_s"] in result.identifiability.trade_offs
    assert "phi" in result.identifiability.no_effect
    for name in ("rho", "gamma_s", "phi"):
        assert result.parameters[name].identifiable is False
        assert result.parameters[name].interval is None
    assert {"correlated_residuals", "not_identifiable", "no_effect"} <= set(codes(result))
    assert result.identifiability.trade_offs


def test_with_priors_patients_recover(korea):
    result = kappafit.fit(**korea, preset="korea-2022-priors", uncertainty="none")
    for name in ("gamma_m", "gamma_s", "phi"):
        assert 2 < 1 / result.parameters[name].value < 30
    assert result.metrics.train.sse < 6.294e11  # That of the published estimate.


def test_the_bands_hold_about_as_many_points_as_they_say(shared):
    fit = bands.korea()
    assert 0.4 < bands.held(fit) <= 0.68
    assert bands.held(fit, "0.025", "0.975") > 0.93


def test_a_comparison_does_not_rule_out_an_order_that_the_fit_allows(korea):
    ranking = kappafit.compare(**korea, preset="korea-2022", orders=[0.9, 0.95, 1])
    assert [each.weight > 0.05 for each in ranking.candidates] == [True] * 3
