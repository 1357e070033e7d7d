from kappafit.store import jobs, queue
from kappafit.store.database import change
from kappafit.store.tables import JobRow, now


def test_a_job_that_beats_after_it_was_found_stale_is_not_silent(database):
    with database.begin() as session:
        jobs.add(session, JobRow(owner="", kind="fit", request={}), set())
    with database.begin() as session:
        ticket = queue.claim_next(session)
        change(session, JobRow, JobRow.id == ticket.id, heartbeat_at=now(-100))
    with database() as session:
        [suspect] = queue.stale(session, 10)
    with database.begin() as session:
        assert queue.is_still_silent(session, suspect)
        assert queue.beat(session, ticket, 0.5, "racing")
        assert not queue.is_still_silent(session, suspect)
