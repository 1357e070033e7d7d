"""Several forecasters as one."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kappafit.counts import faulty_reports, late_reports
from kappafit.counts.faulty_reports import Screened
from kappafit.forecasting.bands import Bands
from kappafit.forecasting.learned.network import MEDIAN
from kappafit.forecasting.learners import Network
from kappafit.forecasting.protocol import Answer, Forecast, Forecaster, Past
from kappafit.progress import Progress, in_turn, silent


class Mended(NamedTuple):
    """The past as the members see it: corrected for late reports, and without faulty ones."""

    past: Past
    corrections: dict[int, late_reports.Correction]
    screened: list[Screened]


class Combined(NamedTuple):
    forecast: Forecast
    members: dict[str, Forecast]
    """Their weights add up to 1."""
    failures: dict[str, str]


def mend(past: Past, screen: bool) -> Mended:
    corrections = late_reports.correct(past.series, past.vintages)
    series = [corrections[i].series if i in corrections else s for i, s in enumerate(past.series)]
    screened = [faulty_reports.screen(s, f"“{s.name}”") if screen else Screened(s) for s in series]
    unsettled = {index: each.unsettled for index, each in corrections.items()}
    seen = replace(past, series=[each.series for each in screened], unsettled=unsettled)
    return Mended(seen, corrections, screened)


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
    bands = Bands(mended.screened[index], regular)
    quantiles = np.array([each.quantiles for each in members.values()])
    weights = np.array([each.weight for each in members.values()])
    weights /= weights.sum()
    shares = {}
    for (name, each), own, weight in zip(members.items(), quantiles, weights, strict=True):
        rows = bands.counted(own)
        shares[name] = Forecast(rows[MEDIAN], rows, float(weight), each.fit)
    rows = bands.pooled(quantiles, weights)
    return Forecast(rows[MEDIAN], rows), shares
