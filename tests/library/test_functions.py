import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.library.arguments import parse_request
from tests import outbreak

DECAY = """
compartments = ["X"]
parameters = { k = 0.1 }
equations = { X = "-k * X" }
initial = { X = 100 }
"""
QUICK = outbreak.SETTINGS | {"uncertainty": "none"}


def modules_after(code):
    script = f"import sys, kappafit\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import kappafit.cli.main", {"pydantic", "numpy", "fastapi", "celery", "sqlalchemy"}),
        ("kappafit.Client()", {"numba", "celery", "fastapi", "pandas", "matplotlib"}),
        ("kappafit.simulate(model='sir')", {"pandas", "matplotlib", "celery", "fastapi"}),
    ],
)
def test_only_what_is_needed_is_imported(code, unwanted):
    assert not modules_after(code) & unwanted


def test_every_public_name_resolves():
    assert all(callable(getattr(kappafit, name)) for name in kappafit.__all__)


def test_pandas_arrays_and_lists_give_one_fit():
    counts = outbreak.counts()
    forms = [
        counts,
        {"dates": counts.index, "values": counts.to_numpy(), "name": "cases"},
        {"dates": counts.index.to_numpy(), "values": list(counts.to_numpy()), "name": "cases"},
    ]
    first, *others = (kappafit.fit(**QUICK, series=form) for form in forms)
    assert first.parameters["beta"].value == pytest.approx(outbreak.BETA, rel=0.05)
    assert all(other.series == first.series for other in others)


def test_a_pandas_series_takes_a_kind_and_keeps_its_gaps_and_revisions():
    counts = pd.Series([5, None, -1], pd.date_range("2024-01-01", periods=3), name="cases")
    arrays = {"values": counts.to_numpy(), "dates": counts.index.to_numpy()}
    for series in ({"values": counts}, {"values": counts, "dates": counts.index}, arrays):
        read = parse_request("fit", {"model": "sir", "series": series | {"kind": "new"}}).series
        assert (read.kind, read.values, str(read.dates[0])) == ("new", [5, None, -1], "2024-01-01")


def test_parameters_may_be_a_pandas_series():
    rates = {"beta": 0.7, "gamma": 0.2}
    by_pandas = kappafit.simulate(model="sir", parameters=pd.Series(rates), days=5)
    assert by_pandas == kappafit.simulate(model="sir", parameters=rates, days=5)


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"series": pd.DataFrame({"cases": [1]})}, "Give one column"),
        ({"series": "cases.csv"}, "kappafit.read_series"),
        ({"kind": "new"}, "kind is a field of `series`"),
        ({"series": 5}, "series is 5, but it should be an object"),
        ({"periods": {"latent": (2, 4)}}, r"latent is \[2, 4\], but it cannot be a list"),
    ],
)
def test_a_wrong_form_is_refused_with_the_way_out(fields, remedy):
    with pytest.raises(kappafit.InputError, match=remedy):
        kappafit.fit(model="sir", **fields)


def test_a_model_comes_from_a_file(tmp_path):
    path = tmp_path / "decay.toml"
    path.write_text(DECAY)
    for model in (path, str(path)):
        solved = kappafit.simulate(model=model, days=np.int64(10))
        assert solved.states["X"][-1] == pytest.approx(100 / np.e, rel=1e-4)


def test_progress_is_reported_and_can_cancel():
    def stop(fraction, stage):
        raise InterruptedError(stage)

    with pytest.raises(InterruptedError):
        kappafit.fit(**QUICK, series=outbreak.counts(), progress=stop)


def test_results_of_each_kind_are_saved_and_loaded(tmp_path):
    fit = kappafit.fit(**QUICK, series=outbreak.counts("서울"))
    for result in (fit, kappafit.simulate(fit=fit, days=5)):
        result.save(tmp_path / "result.json")
        assert kappafit.load(tmp_path / "result.json").to_dict() == result.to_dict()
    fit.save(tmp_path / "fit.json")
    assert kappafit.simulate(fit=tmp_path / "fit.json", days=5) == result


def test_a_later_release_may_add_fields_but_not_change_the_format_unnoticed(tmp_path):
    solved, path = kappafit.simulate(model="sir", days=2), tmp_path / "later.json"
    later = solved.to_dict() | {"added": 1, "solver": solved.solver.to_dict() | {"added": 2}}
    path.write_text(json.dumps(later))
    assert kappafit.load(path) == solved
    path.write_text(json.dumps(later | {"format_version": 2}))
    with pytest.raises(kappafit.InputError, match="newer kappafit"):
        kappafit.load(path)


@pytest.mark.parametrize(
    ("content", "complaint"), [("{", "not JSON"), ("[]", "JSON object"), ("{}", "not a result")]
)
def test_loading_something_else_says_so(tmp_path, content, complaint):
    (tmp_path / "other.json").write_text(content)
    with pytest.raises(kappafit.InputError, match=complaint):
        kappafit.load(tmp_path / "other.json")
