"""Turns due times into runs, and runs into fits. Any number of schedulers may work at once."""

import logging
from functools import partial
from typing import Any

import httpx

from kappafit.errors import InputError, KappafitError
from kappafit.jobs import KINDS
from kappafit.schemas.job import UNFINISHED
from kappafit.schemas.schedule import ScheduleRequest, Source
from kappafit.series.download import download
from kappafit.settings import Settings
from kappafit.store import datasets, jobs, schedules
from kappafit.store.database import Database, digest
from kappafit.store.tables import RunRow, ScheduleRow, now
from kappafit.worker import intake, webhooks
from kappafit.worker.background import Chore
from kappafit.worker.outbound import require_allowed
from kappafit.worker.timetable import next_due

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
_TAKERS = 3
"""Runs attempted at once, so that one slow download does not hold up the rest."""
_FIT = KINDS["fit"]


class Scheduler:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._lease = settings.download_timeout + 60

    def chores(self) -> list[Chore]:
        return [
            Chore("scheduler", self.open_due_runs, 0.5),
            *(Chore("scheduled run", self.attempt_due_runs, 1) for _ in range(_TAKERS)),
            Chore("webhooks", partial(webhooks.send_due, self._database, self._settings), 1),
        ]

    def open_due_runs(self) -> None:
        """The next time is counted from now, so all those missed make one catch-up run."""
        with self._database() as session:
            due = schedules.due(session)
        for schedule in due:
            following = next_due(
                ScheduleRequest.parse(schedule.request), now(), schedule.next_run_at
            )
            with self._database.begin() as session:
                schedules.open_run(session, schedule, following)

    def attempt_due_runs(self) -> None:
        while True:
            with self._database.begin() as session:
                run = schedules.claim_run(session, self._lease)
                schedule = schedules.by_id(session, run.schedule) if run else None
            if run is None or schedule is None:
                return
            self._attempt(schedule, run)

    def run_now(self, schedule: ScheduleRow, force: bool) -> RunRow:
        run = RunRow(
            schedule=schedule.id,
            due_at=now(),
            forced=force,
            attempts=1,
            next_attempt_at=now(self._lease),
        )
        with self._database.begin() as session:
            session.add(run)
        self._attempt(schedule, run)
        return run

    def _attempt(self, schedule: ScheduleRow, run: RunRow) -> None:
        if run.attempts > MAX_ATTEMPTS:
            self._settle(run, status="failed", message="Its attempts broke off. See the log.")
            return
        try:
            if source := ScheduleRequest.parse(schedule.request).source:
                self._refresh(schedule, source)
            self._submit(schedule, run)
        except KappafitError as error:
            log.warning("scheduled run failed", extra={"schedule": schedule.id})
            if isinstance(error, InputError) or run.attempts == MAX_ATTEMPTS:
                self._settle(run, status="failed", message=str(error))
            else:
                pause = self._settings.retry_delay * 2 ** (run.attempts - 1)
                self._settle(run, message=str(error), next_attempt_at=now(pause))

    def _settle(self, run: RunRow, **values: Any) -> None:
        with self._database.begin() as session:
            schedules.settle_run(session, run, **values)

    def _refresh(self, schedule: ScheduleRow, source: Source) -> None:
        from kappafit.series.read import read_bytes

        allow = partial(require_allowed, self._settings, "source.url")
        content = download(source.url, allow=allow, timeout=self._settings.download_timeout)
        reading = read_bytes(content, source.options, httpx.URL(source.url).path)
        name = source.dataset or intake.dataset_names(schedule.request["fit"])[0]
        datasets.put(self._database, schedule.owner, name, reading.series)

    def _submit(self, schedule: ScheduleRow, run: RunRow) -> None:
        fit = schedule.request["fit"]
        with self._database() as session:
            draft = intake.prepare(session, schedule.owner, _FIT, fit)
            fingerprint = digest(draft.row.request)
            names = intake.dataset_names(fit)
            version = datasets.find(session, schedule.owner, names[0]).version if names else None
            facts = {"fingerprint": fingerprint, "dataset_version": version}
            fitted, job = schedules.last_fit(session, schedule.id, ("succeeded", *UNFINISHED))
            if fitted == fingerprint and not run.forced:
                message = f"The data are unchanged since job {job}."
                schedules.settle_run(session, run, status="skipped", message=message, **facts)
                session.commit()
                return
            intake.require_room(session, schedule.owner, self._settings.max_queued)
            if last := schedules.last_fit(session, schedule.id, ["succeeded"])[1]:
                try:
                    draft = intake.prepare(
                        session, schedule.owner, _FIT, fit | {"warm_start": last}
                    )
                except InputError:
                    log.info("the last fit is no start for this one", extra={"job": last})
            draft.row.schedule = schedule.id
            jobs.add(session, *draft)
            # The job and the run's record are committed together, or not at all.
            if schedules.settle_run(session, run, status="submitted", job=draft.row.id, **facts):
                session.commit()
                log.info("job queued", extra={"job": draft.row.id, "schedule": schedule.id})
