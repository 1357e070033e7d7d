"""Compares what two processes computed."""

import pytest


def about(data):
    """JSON data, equal to any whose numbers agree to six digits.

    The process that compiles the solver adds in another order than those that load it.
    """
    if isinstance(data, dict):
        return {name: about(inner) for name, inner in data.items()}
    if isinstance(data, list):
        return [about(inner) for inner in data]
    return pytest.approx(data, rel=1e-6, abs=1e-9) if isinstance(data, float) else data
