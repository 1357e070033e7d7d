"""Every fit opens with its order and its errors."""

import re

import pytest

import kappafit
from kappafit.report.formats import html
from kappafit.report.formats.overview import overview


@pytest.mark.parametrize("name", ["fit", "undated", "forecast"])
def test_every_surface_opens_with_the_order_and_both_errors(request, name):
    fit = request.getfixturevalue(name)
    test = f"test {fit.metrics.test.mape:.1f}%" if fit.metrics.test else "no test split"
    lines = [f"Order κ: {fit.order}.", f"MAPE: train {fit.metrics.train.mape:.1f}%, {test}."]
    assert fit.summary().splitlines()[2:4] == overview(fit).headline == lines
    assert html.report(fit, {}).split("<p>")[1].startswith(lines[0])


def test_an_estimate_prints_as_one_line_with_its_standing(fit, undated):
    assert re.fullmatch(r"0\.\d+ \(95% interval 0\.89\d* to 0\.90\d*\)", str(fit.order))
    assert str(undated.r0).endswith("(not checked, not to be quoted)")
    assert repr(fit.initial["S"]) == "<Estimate: 9,980 (fixed)>"


def test_kappa_points_to_order():
    with pytest.raises(kappafit.InputError, match="kappa is called `order` here"):
        kappafit.simulate("sir", kappa=0.9)
