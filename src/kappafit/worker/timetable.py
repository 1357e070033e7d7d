"""When a schedule is next due."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from kappafit.errors import InputError
from kappafit.schemas.schedule import ScheduleRequest


def next_due(request: ScheduleRequest, after: datetime, last: datetime | None = None) -> datetime:
    """The first due time past `after`. An interval keeps in step with `last`, without drift."""
    zone = _zone(request.timezone)
    if request.every_seconds is not None:
        step, start = timedelta(seconds=request.every_seconds), last or after
        return start + step * ((after - start) // step + 1)
    try:
        # With a sixth field, cronsim would take the first for seconds.
        if len((request.cron or "").split()) != 5:
            raise ValueError("it does not have five fields")
        times = CronSim(request.cron or "", after.astimezone(zone))
        return next(due for time in times if (due := time.astimezone(UTC)) > after)
    except (CronSimError, ValueError, StopIteration) as error:
        reason = str(error).lower() or "it never falls due"
        raise InputError(
            "cron",
            f"cron is '{request.cron}': {reason}. "
            "Give minute, hour, day, month and weekday, like '0 6 * * *'.",
        ) from None


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            "timezone", f"timezone '{name}' is not known. Give an IANA name, like 'Asia/Seoul'."
        ) from None
