"""Matplotlib locators and formatters for dates and counts."""

from typing import Any

from matplotlib import dates, ticker

_dates: Any = dates
"""The module, which has no type annotations."""
_DAYS_IN = {"day": 1, "month": 30.4, "year": 365.25}
_INCHES_PER_TICK = {"day": 0.62, "month": 0.45, "year": 0.5}
_STEPS = (
    *(("day", step) for step in (1, 2, 4, 7, 14)),
    *(("month", step) for step in (1, 2, 3, 6)),
    *(("year", step) for step in (1, 2, 5, 10, 20, 50, 100)),
)


class DateLocator(ticker.Locator):
    """As many whole days, months or years as the axis has room for."""

    axis: Any

    def __call__(self) -> list[float]:
        start, end = sorted(self.axis.get_view_interval())
        axes = self.axis.axes
        inches = axes.bbox.width / axes.figure.dpi
        for unit, step in _STEPS:
            if (end - start) / (step * _DAYS_IN[unit]) * _INCHES_PER_TICK[unit] < inches:
                break
        if unit == "day":
            # Counted from the first of each month, and stopping short of the next.
            locator = _dates.DayLocator(range(1, 32 if step == 1 else 31 - step // 2, step))
        elif unit == "month":
            locator = _dates.MonthLocator(range(1, 13, step))
        else:
            locator = _dates.YearLocator(step)
        ticks = locator.tick_values(_dates.num2date(start), _dates.num2date(end))
        return [tick for tick in ticks if start <= tick <= end]


class DateFormatter(ticker.Formatter):
    """The year stands under the first tick, and wherever it changes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{_dates.num2date(x):%Y-%m-%d}"

    def format_ticks(self, values: list[float]) -> list[str]:
        days = [_dates.num2date(value) for value in values]
        monthly = all(day.day == 1 for day in days)
        if monthly and all(day.month == 1 for day in days):
            return [str(day.year) for day in days]
        return [
            (f"{day:%b}" if monthly else f"{day.day} {day:%b}")
            + ("" if index and days[index - 1].year == day.year else f"\n{day.year}")
            for index, day in enumerate(days)
        ]


class CountFormatter(ticker.Formatter):
    """With thousands marked; in millions where that loses no digit of any tick."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x + 0.0:,.12g}".replace("-", "−")

    def format_ticks(self, values: list[float]) -> list[str]:
        if max(map(abs, values), default=0) < 1e6 or any(round(x) % 10_000 for x in values):
            return [self(x) for x in values]
        return [f"{self(x / 1e6)}M" if x else "0" for x in values]
