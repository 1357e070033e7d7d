"""Turns due times into runs, and runs into jobs. Any number of schedulers may work at once."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx

from kappafit.api.intake import jobs as intake
from kappafit.api.offload import ChildError, Offload, Workspace, spool
from kappafit.api.outbound import require_allowed
from kappafit.api.scheduling import pruning, webhooks
from kappafit.api.scheduling.run_scores import score_runs
from kappafit.api.timetable import CLOCK_FIELDS, next_due
from kappafit.errors import InputError, KappafitError
from kappafit.library.jobs import KINDS, JobKind
from kappafit.reading.download import download
from kappafit.schemas.job import UNFINISHED
from kappafit.schemas.schedule import Source
from kappafit.settings import Settings
from kappafit.store import datasets, schedules
from kappafit.store.database import Database, digest
from kappafit.store.tables import Json, RunRow, now
from kappafit.worker.background import Chore, Errands
from kappafit.worker.presence import Presence

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 5


@dataclass(frozen=True)
class Scheduler:
    _database: Database
    _settings: Settings
    _offload: Offload
    _on_queued: Callable[[], None]

    def chores(self) -> list[Chore]:
        """All but `runs`."""
        return [
            Chore("scheduler", self.open_due_runs, 0.5),
            webhooks.errands(self._database, self._settings),
            Presence(self._database, self._settings, "scheduler"),
            *pruning.chores(self._settings),
        ]

    def runs(self, only_requested: bool = False) -> Chore:
        """Attempts the runs that are due."""

        def claim(busy: Collection[str]) -> tuple[str, RunRow] | None:
            lease = self._settings.download_timeout + 60
            with self._database.begin() as session:
                return schedules.claim_run(session, lease, busy, only_requested)

        return Errands("scheduled run", claim, self._attempt)

    def open_due_runs(self) -> None:
        """The next time is counted from now, so all those missed make one catch-up run."""
        with self._database() as session:
            due = schedules.due(session)
        for schedule in due:
            with self._database.begin() as session:
                if clock := schedules.fields(session, schedule.id, *CLOCK_FIELDS):
                    following = next_due(clock, now(), schedule.next_run_at)
                    schedules.open_run(session, schedule, following)

    def _attempt(self, owner: str, run: RunRow) -> None:
        if run.attempts > MAX_ATTEMPTS:
            self._settle(run, status="failed", message="Its attempts broke off. See the log.")
            return
        try:
            self._refresh_and_submit(owner, run)
        except ChildError:
            self._settle(run, status="failed", message="It met a fault in kappafit. See the log.")
        except KappafitError as error:
            log.warning("scheduled run failed", extra={"schedule": run.schedule})
            if isinstance(error, InputError) or run.attempts == MAX_ATTEMPTS:
                self._settle(run, status="failed", message=str(error))
            else:
                pause = self._settings.retry_delay * 2 ** (run.attempts - 1)
                self._settle(run, message=str(error), next_attempt_at=now(pause))

    def _settle(self, run: RunRow, **values: Any) -> None:
        with self._database.begin() as session:
            schedules.settle_run(session, run, **values)

    def _refresh_and_submit(self, owner: str, run: RunRow) -> None:
        with self._database() as session:
            source = schedules.fields(session, run.schedule, "source").get("source")
        with spool() as file:
            if source:
                allow = partial(require_allowed, self._settings, "source.url")
                download(file, source["url"], allow=allow, timeout=self._settings.download_timeout)
            self._offload.submit(owner, "files", partial(_refit, owner, run, source), file).result()
        self._on_queued()


def _refit(owner: str, run: RunRow, source: Json | None, workspace: Workspace) -> None:
    with workspace.database() as session:
        asked = schedules.fields(session, run.schedule, "fit", "forecast")
    if not asked:
        return  # The schedule was deleted during the download.
    [(kind, request)] = asked.items()
    if source:
        _refresh(workspace, owner, request, Source.parse(source))
    _submit(workspace, owner, KINDS[kind], request, run)


def _refresh(workspace: Workspace, owner: str, request: Json, source: Source) -> None:
    from kappafit.reading.stored import read_for_dataset

    series, _ = read_for_dataset(workspace.given.read(), source.options, httpx.URL(source.url).path)
    name = source.dataset or intake.dataset_names(request)[0]
    datasets.put(workspace.database, owner, name, series, workspace.settings.max_stored_bytes)


def _submit(workspace: Workspace, owner: str, kind: JobKind, request: Json, run: RunRow) -> None:
    settings = workspace.settings
    with workspace.database() as session:
        draft = intake.prepare(session, settings, owner, kind, request)
        if kind.name == "forecast":
            score_runs(workspace.database, run.schedule, draft.row.whole_request)
        fingerprint = digest(draft.row.request)
        names = intake.dataset_names(request)
        version = datasets.find(session, owner, names[0]).version if names else None
        facts = {"fingerprint": fingerprint, "dataset_version": version}
        fitted, job = schedules.last_fit(session, run.schedule, ("succeeded", *UNFINISHED))
        if fitted == fingerprint and not run.forced:
            message = f"The data are unchanged since job {job}."
            schedules.settle_run(session, run, status="skipped", message=message, **facts)
            session.commit()
            return
        last = schedules.last_fit(session, run.schedule, ["succeeded"])[1]
        if last and kind.name == "fit":
            try:
                draft = intake.prepare(
                    session, settings, owner, kind, request | {"warm_start": last}
                )
            except InputError:
                log.info("the last fit is no start for this one", extra={"job": last})
        draft.row.schedule = run.schedule
        intake.enqueue(session, settings, draft)
        # The job and the run's record are committed together, or not at all.
        if schedules.settle_run(session, run, status="submitted", job=draft.row.id, **facts):
            session.commit()
            log.info("job queued", extra={"job": draft.row.id, "schedule": run.schedule})
