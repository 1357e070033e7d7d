"""The catalog against an independent solver: extrapolated Adams-Bashforth-Moulton, 32,000 steps."""

import json
from pathlib import Path

import numpy as np
import pytest

import kappafit
from kappafit.models import catalog

CASES = json.loads(Path(__file__).with_name("trajectories.json").read_text())


@pytest.mark.parametrize(
    "case", CASES, ids=lambda case: "{model}-{order}".format(**case["request"])
)
def test_reference_trajectories(case):
    states = kappafit.simulate(**case["request"]).states
    for name, truth in case["states"].items():
        assert np.abs(np.array(states[name])[case["times"]] - truth).max() <= 2e-4 * max(truth)


@pytest.mark.parametrize("name", catalog.names())
def test_each_model_is_sound_and_described(name):
    definition = catalog.load(name)
    assert definition.name == name
    assert definition.citation
    assert definition.descriptions.keys() == {*definition.compartments, *definition.outputs}
    assert all(each.description for each in definition.parameters.values())
    assert kappafit.simulate(model=name).warnings == []
