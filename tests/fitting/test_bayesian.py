"""`uncertainty: posterior`, from the request to the result."""

import json

import numpy as np
import pytest
from scipy import stats

import kappafit
from tests.fitting import simulated

SMALL = {"S": 990, "I": 10, "R": 0}
DAYS = list(range(0, 41, 4))


def curve(order, beta):
    parameters = {"beta": beta, "gamma": 0.15}
    run = kappafit.simulate(model="sir", parameters=parameters, initial=SMALL, order=order, days=40)
    return np.array(run.outputs["active"])[DAYS]


def posterior(counts, **fields):
    series = {"days": DAYS, "values": list(map(float, counts))}
    request = {"initial": SMALL, "loss": "poisson", "order": 1, "uncertainty": "posterior"}
    return simulated.fit(series, **request | fields)


def middle(result, name):
    """Of the samples, which unlike the intervals leave out chance in who infects whom."""
    return result.to_frame("draws")[name].quantile([0.025, 0.975]).tolist()


@pytest.fixture(scope="module")
def counts():
    return np.random.default_rng(3).poisson(curve(0.98, 0.5))


@pytest.fixture(scope="module")
def free_order(counts):
    return posterior(counts, order={}, parameters={"gamma": 0.15}, horizon=8, sampler_steps=10_000)


def test_it_matches_a_grid_where_the_order_leans_on_its_bound(counts, free_order):
    edges = np.linspace(0.88, 1, 31), np.linspace(0.44, 0.58, 29)
    orders, betas = ((each[1:] + each[:-1]) / 2 for each in edges)
    means = np.array([[curve(order, beta) for beta in betas] for order in orders])
    logs = stats.poisson.logpmf(counts, means).sum(axis=2)
    mass = np.exp(logs - logs.max())
    assert max(mass[0].max(), mass[:, [0, -1]].max()) < 1e-3 < 0.02 < mass[-1].max()
    for axis, name in enumerate(["order", "beta"]):
        below = np.append(0, mass.sum(axis=1 - axis).cumsum()) / mass.sum()
        ends = np.interp([0.025, 0.975], below, edges[axis])
        assert middle(free_order, name) == pytest.approx(ends, abs=0.06 * np.ptp(ends))
    assert free_order.order.set_by == free_order.parameters["beta"].set_by == "data"

    drawn = means.reshape(-1, len(DAYS))[:, 5]
    possible = np.arange(1000)
    below = mass.ravel() @ stats.poisson.cdf(possible, drawn[:, None]) / mass.sum()
    bands = free_order.series[0].curve.quantiles
    for level in ("0.025", "0.5", "0.975"):
        assert bands[level][5] == pytest.approx(np.searchsorted(below, float(level)), abs=3)


def test_the_order_is_still_tested_as_without_a_posterior(counts, free_order):
    usual = free_order.refit(uncertainty="standard")
    assert (free_order.quality, free_order.memory) == (usual.quality, usual.memory)
    assert free_order.order.p_value == usual.order.p_value
    assert free_order.order.verdict == usual.order.verdict != "fractional"
    assert free_order.order.interval[1] < 1
    assert "no test of memory" in " ".join(free_order.summary().split())


