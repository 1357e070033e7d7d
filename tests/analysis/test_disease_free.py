"""R0 and equilibria where the disease-free state is not one compartment of susceptibles."""

import numpy as np
import pytest

import kappafit
from tests.fitting.simulated import codes


def analyze(equations, initial, infected=("I",)):
    model = {"compartments": list(equations), "equations": equations, "initial": initial}
    return kappafit.analyze(model=model | {"infected": infected})


def test_hosts_and_vectors():
    equations = {
        "S": "-0.3*S*W/(S + I) + 0.1*I",
        "I": "0.3*S*W/(S + I) - 0.1*I",
        "M": "-0.2*M*I/(S + I) + 0.1*W",
        "W": "0.2*M*I/(S + I) - 0.1*W",
    }
    result = analyze(equations, {"S": 990, "I": 10, "M": 1900, "W": 100}, ["I", "W"])
    assert result.r0 == pytest.approx(np.sqrt(3 * 2 * 2))
    free, endemic = (each.state for each in result.equilibria)
    assert free == pytest.approx({"S": 1000, "I": 0, "M": 2000, "W": 0})
    # The Ross-Macdonald prevalence in hosts, (R0² - 1) / (R0² + 0.2 / 0.1).
    assert endemic["I"] == pytest.approx(1000 * 11 / 14)
    assert endemic["M"] + endemic["W"] == pytest.approx(2000)


def test_vaccination_that_wanes_in_a_closed_population():
    equations = {
        "S": "-0.6*S*I/N - 0.02*S + 0.01*V + 0.1*I",
        "V": "0.02*S - 0.01*V",
        "I": "0.6*S*I/N - 0.1*I",
    }
    result = analyze(equations, {"S": 890, "I": 10})
    assert result.r0 == pytest.approx(6 / 3)
    assert result.equilibria[0].state == pytest.approx({"S": 300, "V": 600, "I": 0})
    assert codes(result) == []


def test_vaccination_at_birth_with_births_that_match_deaths():
    equations = {
        "S": "0.004*N - 0.55*S*I/N - 0.01*S",
        "I": "0.55*S*I/N - 0.11*I",
        "R": "0.006*N + 0.1*I - 0.01*R",
    }
    assert analyze(equations, {"S": 990, "I": 10}).r0 == pytest.approx(5 * 0.4)


def test_vaccination_that_nothing_undoes_leaves_r0_at_its_start():
    equations = {"S": "-0.6*S*I/N - 0.02*S", "I": "0.6*S*I/N - 0.1*I", "R": "0.02*S + 0.1*I"}
    result = analyze(equations, {"S": 990, "I": 10})
    assert result.r0 == pytest.approx(6)
    assert "no_disease_free_state" in codes(result)


def test_a_pathogen_in_the_water_is_not_counted_as_people():
    equations = {"S": "-S*B/1e6", "I": "S*B/1e6 - 0.2*I", "R": "0.2*I", "B": "100*I - 0.25*B"}
    result = analyze(equations, {"S": 990, "I": 10, "B": 5000}, ["I", "B"])
    assert result.r0 == pytest.approx(1000 / 1e6 * 100 / 0.25 / 0.2)
