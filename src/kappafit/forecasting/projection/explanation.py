"""How a damped forecast was made, in words."""

import math
from collections.abc import Iterator

from kappafit.forecasting.projection.growth_path import GrowthPath


def describe(path: GrowthPath, follows: bool, weekdays: bool, bands: bool) -> str:
    sentences = [
        f"At its latest {path.damping.rate}, the fitted model {_pace(path.fitted)}.",
        *(_fading(path) if follows else ["It is solved onward at that rate."]),
        "The curve is scaled toward the latest data"
        + (", and follows their pattern of weekdays." if weekdays else "."),
    ]
    if bands:
        sentences.append("The bands are those of a network that learnt from simulated outbreaks.")
    return " ".join(sentences)


def _fading(path: GrowthPath) -> Iterator[str]:
    damping = path.damping
    if damping.adaptive:
        yield (
            "Weighed with how simulated outbreaks like this series went on, the "
            f"forecast at first {_pace(path.initial)}."
        )
    yield (
        f"The model is solved onward while {damping.rate} moves to the level at which counts hold "
        f"steady, with a half-life of {damping.half_life:g} days."
    )
    if damping.feedback and abs(path.log_level_ratio) > 0.05:
        ratio = float(f"{math.exp(path.log_level_ratio):.2g}")
        yield (
            f"Counts are {ratio:g} times their level of the last half year, which "
            f"{'lowers' if ratio > 1 else 'raises'} it for a while."
        )


def _pace(growth: float) -> str:
    change = math.expm1(growth)
    if abs(change) < 0.005:
        return "holds steady"
    return f"{'grows' if change > 0 else 'falls'} by {abs(change):.0%} a week"
