"""Fits of public data, against optima that were found independently."""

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
