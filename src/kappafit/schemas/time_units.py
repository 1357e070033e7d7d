"""The units in which a model may count time. Whatever is named in days stays in days."""

from typing import Literal

TimeUnit = Literal["day", "week", "month", "year"]

DAYS_IN: dict[TimeUnit, float] = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
SECONDS_A_DAY = 86_400
