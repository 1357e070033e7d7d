import numpy as np
import pytest

import kappafit
from kappafit.api.intake.result_size import expected_bytes
from kappafit.library.jobs import KINDS

DAYS = np.arange(200)
SERIES = {"days": DAYS.tolist(), "values": (900 / (1 + (DAYS / 30 - 3) ** 2)).round().tolist()}
FIT = {"model": "sir", "series": SERIES, "starts": 1, "order": 1}
RANGES = {"beta": {"min": 0.1, "max": 1}, "gamma": {"min": 0.1, "max": 1}}


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("simulate", {"model": "svihr", "days": 2000}),
        ("scenarios", {"model": "seir", "days": 900, "scenarios": [{"order": 0.8}] * 5}),
        ("scenarios", {"model": "seir", "scenarios": [{"order": 0.8}] * 5}),
        ("analyze", {"model": "sir", "grid": {"ranges": RANGES, "points": 60}}),
        ("fit", FIT | {"uncertainty": "none"}),
        ("fit", FIT | {"horizon": 400}),
        ("fit", FIT | {"preset": "forecast"}),
        ("compare", {"series": SERIES, "models": ["sir", "seir"], "starts": 1}),
        ("backtest", FIT | {"preset": "forecast", "origins": 5}),
    ],
)
def test_the_estimate_is_near_the_real_size(kind, fields):
    real = len(getattr(kappafit, kind)(**fields).model_dump_json())
    assert 0.6 < expected_bytes(KINDS[kind].request.parse(fields), 10**9) / real < 1.7
