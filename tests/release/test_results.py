"""A result that a release saved opens whole, and can be shown and built on."""

import gzip
import json
import pickle

import pytest

import kappafit
from tests.release.recordings import HERE, label, lost

SAVED = sorted(HERE.glob("*/results/*.json"))
FITS = [path for path in SAVED if path.stem.startswith("fit")]


@pytest.mark.parametrize("path", SAVED, ids=label)
def test_every_saved_value_survives_opening_and_saving_again(path, tmp_path):
    stored, result = json.loads(path.read_bytes()), kappafit.load(path)
    assert lost(stored, result.to_dict()) == []
    result.save(tmp_path / "again.json")
    assert lost(stored, kappafit.load(tmp_path / "again.json").to_dict()) == []


@pytest.mark.parametrize("path", SAVED, ids=label)
def test_a_saved_result_keeps_its_summary_tables_columns_and_figures(path):
    views = json.loads((path.parents[1] / "views.json").read_bytes())[path.stem]
    result = kappafit.load(path)
    assert isinstance(result, getattr(kappafit, views["class"]))
    summary = " ".join(result.summary().split())
    assert summary
    shown, named = result.warnings[:3], result.warnings[3:]
    assert [w.code for w in shown if " ".join(w.message.split()) not in summary] == []
    assert [w.code for w in named if w.code not in summary] == []
    for table, columns in views["tables"].items():
        frame = result.to_frame(table or None)
        assert [column for column in columns if column not in frame.columns] == [], table
        assert len(frame)
    assert "tabular" in result.to_latex()
    for figure in views["figures"]:
        assert any(axes.has_data() for axes in result.plot(figure).axes), figure


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/objects.pickle.gz")), ids=lambda p: p.parent.name
)
def test_pickled_objects_open_as_the_saved_ones_do(path):
    objects = pickle.loads(gzip.decompress(path.read_bytes()))
    assert objects.pop("series").to_pandas().max() == 3790
    for name, result in objects.items():
        saved = kappafit.load(path.with_name("results") / f"{name}.json")
        assert type(result) is type(saved)
        assert (result.to_dict(), result.summary()) == (saved.to_dict(), saved.summary()), name


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_saved_result_gets_its_standing(release):
    names = ("fit", "fit-varying", "fit-forecast", "compare", "analyze")
    checked, unchecked, working, ranking, analysis = (
        kappafit.load(HERE / release / "results" / f"{name}.json") for name in names
    )
    assert (checked.r0.quotable, checked.r0.caveat, analysis.quotable) == (True, None, True)
    assert (unchecked.r0.quotable, unchecked.rt.quotable) == (False, False)
    assert working.parameters["beta"].caveat == "working value"
    assert {each.fit.order.caveat for each in ranking.candidates} == {"fixed", "not checked"}


@pytest.mark.parametrize("path", FITS, ids=label)
def test_a_saved_fit_can_be_simulated_and_analysed(path):
    stored = json.loads(path.read_bytes())
    solved = kappafit.simulate(fit=path, days=8)
    assert solved.outputs["active"][0] == pytest.approx(stored["initial"]["I"]["value"])
    assert kappafit.analyze(fit=path).r0 == pytest.approx(stored["r0"]["value"], rel=1e-6)
    halved = [{"name": "halved", "parameters": {"beta": stored["parameters"]["beta"]["value"] / 2}}]
    assert "halved" in kappafit.scenarios(fit=path, days=8, scenarios=halved).summary()


@pytest.mark.parametrize("path", FITS, ids=label)
def test_a_saved_fit_is_a_warm_start_that_leads_back_to_it(path):
    stored = json.loads(path.read_bytes())
    [series] = stored["series"]
    curve = series["curve"]
    times = "dates" if curve["dates"] else "days"
    counts = {times: curve[times], "values": curve["observed"], "kind": series["kind"]}
    again = {"series": counts, "warm_start": path, "starts": 1, "uncertainty": "none"}
    refit = kappafit.fit(**stored["provenance"]["request"] | again)
    assert refit.series[0].curve.fitted == pytest.approx(curve["fitted"], rel=0.02)
