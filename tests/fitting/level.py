"""The fit of a constant, whose estimates have closed forms."""

import kappafit

LEVEL = {"compartments": ["X"], "equations": {"X": "0"}, "initial": {"X": 1}}


def fit_level(values, **request):
    series = {"days": range(len(values)), "values": values, "observe": "X"}
    fields = {"order": 1, "initial": {"X": (0, 2 * max(values))}, "uncertainty": "none"}
    return kappafit.fit(LEVEL, series, **fields | request)
