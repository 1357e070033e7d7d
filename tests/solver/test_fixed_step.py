import numpy as np
import pytest

import kappafit

INFLOW = {"compartments": ["X"], "parameters": {"k": 1}, "equations": {"X": "k"}}


def test_the_total_of_a_flow_is_what_left_its_source():
    run = kappafit.simulate("sir", method="abm", step=0.25, days=40)
    left = run.states["S"][0] - np.array(run.states["S"])
    np.testing.assert_allclose(run.totals["new_cases"], left, rtol=2e-3)


def test_a_change_acts_from_the_step_on_which_it_falls():
    changes = [{"day": 2, "parameters": {"k": 3}}]
    model = INFLOW | {"initial": {"X": 10}}
    run = kappafit.simulate(model, method="euler", step=0.5, days=4, changes=changes)
    assert run.states["X"] == pytest.approx([10, 11, 12, 15, 18])
