import subprocess
import sys

import numpy as np
import pytest

import kappafit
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


def test_a_whole_table_is_refused_with_the_way_out():
    with pytest.raises(kappafit.InputError, match="Give one column"):
        kappafit.fit(model="sir", series=outbreak.counts().to_frame())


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


@pytest.mark.parametrize(
    ("content", "complaint"), [("{", "not JSON"), ("[]", "JSON object"), ("{}", "not a result")]
)
def test_loading_something_else_says_so(tmp_path, content, complaint):
    (tmp_path / "other.json").write_text(content)
    with pytest.raises(kappafit.InputError, match=complaint):
        kappafit.load(tmp_path / "other.json")
