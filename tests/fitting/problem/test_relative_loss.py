import numpy as np
import pytest

from tests.fitting.level import fit_level


def test_each_error_is_relative_to_its_count_and_that_of_a_zero_to_one_case():
    counts, sizes = np.array([[3, 0, 8, 1, 40, 2, 5, 150], [3, 1, 8, 1, 40, 2, 5, 150]], float)
    fit = fit_level(counts, loss="relative")
    assert fit.initial["X"].value == pytest.approx(np.average(counts, weights=sizes**-2), rel=1e-4)
