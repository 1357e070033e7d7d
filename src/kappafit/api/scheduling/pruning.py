"""Prunes by the clock, where KAPPAFIT_RETENTION_DAYS is set."""

import logging
import math

from kappafit.schemas.time_units import SECONDS_A_DAY
from kappafit.settings import Settings
from kappafit.store import retention
from kappafit.store.database import connect
from kappafit.store.tables import now
from kappafit.worker.background import Chore

log = logging.getLogger(__name__)


def chores(settings: Settings) -> list[Chore]:
    days = settings.retention_days
    if days is None:
        return []

    def prune_and_log() -> None:
        if any((counts := prune(settings, days)).values()):
            log.info("pruned %s", in_words(counts))

    return [Chore("pruning", prune_and_log, min(max(days * SECONDS_A_DAY / 10, 1), 3600))]


def prune(settings: Settings, days: float) -> dict[str, int]:
    """Also gives back the space of what users have deleted."""
    database = connect(settings.database(), timeout=math.inf)
    try:
        counts = retention.prune(database, now(-days * SECONDS_A_DAY))
        retention.give_space_back(database)
        return counts
    finally:
        database.kw["bind"].dispose()


def in_words(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())
