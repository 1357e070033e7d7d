"""When a schedule is next due."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from kappafit.errors import invalid

CLOCK_FIELDS = ("cron", "every_seconds", "timezone")


def next_due(clock: Mapping[str, Any], after: datetime, last: datetime | None = None) -> datetime:
    """The first due time past `after`. An interval keeps in step with `last`, without drift."""
    zone, cron = _zone(clock.get("timezone") or "UTC"), clock.get("cron") or ""
    if seconds := clock.get("every_seconds"):
        step, start = timedelta(seconds=seconds), last or after
        return start + step * ((after - start) // step + 1)
    try:
        # With a sixth field, cronsim would take the first for seconds.
        if len(cron.split()) != 5:
            raise ValueError("it does not have five fields")
        times = CronSim(cron, after.astimezone(zone))
        return next(due for time in times if (due := time.astimezone(UTC)) > after)
    except (CronSimError, ValueError, StopIteration) as error:
        reason = str(error).lower() or "it never falls due"
        raise invalid(
            "cron",
            f"is '{cron}': {reason}. Give minute, hour, day, month and weekday, like '0 6 * * *'.",
        ) from None


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise invalid(
            "timezone", f"'{name}' is not known. Give an IANA name, like 'Asia/Seoul'."
        ) from None
