import pytest

import kappafit
from kappafit.errors import InputError, SolveError
from kappafit.models import catalog
from tests.fitting.simulated import codes
from tests.servers import environment, run


@pytest.mark.parametrize(
    ("parameter", "person_days"),
    [
        ("beta", {0.435: (4.122e7, 5.030e6), 0.635: (1.116e8, 2.155e7)}),
        ("sigma", {0.549: (7.823e7, 9.588e6), 0.749: (1.198e8, 1.904e7)}),
        ("gamma_m", {0.078: (2.630e8, 3.550e7), 0.278: (6.82e6, 2.28e6)}),
    ],
)
def test_person_days_of_herdicho(parameter, person_days):
    sweep = {"parameter": parameter, "values": list(person_days)}
    result = kappafit.scenarios(
        model="svihr", preset="korea-2022", days=150, outputs=["I_m", "I_s"], sweep=sweep
    )
    for each, right in zip(
        result.scenarios, [(1.106e8, 1.512e7), *person_days.values()], strict=True
    ):
        assert [outcome.total for outcome in each.outputs.values()] == pytest.approx(
            right, rel=5e-3
        )


def test_the_rule_keeps_patients_within_the_beds():
    request = {"model": "svihr-capacity", "preset": "korea-2022", "days": 50}
    rule = {"output": "H", "statistic": "peak", "best": "min"}
    model = catalog.load("svihr-capacity").to_dict()
    model["beds"]["objectives"] = {"patients": rule}
    result = kappafit.scenarios(**request | {"model": model}, beds={"total": 10_500})
    assert all(10_300 < peak < 10_500 for peak in result.beds.objectives["patients"].values)


def test_the_best_share_of_beds_depends_on_the_objective():
    beds = {"total": 10_500}
    result = kappafit.scenarios(model="svihr-capacity", preset="korea-2022", days=50, beds=beds)
    days, recovered, deaths = result.beds.objectives.values()
    assert days.values == pytest.approx(
        [5.84368e8, 5.83958e8, 5.83915e8, 5.84007e8, 5.84489e8], rel=5e-4
    )
    assert recovered.values == pytest.approx(
        [26317942, 26286950, 26273995, 26263477, 26247130], rel=5e-4
    )
    assert days.ranking == [0.8, 0.2, 0.6, 0.4, 0.5]
    assert recovered.ranking == [0.2, 0.4, 0.5, 0.6, 0.8]
    assert deaths.ranking[0] == 0.2
    assert deaths.best_value <= min(deaths.values)
    assert "objectives_disagree" in codes(result)


def test_a_change_from_a_given_day_and_a_sweep_of_the_order():
    changes = [{"day": 20, "parameters": {"beta": 0.05}}]
    result = kappafit.scenarios(
        model="sir", scenarios=[{"changes": changes}], sweep={"parameter": "order", "values": [0.9]}
    )
    baseline, changed, slower = (each.outputs["active"] for each in result.scenarios)
    assert changed.peak_day == 20
    assert changed.peak == pytest.approx(baseline.values[20], rel=1e-5)
    assert slower.final == pytest.approx(20818.1055, rel=1e-4)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"beds": {"total": 10}}, "has none"),
        ({"sweep": {"parameter": "order", "values": [2]}}, "Keep orders"),
        ({"sweep": {"parameter": "bta", "values": [2]}}, "Did you mean 'beta'"),
        ({"outputs": ["activ"]}, "Did you mean 'active'"),
    ],
)
def test_bad_requests(fields, message):
    with pytest.raises(InputError, match=message):
        kappafit.scenarios(model="sir", **fields)


def test_reproduce_prints_both_columns_and_writes_the_plots(tmp_path):
    done = run(environment(), "reproduce", "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    assert ["1.9843", "2.76156"] in [line.split()[-2:] for line in done.stdout.splitlines()]
    assert {"svihr-grid", "seaihr-prcc", "svihr-capacity-beds"} <= {
        p.stem for p in tmp_path.iterdir()
    }


def test_every_run_has_a_name_of_its_own():
    runs = kappafit.scenarios(model="sir", scenarios=[{"name": "baseline"}, {}]).scenarios
    assert [run.name for run in runs] == ["baseline", "baseline (1)", "scenario 2"]


def test_a_run_that_fails_is_named():
    model = {
        "compartments": ["I"],
        "parameters": {"a": 0},
        "equations": {"I": "a*I^2"},
        "initial": {"I": 1},
    }
    with pytest.raises(SolveError, match="Scenario 'surge' failed"):
        kappafit.scenarios(model=model, scenarios=[{"name": "surge", "parameters": {"a": 1}}])
