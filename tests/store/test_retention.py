from sqlalchemy import select

from kappafit.store import retention
from kappafit.store.tables import RunRow, ScheduleRow, now


def test_a_run_that_is_still_pending_is_kept_however_old(database):
    with database.begin() as session:
        session.add(ScheduleRow(id="weekly", owner="", request={}))
        session.flush()
        for status in ("pending", "failed"):
            session.add(RunRow(schedule="weekly", due_at=now(), status=status))
    retention.prune(database, now(60))
    with database() as session:
        assert session.scalars(select(RunRow.status)).all() == ["pending"]
