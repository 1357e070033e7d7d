"""`tests/raised.py` tries every remedy and every piece of advice. These fits give it each model."""

import numpy as np
import pytest

import kappafit
from kappafit.fitting.diagnostics.remedies import with_constant_rates
from kappafit.models import catalog
from kappafit.schemas.fit_request import FitRequest
from tests.fitting.simulated import fit, new

DAYS = np.arange(0, 70, 2)
WAVE = {
    "days": DAYS,
    "values": np.round(500 * np.exp(-(((DAYS - 30) / 12) ** 2)) + 20 + 5 * np.sin(DAYS)),
}


@pytest.mark.parametrize("model", catalog.names())
def test_a_disease_is_advised_only_to_a_model_that_takes_one(model):
    result = kappafit.fit(model, WAVE, preset="auto", starts=1, uncertainty="none")
    advised = {each.field for w in result.warnings if w.advice for each in w.advice.mentions}
    assert result.model.periods or "disease" not in advised
    if model in ("sir", "svihr"):
        assert (result.warns("varying_confounded"), "disease" in advised) == (True, model == "sir")


def test_the_test_for_memory_keeps_the_weeks_that_auto_chose():
    series = new(1.0)
    values = np.zeros(84)
    values[6::7] = np.round(np.reshape(series["values"], (12, 7)).sum(axis=1))
    automatic = fit(series | {"values": values}, preset="auto", starts=1)
    request = with_constant_rates(FitRequest.parse(automatic.provenance.request))
    constant = kappafit.fit(**request)
    assert constant.series[0].curve.observed == automatic.series[0].curve.observed
    assert set(np.diff(constant.series[0].curve.days)) == {7}
    assert (constant.order.fitted, constant.varying, constant.loss) == (True, {}, "negbin")