def test_its_samples_are_a_frame_and_feed_an_analysis(free_order):
    frame = free_order.to_frame("draws")
    assert list(frame) == ["chain", "draw", "order", "beta", "R0"]
    assert frame.groupby("chain").size().tolist() == [len(frame) // 4] * 4
    assert middle(free_order, "order") == pytest.approx(free_order.order.interval)
    assert {draw.order for draw in free_order.draws} <= set(frame["order"])
    assert free_order.diagnostics.r_hat < 1.05
    assert free_order.diagnostics.ess > 400
    assert "posterior_not_converged" not in simulated.codes(free_order)
    analysis = kappafit.analyze(fit=free_order)
    assert analysis.r0_interval == pytest.approx(free_order.r0.interval, rel=0.02)


@pytest.mark.parametrize(("figure", "panels"), [("pairs", 6), ("posterior", 3)])
def test_figures(free_order, figure, panels):
    assert len(free_order.plot(figure).axes) == panels


def test_what_the_data_do_not_set_is_marked_and_keeps_its_prior(counts):
    model = {
        "compartments": ["S", "I", "R", "D", "E"],
        "infected": ["I"],
        "parameters": {"beta": {"value": 0.5, "max": 2}, "gamma": 0.15, "a": 0.1, "b": 0.1},
        "flows": [
            {"from": "S", "to": "I", "rate": "beta*S*I/N"},
            {"from": "I", "to": "R", "rate": "gamma*I"},
            {"from": "R", "to": "D", "rate": "a*R"},
            {"from": "D", "to": "E", "rate": "b*D"},
        ],
        "initial": SMALL,
        "outputs": {"active": "I"},
    }
    unseen = {"a": {"max": 1, "prior": {"median": 0.1, "sd": 0.4}}, "b": {"min": 0, "max": 1}}
    result = posterior(counts, model=model, parameters=unseen, sampler_steps=12_000)
    beta, a, b = (result.parameters[name] for name in ("beta", "a", "b"))
    assert (beta.set_by, a.set_by, b.set_by) == ("data", "prior", "bounds")
    assert a.interval == pytest.approx(stats.lognorm.interval(0.95, 0.4, scale=0.1), rel=0.12)
    assert b.interval == pytest.approx((0.025, 0.975), abs=0.025)
    assert {"set_by_prior", "not_identifiable"} <= set(simulated.codes(result))
    assert (beta.quotable, b.quotable) == (True, False)


def test_a_rate_that_the_data_only_tie_to_another_rests_on_that_ones_prior():
    early = simulated.active(1.0, days=10, noise=0.05)
    parameters = {"gamma": {"prior": {"median": 0.15, "sd": 0.3}}}
    result = simulated.fit(
        early,
        initial=simulated.INITIAL,
        order=1,
        loss="log",
        parameters=parameters,
        uncertainty="posterior",
        sampler_steps=4000,
    )
    assert (result.parameters["beta"].set_by, result.r0.set_by) == ("prior", "prior")


def test_a_short_run_is_seeded_and_says_that_it_has_not_converged(counts):
    one, two, other = (
        posterior(counts, sampler_steps=1000, **fields)
        for fields in ({}, {"workers": 3}, {"seed": 1})
    )
    assert one.posterior == two.posterior != other.posterior
    assert one.series == two.series
    [warning] = [each for each in one.warnings if each.code == "posterior_not_converged"]
    assert warning.remedy["sampler_steps"] >= 4000
    assert "do not quote the intervals" in " ".join(one.summary().split())


def test_it_warns_that_it_takes_correlated_residuals_as_independent():
    totals = np.cumsum(np.random.default_rng(0).poisson(simulated.new(1.0, days=40)["values"]))
    series = {"days": list(range(40)), "values": totals.tolist(), "kind": "cumulative"}
    result = simulated.fit(
        series, order=1, population=1e5, uncertainty="posterior", sampler_steps=1000, test_days=5
    )
    [warning] = [each for each in result.warnings if each.code == "correlated_residuals"]
    assert "posterior_too_narrow" in simulated.codes(result)
    assert warning.remedy == {"loss": "negbin"}
    assert min(result.series[0].forecast.quantiles["0.01"]) >= totals[34]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("stage", ["warming up the sampler", "sampling the posterior"])
def test_it_reports_progress_and_is_stopped_by_it(counts, stage, workers):
    fractions = []

    def watch(fraction, now):
        fractions.append(fraction)
        if now == stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        posterior(counts, progress=watch, workers=workers, sampler_steps=1000)
    assert fractions == sorted(fractions)


def test_with_everything_fixed_there_is_nothing_to_sample(counts):
    result = posterior(counts, parameters=simulated.TRUTH)
    assert result.posterior is None
    assert "no_posterior" in simulated.codes(result)


def test_the_boarding_school_matches_the_published_posterior(shared):
    study = json.loads((shared / "data/studies/boarding_school.json").read_text())
    result = kappafit.fit(**study["request"], uncertainty="posterior")
    for name, (_, low, high) in study["right"]["posterior"].items():
        sampled = middle(result, "R0" if name == "r0" else name)
        assert sampled == pytest.approx((low, high), abs=(high - low) / 10)


def test_scenarios_carry_the_posterior_into_the_classical_peak(counts):
    fit = posterior(counts, parameters={"gamma": 0.15})
    found = kappafit.scenarios(
        fit=fit, days=120, scenarios=[{"name": "cut", "scale": {"beta": 0.7}}]
    )
    for run, factor in zip(found.scenarios, (1, 0.7), strict=True):
        # The peak of the SIR model has a closed form, and rises with beta.
        threshold = 1000 * 0.15 / (factor * np.array(fit.parameters["beta"].interval))
        peaks = 1000 - threshold * (1 + np.log(990 / threshold))
        assert run.outputs["active"].intervals["peak"] == pytest.approx(
            peaks, abs=0.2 * np.ptp(peaks)
        )
