import datetime
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kappafit
from kappafit.cli import fields
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.fit_result import Draw, Identifiability, Track
from kappafit.text import say
from tests.fitting.simulated import codes

START = datetime.date(2022, 6, 1)
INITIAL = {"S": 1e6, "I": 10.0, "R": 0.0}
GAMMAS = np.linspace(1.4, 2.4, 11)
OPEN = Identifiability(
    determined=[], undetermined=["beta", "initial I"], at_bound=[], no_effect=[], trade_offs=[]
)


def infectious(betas, gamma, days):
    """SciPy's SIR, with `betas` by the day from which each holds."""

    def sir(_, y, beta):
        infections = beta * y[0] * y[1] / sum(INITIAL.values())
        return [-infections, infections - gamma * y[1]]

    state, path = [INITIAL["S"], INITIAL["I"]], [INITIAL["I"]]
    for start, end in pairwise([*betas, days]):
        times = np.arange(start + 1, end + 1)
        y = solve_ivp(sir, (start, end), state, t_eval=times, args=(betas[start],), rtol=1e-9).y
        state, path = y[:, -1], [*path, *y[1]]
    return np.array(path)


@pytest.fixture(scope="module")
def fit():
    """Of early growth, which sets beta - gamma but neither alone, with draws along that ridge."""
    dates = [START + datetime.timedelta(day) for day in range(21)]
    result = kappafit.fit(
        model="sir",
        series={"dates": dates, "values": infectious({0: 2.1}, 1.9, 20)},
        parameters={"beta": {}, "gamma": 1.9},
        initial=INITIAL,
        order=1,
        uncertainty="none",
        starts=2,
    )
    result.parameters["beta"].value = 2.1
    draws = [
        Draw(order=1, parameters={"beta": gamma + 0.2, "gamma": gamma}, initial=INITIAL)
        for gamma in GAMMAS
    ]
    return result.model_copy(update={"draws": draws, "warnings": [], "quality": "good"})


def active(result, run=1):
    return result.scenarios[run].outputs["active"]


def test_a_scale_from_a_date_applies_within_each_draw(fit):
    changes = [{"date": "2022-06-26", "scale": {"beta": 0.97}}]
    result = kappafit.scenarios(fit=fit, days=60, scenarios=[{"changes": changes}])
    old = np.array([infectious({0: g + 0.2}, g, 60) for g in GAMMAS])
    new = np.array([infectious({0: g + 0.2, 25: 0.97 * (g + 0.2)}, g, 60) for g in GAMMAS])
    outcome = active(result)
    assert outcome.values == pytest.approx(new[5], rel=1e-4)
    band = np.quantile(new, [0.025, 0.975], axis=0)
    assert np.array([outcome.lower, outcome.upper]) == pytest.approx(band, rel=1e-4)
    percent = 100 * (new.max(axis=1) / old.max(axis=1) - 1)
    assert outcome.effects["peak"].percent == pytest.approx(percent[5], rel=1e-3)
    ends = np.quantile(percent, [0.025, 0.975])
    assert outcome.effects["peak"].percent_interval == pytest.approx(ends, rel=1e-3)
    assert result.warnings == []
    peak = START + datetime.timedelta(int(new[5].argmax()))
    assert str(peak) in result.summary()
    assert peak in result.to_frame("scenarios")["peak_date"].dt.date.tolist()
    assert result.to_frame()["date"].dt.date.tolist()[:61] == result.dates
    assert len(result.plot().axes[0].collections) == 2


@pytest.mark.parametrize(
    "request_",
    [
        {"scenarios": [{"parameters": {"beta": 2.0}}]},
        {"sweep": {"parameter": "beta", "values": [2.0]}},
        {"parameters": {"beta": 2.05}, "scenarios": [{"parameters": {"beta": 2.0}}]},
        {
            "scenarios": [
                {"changes": [{"day": d, "parameters": {"beta": 2 - d / 1e3}} for d in (9, 5)]}
            ]
        },
    ],
)
def test_a_value_below_the_estimate_is_a_cut_in_every_draw(fit, request_):
    result = kappafit.scenarios(fit=fit, **request_)
    assert active(result).effects["peak"].difference_interval[1] < 0
    [warning] = result.warnings
    assert warning.code == "value_on_fitted"
    mended = kappafit.scenarios(fit=fit, **request_ | warning.remedy)
    assert mended.warnings == []
    assert active(mended).values == pytest.approx(active(result).values, rel=1e-6)
    assert active(mended).upper == pytest.approx(active(result).upper, rel=1e-6)


def test_the_main_run_takes_a_value_as_given(fit):
    result = kappafit.scenarios(fit=fit, scenarios=[{"parameters": {"beta": 2.0}}])
    assert active(result).values == pytest.approx(infectious({0: 2.0}, 1.9, 100), rel=1e-4)
    far = kappafit.scenarios(fit=fit, days=5, scenarios=[{"parameters": {"gamma": 30}}])
    assert codes(far) == ["value_in_every_draw"]


def test_r0_keeps_the_tie_between_rates(fit):
    result = kappafit.analyze(fit=fit, parameters={"beta": 1.05})
    right = np.quantile(0.5 * (GAMMAS + 0.2) / GAMMAS, [0.025, 0.975])
    assert result.r0_interval == pytest.approx(right)
    assert result.warnings[0].remedy == {"parameters": {}, "scale": {"beta": 0.5}}
    assert kappafit.analyze(fit=fit, scale={"beta": 0.5}).r0 == pytest.approx(result.r0)


