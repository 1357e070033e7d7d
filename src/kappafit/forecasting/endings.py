"""What makes any forecast from a series' end less sure, though no report is at fault."""

from collections.abc import Iterator

import numpy as np

from kappafit.counts.grid import WEEK, Regular, steep_rise
from kappafit.notices.notice import notice
from kappafit.schemas.result import Notice

_TRUSTED_PERIODS = 8
"""Twice the horizon that was tested."""


def doubt_ending(regular: Regular, name: str, horizon: float) -> Iterator[Notice]:
    slots = round(max(WEEK / regular.slot, 1))
    noun = "weeks" if regular.slot <= WEEK else "periods"
    cases = regular.cases[np.isfinite(regular.cases)]
    if len(cases) < 4 * slots:
        yield notice(
            "few_points",
            f"{name} has only {len(regular.times)} point(s), too few to show its trend or noise.",
            f"With under four {noun} of data, the forecast says little more than how outbreaks "
            "usually go. Add earlier data if there are any.",
        )
    zeros = len(cases) - len(np.trim_zeros(cases, "b"))
    if zeros >= 4 * slots:
        yield notice(
            "zero_run",
            f"{name} has had no case in its last {zeros // slots} {noun}.",
            "The forecast stays near zero, and cannot foresee a new outbreak. If reporting has "
            "stopped, mark those values as missing.",
        )
    if (rise := steep_rise(regular)) is not None:
        yield notice(
            "steep_rise",
            f"{name} is rising steeply, by a factor of {rise:,.1f} "
            f"{'a week' if noun == 'weeks' else 'a period'}.",
            "The forecast expects the rise to slow, as most do. If it does not, counts will reach "
            "the top of the band or pass it.",
        )
    # Calendar months differ by up to three days.
    if horizon > _TRUSTED_PERIODS * max(regular.spacing, WEEK) + 3:
        yield notice(
            "long_horizon",
            f"The forecast runs {horizon:g} days past the data.",
            "It was tested up to four periods ahead. Read the later part as a level, not as a "
            "prediction.",
        )
