"""How a damped forecast was made, in words."""

import math

from kappafit.fitting.forecasting.outlook import Outlook


def describe(outlook: Outlook, weekdays: bool, bands: bool) -> str:
    damping = outlook.damping
    sentences = [f"At its latest {damping.rate}, the fitted model {_pace(outlook.fitted)}."]
    if damping.adaptive:
        sentences.append(
            "Weighed by how well this series has kept its trends, and by its latest turn, the "
            f"forecast at first {_pace(outlook.carried)}."
        )
    sentences.append(
        f"The model is solved onward while {damping.rate} moves to the level at which counts hold "
        f"steady, with a half-life of {damping.half_life:g} days."
    )
    if damping.feedback and abs(outlook.elevation) > 0.05:
        ratio = math.exp(outlook.elevation)
        sentences.append(
            f"Counts are {float(f'{ratio:.2g}'):g} times their level of the last half "
            f"year, which {'lowers' if ratio > 1 else 'raises'} it for a while."
        )
    sentences.append(
        "The curve is scaled to set out from the latest data"
        + (", and follows their pattern of weekdays." if weekdays else ".")
    )
    if bands:
        sentences.append("The bands widen with a damped trend's recent errors on this series.")
    return " ".join(sentences)


def _pace(growth: float) -> str:
    change = math.expm1(growth)
    if abs(change) < 0.005:
        return "holds steady"
    return f"{'grows' if change > 0 else 'falls'} by {abs(change):.0%} a week"
