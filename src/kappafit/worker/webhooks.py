"""Signed reports of the jobs that schedules have finished. Each is sent at least once."""

import hmac
import logging
import time

import httpx

from kappafit.errors import InputError
from kappafit.settings import Settings
from kappafit.store import deliveries, jobs, schedules
from kappafit.store.database import Database
from kappafit.store.tables import JobRow
from kappafit.worker.outbound import require_allowed

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 8
_TIMEOUT_SECONDS = 10


def send_due(database: Database, settings: Settings) -> None:
    while True:
        with database.begin() as session:
            claimed = deliveries.claim(session, lease=6 * _TIMEOUT_SECONDS)
            if claimed is None:
                return
            delivery, job = claimed
            schedule = schedules.by_id(session, job.schedule)
        webhook = schedule.request.get("webhook") if schedule else None
        retry_in = None
        if webhook and not _send(settings, job, **webhook):
            log.warning("webhook failed", extra={"job": job.id, "attempt": delivery.attempts})
            if delivery.attempts < MAX_ATTEMPTS:
                retry_in = settings.retry_delay * 2 ** (delivery.attempts - 1)
        with database.begin() as session:
            deliveries.settle(session, delivery, retry_in)


def _send(settings: Settings, job: JobRow, url: str, secret: str) -> bool:
    """Redirects are not followed, and the answer's body is not read."""
    body = jobs.view(job, brief=True).model_dump_json()
    timestamp = str(int(time.time()))
    signature = hmac.new(secret.encode(), f"{timestamp}.{body}".encode(), "sha256").hexdigest()
    headers = {
        "Content-Type": "application/json",
        "Kappafit-Timestamp": timestamp,
        "Kappafit-Signature": f"sha256={signature}",
    }
    try:
        require_allowed(settings, "webhook.url", url)
        with httpx.stream(
            "POST", url, content=body, headers=headers, timeout=_TIMEOUT_SECONDS
        ) as response:
            return response.is_success
    except (httpx.HTTPError, InputError):
        return False
