import numpy as np
import pytest
from scipy import integrate

import kappafit
from benchmarks.automatic import AUTO, lockdown
from benchmarks.small_outbreaks import outbreak
from kappafit import solver
from kappafit.models.values import fitted_values

R0, GAMMA, DAYS = 2.0, 0.25, np.arange(0.0, 141, 7)


def smooth_outbreak(people, reported=1.0):
    """Weekly cases with no noise but rounding, and the closed form of the deviation of log R0.

    The precision is ∫ infections / (1 + Rt) = people ∫ ds / (1 + R0 s) over the susceptible share.
    """

    def rates(t, y):
        return [-R0 * GAMMA * y[0] * y[1], GAMMA * y[1] * (R0 * y[0] - 1)]

    s = integrate.solve_ivp(rates, (0, DAYS[-1]), [0.999, 0.001], t_eval=DAYS, rtol=1e-9).y[0]
    values = np.round(-np.diff(s) * people * reported)
    precision = people / R0 * np.log((1 + R0 * s[0]) / (1 + R0 * s[-1]))
    return {"days": DAYS[1:], "values": values, "kind": "new"}, precision**-0.5


def fit(series, people, **fields):
    known = {"population": people, "order": 1, "parameters": {"gamma": GAMMA}}
    return kappafit.fit("sir", series, **known | fields)


def deviation(interval):
    return np.log(interval[1] / interval[0]) / 3.92


@pytest.mark.parametrize("people", [2000, 200_000])
def test_r0_its_rate_rt_and_the_draws_have_the_variance_of_a_branching_process(people):
    series, expected = smooth_outbreak(people)
    result = fit(series, people)
    assert deviation(result.r0.interval) == pytest.approx(expected, rel=0.05)
    assert deviation(result.parameters["beta"].interval) == pytest.approx(expected, rel=0.05)
    assert deviation((result.rt.lower[0], result.rt.upper[0])) == pytest.approx(expected, rel=0.05)
    drawn = np.log([draw.parameters["beta"] for draw in result.draws])
    assert drawn.std() == pytest.approx(expected, rel=0.25)


def test_a_posterior_has_it_too():
    series, expected = smooth_outbreak(2000)
    result = fit(series, 2000, uncertainty="posterior", sampler_steps=3000)
    marginals = {each.name: each for each in result.posterior.marginals}
    sampled = np.log(marginals["R0"].samples).std()
    assert deviation(result.r0.interval) == pytest.approx(np.hypot(expected, sampled), rel=0.05)
    assert marginals["R0"].interval == result.r0.interval
    assert marginals["beta"].interval == result.parameters["beta"].interval
    drawn = np.log([draw.parameters["beta"] for draw in result.draws])
    assert drawn.std() == pytest.approx(expected, rel=0.15)


def test_unreported_cases_count_only_as_far_as_they_are_sure():
    series, expected = smooth_outbreak(200_000, reported=0.04)
    known = fit(series | {"reporting": 0.04}, 200_000)
    fitted = fit(series | {"reporting": {"max": 0.64}}, 200_000)
    assert deviation(known.r0.interval) == pytest.approx(expected, rel=0.1)
    assert deviation(fitted.r0.interval) == pytest.approx(4 * expected, rel=0.1)


def test_a_fitted_population_leaves_r0_to_the_earlier_cases():
    series, known = smooth_outbreak(2000)
    share = np.linspace(0.2032, 1, 1000)  # From the final size at R0 = 2.
    design = np.column_stack([np.ones(1000), np.log(share)])
    weights = 2000 * (share[1] - share[0]) / (1 + R0 * share)
    expected = np.linalg.inv(design.T @ (weights[:, None] * design))[0, 0] ** 0.5
    assert deviation(fit(series, None).r0.interval) == pytest.approx(expected, rel=0.05)
    assert expected > 1.5 * known


def test_shares_are_not_taken_for_people():
    series, expected = smooth_outbreak(200_000)
    result = fit(series | {"values": series["values"] / 200_000}, 1.0)
    assert deviation(result.r0.interval) < expected


def test_it_does_not_outgrow_a_prior_or_a_given_rate():
    series, expected = smooth_outbreak(2000)
    prior = {"median": R0 * GAMMA, "sd": expected / 10}
    held = fit(series, 2000, parameters={"beta": {"prior": prior}, "gamma": GAMMA})
    given = fit(series, 2000, parameters={"beta": R0 * GAMMA, "gamma": GAMMA})
    assert deviation(held.r0.interval) < expected / 5
    assert given.r0.interval == pytest.approx((R0, R0))


def test_each_segment_rests_on_its_own_cases():
    series, _ = smooth_outbreak(20_000)
    result = fit(series, 20_000, varying={"beta": {"at_days": [14, 35]}})
    beta, cases = result.varying["beta"], series["values"]
    first, second, _ = deviation(np.array([beta.lower, beta.upper]))
    assert first == pytest.approx(((1 + R0) / cases[:2].sum()) ** 0.5, rel=0.05)
    assert second < first / 3


def test_draws_with_chance_still_follow_the_data():
    series = lockdown(200).series
    result = kappafit.fit(**AUTO, series=series)
    runs = [fitted_values(result, draw) for draw in result.draws]
    problems = [run.problem([run.model.outputs["new_cases"]], np.array([0, 100.0])) for run in runs]
    totals = np.array([solver.integrate(each, 1e-4).integrals[1, 0] for each in problems])
    assert np.log(totals / sum(series["values"])).std() < 0.08


def test_constant_rates_cover_the_r0_of_outbreaks_that_chance_shaped():
    closed_groups = [outbreak(seed) for seed in range(2000, 2072) if seed // 6 % 4 == 1]
    covered = [
        interval[0] <= truth.r0 <= interval[1]
        for truth in closed_groups
        for result in [kappafit.fit("seir", truth.series, disease=truth.disease, order=1)]
        if (interval := result.r0.interval)
    ]
    assert len(covered) >= 12
    assert np.mean(covered) >= 0.85
