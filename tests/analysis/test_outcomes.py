import pytest

import kappafit


def test_an_effect_is_in_percent_of_the_baseline():
    model = {
        "compartments": ["X"],
        "parameters": {"k": 8},
        "equations": {"X": "k"},
        "initial": {"X": 20},
        "outputs": {"level": "X"},
    }
    result = kappafit.scenarios(model, [{"scale": {"k": 0.5}}], days=10)
    effect = result.scenarios[-1].outputs["level"].effects["final"]
    assert (effect.difference, effect.percent) == pytest.approx((-40, -40))
