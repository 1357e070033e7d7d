"""Fits of public data, against optima that were found independently."""

import numpy as np
import pytest

import kappafit
from kappafit.models import catalog
from tests.fitting.simulated import fit, rates

KOREA = {"model": "svihr", "preset": "korea-2022", "train_end": "2022-09-30"}


@pytest.fixture(scope="module")
def korea(shared):
    return kappafit.read_series(shared / "data/korea/active_2022.csv", value="active")


@pytest.mark.parametrize("seed", range(20))
def test_korea_reaches_the_optimum(korea, seed):
    result = fit(korea, **KOREA, seed=seed)
    assert result.metrics.train.sse <= 3.385e11
    assert (result.metrics.train.n, result.metrics.test.n) == (122, 15)


@pytest.mark.parametrize(
    ("order", "sse"), [(0.7, 3.3586e12), (0.8, 1.0687e12), (0.9, 4.2305e11), (0.969, 3.5601e11)]
)
def test_korea_at_fixed_orders(korea, order, sse):
    assert fit(korea, **KOREA, order=order).metrics.train.sse == pytest.approx(sse, rel=0.005)


def test_korea_at_the_published_estimate(korea):
    published = {name: each.value for name, each in catalog.load("svihr").parameters.items()}
    metrics = fit(korea, **KOREA, order=0.969, parameters=published).metrics
    found = (metrics.train.sse, metrics.train.mape, metrics.test.mape)
    assert found == pytest.approx((6.294e11, 14.04, 9.09), rel=0.005)


def test_boarding_school(shared):
    path = shared / "data/outbreaks/flu_1978_boarding_school.csv"
    result = fit(kappafit.read_series(path, value="in_bed"), initial={"S": 760, "I": 3, "R": 0})
    assert result.order.value == 1
    assert rates(result) == pytest.approx({"beta": 1.700, "gamma": 0.447}, abs=5e-4)


def italy(value, **fields):
    return "italy_dpc_national.csv", {"value": value, "end": "2020-07-12"}, fields


OUTBREAKS = {
    "san-francisco": ("seir", [("flu_1918_san_francisco.txt", {"kind": "new"}, {})]),
    "kikwit": (
        "seir",
        [
            (
                "ebola_kikwit_1995.csv",
                {"value": "onset", "kind": "new", "where": {"reporting": "TRUE"}},
                {},
            )
        ],
    ),
    "haiti": (
        "seir",
        [
            (
                "cholera_haiti_weekly.csv",
                {"value": "Artibonite", "kind": "new", "end": "2011-04-30"},
                {},
            )
        ],
    ),
    "liberia": (
        "sir",
        [
            (
                "ebola_2014_country_timeseries.csv",
                {"value": "Cases_Liberia", "kind": "cumulative"},
                {},
            )
        ],
    ),
    "italy": (
        "svihr",
        [
            italy("totale_positivi"),
            italy("totale_ospedalizzati", observe="hospitalised"),
            italy("deceduti", kind="cumulative", observe="deaths"),
        ],
    ),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", OUTBREAKS)
def test_default_fits_follow_real_outbreaks(shared, name):
    model, files = OUTBREAKS[name]
    series = [
        kappafit.read_series(shared / "data/outbreaks" / file, **options).to_dict() | fields
        for file, options, fields in files
    ]
    for each in kappafit.fit(model=model, series=series).series:
        spread = np.nanstd(np.array(each.curve.observed, float))
        assert each.metrics.train.rmse < 0.65 * spread