def test_scales_multiply_later_knots_and_compose(fit):
    track = Track(dates=None, days=[0, 10, 20], values=[2.1, 2.3, 2.0])
    varying = fit.model_copy(update={"varying": {"beta": track}, "draws": None})
    changes = [
        {"date": "2022-06-21", "scale": {"beta": 1.2}},
        {"day": 5, "scale": {"beta": 0.9}},
        {"day": 25, "parameters": {"beta": 1.0}, "scale": {"beta": 2}},
    ]
    betas = {0: 2.1 * 1.1, 5: 2.1 * 0.99, 10: 2.3 * 0.99, 20: 2.0 * 0.99 * 1.2, 25: 2.0}
    right = pytest.approx(infectious(betas, 1.9, 30), rel=1e-3)
    run = {"scale": {"beta": 1.1}, "changes": changes}
    assert active(kappafit.scenarios(fit=varying, days=30, scenarios=[run])).values == right
    solved = kappafit.simulate(fit=varying, days=30, **run)
    assert solved.states["I"] == right
    assert solved.to_frame()["date"].dt.date.tolist()[-1] == datetime.date(2022, 7, 1)


def test_a_scaled_share_stops_at_one():
    scaled = kappafit.simulate(model="svihr", days=3, scale={"theta": 2})
    assert scaled.states == kappafit.simulate(model="svihr", days=3, parameters={"theta": 1}).states


def test_a_series_keeps_its_own_day_numbers():
    series = {"days": range(200, 261), "values": infectious({0: 0.4}, 0.1, 60)}
    fit = kappafit.fit(
        model="sir", series=series, initial=INITIAL, order=1, uncertainty="none", starts=2
    )
    runs = [{"changes": [when | {"scale": {"beta": 0}}]} for when in ({"date": 230}, {"day": 30})]
    result = kappafit.scenarios(fit=fit, scenarios=runs)
    assert active(result).peak_day == active(result, 2).peak_day == 30
    assert result.times[-1] == 60 + 56
    assert "on day 230" in " ".join(result.summary().split())
    assert result.plot().axes[0].lines[0].get_xdata()[0] == 200


def test_the_default_length_reaches_past_the_last_change(fit):
    runs = [{"changes": [{"date": "2022-12-01", "scale": {"beta": 2}}]}]
    assert kappafit.scenarios(fit=fit, scenarios=runs).dates[-1] == datetime.date(2023, 1, 26)
    [warning] = kappafit.scenarios(fit=fit, scenarios=runs, days=30).warnings
    assert "ends on 2022-07-01, so a change on 2022-12-01" in warning.message
    assert kappafit.scenarios(fit=fit, scenarios=runs, **warning.remedy).warnings == []


@pytest.mark.parametrize(
    ("flaw", "opening"),
    [
        ({"quality": "poor"}, "Do not rely on"),
        ({"nuisance_values": True}, "The fit's rates"),
        ({"identifiability": OPEN}, "The data do not determine beta, so"),
    ],
)
def test_a_flawed_fit_is_named_first_and_its_warnings_are_carried(fit, flaw, opening):
    warnings = [
        notice("outliers", "It misses.", say("Use {loss}."), Remedy("Use it", {"loss": "log"}))
    ]
    result = kappafit.scenarios(fit=fit.model_copy(update=flaw | {"warnings": warnings}), days=5)
    assert result.summary().splitlines()[2].startswith(opening)
    [carried] = result.warnings
    assert (carried.message, carried.remedy) == ("In the fit: It misses. Use `loss`.", None)
    assert (carried.inherited, carried.advice.mentions[0].field) == (True, "loss")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"date": "2022-05-01", "scale": {"beta": 1}}, "starts on 2022-06-01"),
        ({"date": 20220701, "scale": {"beta": 1}}, "is a number"),
        ({"date": "2022-07-01", "day": 3, "scale": {}}, "exactly one of `.*day` and `.*date`"),
        ({"day": 3}, "changes nothing"),
        ({"day": 3, "scale": {"bta": 1}}, "Did you mean 'beta'"),
        ({"day": 3, "scale": {"beta": -1}}, "scale.beta is -1"),
    ],
)
def test_bad_changes(fit, change, words):
    with pytest.raises(kappafit.InputError, match=words):
        kappafit.scenarios(fit=fit, scenarios=[{"changes": [change]}])


def test_a_date_needs_a_fit():
    with pytest.raises(kappafit.InputError, match="needs a `fit`"):
        kappafit.simulate(model="sir", changes=[{"date": "2022-07-01", "scale": {"beta": 1}}])


def test_dates_and_factors_on_the_command_line():
    change = {"date": "2022-07-10", "parameters": {"gamma": 0.2}, "scale": {"beta": 0.7}}
    assert fields.changes(["2022-07-10:beta=x0.7,gamma=0.2"]) == [change]
    assert fields.runs(["a@b:beta=x0.7,gamma=0.2@2022-07-10", "c:beta=x2,order=0.9"]) == [
        {"name": "a@b", "changes": [change]},
        {"name": "c", "order": 0.9, "scale": {"beta": 2}},
    ]
