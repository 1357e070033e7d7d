import numpy as np
import pytest

from kappafit.analysis.stability import is_stable


@pytest.mark.parametrize(("order", "stable"), [(1, False), (0.51, False), (0.49, True)])
def test_memory_damps_a_spiral_that_grows_at_order_one(order, stable):
    # Its eigenvalues 1 ± i lie at π/4, which is κπ/2 at order 1/2.
    spiral = np.array([[1.0, -1], [1, 1]])
    assert is_stable(spiral, np.full(2, float(order))) is stable
