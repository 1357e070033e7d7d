"""Rivals to memory, on outbreaks that our solver did not make."""

import re

import numpy as np
import pytest

import kappafit
from benchmarks import look_alikes
from benchmarks.look_alikes import simulate
from tests.fitting.simulated import active, dates


def fit(series, **request):
    return kappafit.fit(**{"model": "sir", "series": series, "loss": "negbin"} | request)


@pytest.fixture(scope="module")
def lockdown():
    setting = look_alikes.Setting(beta=0.45, gamma=0.15, population=3e5, seeded=50)
    mean = look_alikes._sir(setting, lambda t, *_: 1.0 if t < 24 else 0.6).new
    counts = np.random.default_rng(0).negative_binomial(100, 100 / (100 + mean))
    return {"dates": dates(range(1, 111)), "values": counts, "kind": "new"}


@pytest.fixture(scope="module")
def explained(lockdown):
    return fit(lockdown)


def transmission(result):
    return next(each for each in result.memory.rivals if each.name == "changing transmission")


def test_a_lockdown_is_found_and_dated(explained):
    assert explained.order.verdict == "fractional"
    assert explained.memory.finding == "explained_otherwise"
    best = transmission(explained)
    assert explained.memory.explanation.startswith("A fall in transmission around")
    assert re.fullmatch(r"a fall in transmission around 2[678] January 2022", best.description)
    summary = " ".join(explained.summary().split())
    assert summary.index("explains this better than memory") < summary.index("order 1 is rejected")
    assert not explained.order.quotable
    assert not explained.r0.quotable
    assert explained.order.caveat in summary
    assert len(explained.plot("rivals").axes) == 2


def test_every_rival_is_fitted_by_its_request(explained, lockdown):
    assert len(explained.memory.rivals) == 8
    for rival in explained.memory.rivals:
        again = explained.refit(**rival.request, uncertainty="none", starts=1)
        assert (again.order.value, again.memory) == (1, None)
        free = again.diagnostics.free_quantities - explained.diagnostics.free_quantities
        assert free == rival.extra_quantities
    best = transmission(explained)
    again = fit(lockdown, **best.request, uncertainty="none")
    assert again.parameters["transmission_ratio"].value == pytest.approx(0.6, abs=0.06)
    assert np.median(np.abs(np.log(np.divide(again.series[0].curve.fitted, best.curves[0])))) < 0.03


def test_true_memory_is_supported_and_its_absence_is_not():
    found = [
        fit(simulate(look_alikes.true_memory, "new", seed)).memory for seed in range(2000, 2005)
    ]
    assert [each.finding for each in found].count("supported") >= 3
    for memory in found:
        assert (memory.finding == "supported") == all(r.difference > 2 for r in memory.rivals)
    plain = fit(simulate(lambda setting, _: look_alikes._sir(setting), "new", 0)).memory
    assert (plain.finding, plain.rivals) == ("not_needed", [])


@pytest.mark.parametrize("kind", ["behaviour", "background", "waning_immunity", "imported_cases"])
@pytest.mark.parametrize("counted", ["active", "new"])
def test_look_alikes_are_not_called_memory(kind, counted):
    result = fit(simulate(getattr(look_alikes, kind), counted, 2000))
    assert result.memory.finding != "supported"


def test_without_a_transmission_to_vary_memory_is_never_supported():
    decay = {
        "compartments": ["X"],
        "initial": {"X": 1000},
        "parameters": {"k": {"value": 0.2, "min": 0, "max": 2}},
        "equations": {"X": "-k*X"},
    }
    run = kappafit.simulate(model=decay, order=0.6, days=200)
    values = run.states["X"] * np.random.default_rng(0).lognormal(0, 0.002, 201)
    result = fit({"days": run.times, "values": values, "observe": "X"}, model=decay, loss="log")
    assert result.order.verdict == "fractional"
    assert result.memory.finding == "ambiguous"
    assert "could be derived" in result.memory.explanation


def test_rivals_take_periods_expressions_and_several_series():
    one = active(0.8, noise=0.03)
    result = fit([one | {"observe": "2*I/2"}, one], disease="ebola", loss="log", starts=4)
    assert len(result.memory.rivals) == 8
    again = result.refit(**result.memory.rivals[0].request, uncertainty="none", starts=1)
    assert [each.name for each in again.series] == [each.name for each in result.series]


@pytest.mark.parametrize("fields", [{"order": 0.9}, {"uncertainty": "none"}])
def test_there_is_no_finding_without_a_test(lockdown, fields):
    result = fit(lockdown, starts=3, **fields)
    assert result.memory is None
    assert result.quality is not None
