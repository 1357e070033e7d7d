"""Several forecasters as one.

At each level, the combined quantile is exp(Σ w log(q + one case)) - one case, over the members'
quantiles q and weights w. For a running total, q is what is added to it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kappafit.counts.faulty_reports import Fault, Remark, find_fault, replace_blips
from kappafit.counts.grid import Regular, day_numbers
from kappafit.forecasting import revisions
from kappafit.forecasting.learned.network import MEDIAN
from kappafit.forecasting.learners import Network
from kappafit.forecasting.protocol import Answer, Forecast, Forecaster, Past
from kappafit.progress import Progress, in_turn, silent
from kappafit.schemas.series import Series


class Mended(NamedTuple):
    """The past as the members see it: corrected for late reports, and without faulty ones."""

    past: Past
    corrections: dict[int, revisions.Correction]
    faults: dict[int, Fault]
    blips: dict[int, list[Remark]]
    """On faulty reports that were replaced."""


class Combined(NamedTuple):
    forecast: Forecast
    members: dict[str, Forecast]
    """Their weights add up to 1."""
    failures: dict[str, str]


def mend(past: Past, screen: bool) -> Mended:
    corrections = revisions.correct(past.series, past.vintages)
    series = [corrections[i].series if i in corrections else s for i, s in enumerate(past.series)]
    faults, blips = {}, {}
    for index, each in enumerate(series if screen else []):
        name = f"“{each.name}”"
        series[index], blips[index] = replace_blips(each, name)
        if fault := find_fault(Regular(series[index]), name):
            series[index], faults[index] = _before(series[index], fault.first), fault
    unsettled = {index: each.unsettled for index, each in corrections.items()}
    return Mended(replace(past, series=series, unsettled=unsettled), corrections, faults, blips)


def _before(series: Series, day: float) -> Series:
    kept, values = int(np.searchsorted(day_numbers(series.times), day)), series.values or []
    return series.model_copy(update={"values": values[:kept] + [None] * (len(values) - kept)})


@dataclass(frozen=True, eq=False)
class Ensemble:
    members: dict[str, tuple[Forecaster, float | None]]
    """By name, each with the weight that replaces its own."""

    def __call__(self, mended: Mended, progress: Progress) -> list[Combined]:
        past, said = mended.past, {}
        for name, report in in_turn(self.members, progress):
            said[name] = self.members[name][0](past, None, report)
        combined, stand_ins = [], None
        for index in range(len(past.series)):
            answers = {name: self._weighed(name, each[index]) for name, each in said.items()}
            failures = {name: each for name, each in answers.items() if isinstance(each, str)}
            if len(failures) == len(answers):
                # One region that no member can forecast must not cost all the others.
                stand_ins = stand_ins or Network()(past, None, silent)
                answers["network"] = stand_ins[index]
            made = {name: each for name, each in answers.items() if isinstance(each, Forecast)}
            combined.append(Combined(*combine(mended, index, made), failures))
        return combined

    def _weighed(self, name: str, answer: Answer) -> Answer:
        if isinstance(answer, str):
            return answer
        if answer.quantiles is None or not np.isfinite(answer.quantiles).all():
            return "It has no quantiles for these data."
        return answer._replace(weight=self.members[name][1] or answer.weight)


def combine(
    mended: Mended, index: int, members: dict[str, Forecast]
) -> tuple[Forecast, dict[str, Forecast]]:
    """The combined forecast of one series, and its members with their shares as weights."""
    regular = next(
        each.periods[index].regular for each in mended.past.lessons if index in each.periods
    )
    floor = regular.last_value if regular.series.kind == "cumulative" else 0.0
    backlog = mended.faults[index].backlog if index in mended.faults else 0.0
    weights = np.array([each.weight for each in members.values()])
    weights /= weights.sum()
    added = (np.array([each.quantiles for each in members.values()]) - floor).clip(0)
    mean = regular.unit * np.expm1(np.tensordot(weights, np.log1p(added / regular.unit), 1))

    def finished(rows: np.ndarray, weight: float, of: Forecast | None = None) -> Forecast:
        # The quantiles of a count are counts.
        rows = np.rint(rows + floor + backlog) if regular.whole else rows + floor + backlog
        return Forecast(rows[MEDIAN], rows, float(weight), of.fit if of else None)

    shares = zip(members.items(), added, weights, strict=True)
    return finished(mean, 1), {name: finished(rows, w, each) for (name, each), rows, w in shares}
