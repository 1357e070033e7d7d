"""What is known of a series at each period: its growth, level, noise, seasons and companions.

All are functions of z = log(cases + 1) up to that period. Their windows are round spans of time
(a month, a quarter, a year), and the learning decides how much each counts. After any change
here, train the network again with scripts/train_network.py.
"""

from typing import Any

import numpy as np
from scipy import ndimage

from kappafit.counts.grid import WEEK, YEAR
from kappafit.forecasting.learned.panel import Panel
from kappafit.solver.native import Floats

STEPS = np.array([1, 2, 3, 4, 6, 8, 13, 26])
"""The periods ahead that are forecast. Others are interpolated."""

_LAGS, _SHARED_LAGS, _YEARS = 8, 4, 10
_NEW_YEAR = 737_791
"""The ordinal of 1 January 2021. Whole years from it fall within a day of every other New Year."""

Predictors = dict[str, Floats]
"""By name, each of shape (series, periods)."""


def predictors(panel: Panel) -> Predictors:
    own = _own(panel)
    seasons = _seasons(panel)
    found = own | seasons | _companions(panel, own | seasons) | _calendar(panel)
    return {name: np.broadcast_to(each, panel.cases.shape) for name, each in found.items()}


def _own(panel: Panel) -> Predictors:
    z, known = panel.logs, panel.known
    growth = (z - _lagged(z, 1)).clip(-3, 3)
    turn = np.abs(growth - _lagged(growth, 1))
    seen = np.cumsum(known, axis=1)
    year = max(round(YEAR / panel.period), 1)
    found = {f"growth_{lag}": _lagged(growth, lag) for lag in range(_LAGS)}
    found |= {f"since_{lag}": (z - _lagged(z, lag)) / 2 for lag in (4, 13, 26)}
    found |= {f"above_mean_{span}": z - _mean(z, known, span) for span in (8, 26, 150)}
    for name, span in (("quarter", 13), ("year", year), ("ever", _YEARS * year)):
        window: dict[str, Any] = {"size": span, "mode": "nearest", "origin": (span - 1) // 2}
        found[f"below_peak_{name}"] = (ndimage.maximum_filter1d(z, **window) - z) / 2
        found[f"above_trough_{name}"] = (z - ndimage.minimum_filter1d(z, **window)) / 2
    for span in (3, 20):
        found[f"roughness_{span}"] = np.log(_mean(turn, known, span) + 0.02) / 2 + 0.7
    return found | {
        "level": z.clip(0, 9) / 3 - 1,
        "counting_noise": np.exp(-z / 2),
        "usual_counting_noise": _mean(np.exp(-z / 2), known, 20),
        "autocorrelation": _correlation(growth, _lagged(growth, 1), known, 40),
        "autocorrelation_2": _correlation(growth, _lagged(growth, 2), known, 40),
        "age": np.log(seen.clip(1, 260)) / 2 - 1.5,
        "youth": 3 / (seen + 2),
    }


def _seasons(panel: Panel) -> Predictors:
    """What followed the same period of earlier years, as a mean over those years."""
    z, known, length = panel.logs, panel.known, YEAR / panel.period
    smooth = ndimage.convolve1d(z, [0.25, 0.5, 0.25], mode="nearest") if length > 20 else z
    # A step of a year or more would look past the period that the forecast is made from.
    steps = STEPS * (length - 2 > STEPS)
    changes, sharp = np.zeros((len(STEPS), *z.shape)), np.zeros((4, *z.shape))
    years, level, arrival, squares, latest = np.zeros((5, *z.shape))
    for back in range(1, min(int(z.shape[1] / length), _YEARS) + 1):
        lag = round(back * length)
        have = _lagged(known, lag) & (np.arange(z.shape[1]) >= lag)
        then = _lagged(smooth, lag)
        followed = have * (np.array([_lagged(smooth, lag - step) for step in steps]) - then)
        changes += followed
        squares += followed[3] ** 2
        sharp += have * (np.array([_lagged(z, lag - step) for step in steps[:4]]) - _lagged(z, lag))
        years += have
        level += have * (z - then)
        arrival += have * (then - _lagged(smooth, lag + 3))
        latest = followed[3] if back == 1 else latest
    share = 1 / years.clip(1)
    changes *= share
    foretold = _lagged(changes[3], 4)
    return {
        **{f"season_{step}": change for step, change in zip(STEPS, changes, strict=True)},
        **{f"sharp_season_{index + 1}": change * share for index, change in enumerate(sharp)},
        "last_season": latest,
        "season_spread": np.sqrt((squares * share - changes[3] ** 2).clip(0)),
        "above_season": level * share,
        "season_arrival": arrival * share,
        "season_skill": _correlation(foretold, z - _lagged(z, 4), known, 2 * length),
        "seasons": np.log1p(years),
    }


def _companions(panel: Panel, own: Predictors) -> Predictors:
    """Means over all series, in which those with few cases count for less."""
    weights = panel.known / (own["counting_noise"] ** 2 + 0.05)
    weights = weights / weights.sum(axis=0).clip(1e-9)
    names = [f"growth_{lag}" for lag in range(_SHARED_LAGS)]
    names += [f"sharp_season_{step}" for step in range(1, 5)]
    names += ["since_4", "since_13", "above_mean_26", "above_season", "below_peak_ever"]
    names += ["season_8", "season_skill"]
    found = {f"shared_{name}": np.sum(weights * own[name], axis=0)[None] for name in names}
    others = (found["shared_growth_0"] - weights * own["growth_0"]) / (1 - weights).clip(1e-3)
    return found | {
        "shared_above_mean_8": np.sum(weights * own["above_mean_8"], axis=0)[None],
        "in_step": _correlation(own["growth_0"], others * (weights < 0.999), panel.known, 40),
        "companions": 1 - np.sqrt(np.sum(weights**2, axis=0))[None],
    }


def _calendar(panel: Panel) -> Predictors:
    """The length of a period, and how near it is to the holidays at the end of the year."""
    ends = (panel.end or 0) - panel.period * np.arange(panel.cases.shape[1])[::-1]
    weeks = weeks_from_new_year(ends)
    dated = panel.end is not None and panel.period < 2 * WEEK
    return {
        "period": np.array(np.log(panel.period / WEEK)),
        **{f"new_year_{at}": dated * (1 - np.abs(weeks - at)).clip(0) for at in range(-4, 4)},
    }


def weeks_from_new_year(ordinals: np.ndarray) -> Floats:
    """From -26 to 26."""
    return np.asarray(((ordinals - _NEW_YEAR + YEAR / 2) % YEAR - YEAR / 2) / WEEK)


def _lagged(rows: np.ndarray, lag: int) -> np.ndarray:
    return rows[:, (np.arange(rows.shape[1]) - lag).clip(0)]


def _sum(rows: Floats, span: float) -> Floats:
    """Σ (1 - 1/span)^k x[t - k]."""
    from scipy import signal  # It takes 0.4 s to import, which a plain fit need not spend.

    return np.asarray(signal.lfilter([1.0], [1.0, 1 / span - 1], rows, axis=1))


def _mean(rows: Floats, known: np.ndarray, span: float) -> Floats:
    return np.asarray(_sum(rows * known, span) / _sum(known * 1.0, span).clip(1e-300))


def _correlation(first: Floats, second: Floats, known: np.ndarray, span: float) -> Floats:
    """About zero rather than the means, and shrunk to 0 while there is little to go by."""
    both, one, other = (_sum(x * known, span) for x in (first * second, first**2, second**2))
    counted = _sum(known * (first * second != 0) * 1.0, span)
    return np.asarray(both / np.sqrt(one * other + 1e-9) * counted / (counted + 4))
