"""A small seeded run of the calibration benchmark, with limits widened for its size."""

import pytest

from benchmarks.calibration import NOISES, calibrate


@pytest.mark.parametrize("noise", NOISES)
def test_verdicts_and_coverage(noise):
    classical, fractional = calibrate(noise, 1.0, 8), calibrate(noise, 0.85, 8)
    assert classical.fractional <= 1 / 8
    assert fractional.fractional >= 7 / 8
    for shares in (classical, fractional):
        assert shares.rates_determined == 1
        assert min(shares[1:]) >= 0.75
