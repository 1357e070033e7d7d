"""Signed reports of the jobs that schedules have finished. Each is sent at least once."""

import hmac
import logging
import time
from collections.abc import Collection
from functools import partial

import httpx

from kappafit.api.outbound import require_allowed
from kappafit.errors import InputError
from kappafit.reading.download import tls_context
from kappafit.settings import Settings
from kappafit.store import deliveries, jobs, schedules
from kappafit.store.database import Database
from kappafit.store.tables import DeliveryRow, JobRow
from kappafit.worker.background import Errands

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 8
_TIMEOUT_SECONDS = 10


def errands(database: Database, settings: Settings) -> Errands:
    def claim(busy: Collection[str]) -> tuple[str, DeliveryRow] | None:
        with database.begin() as session:
            return deliveries.claim(session, 6 * _TIMEOUT_SECONDS, busy)

    return Errands("webhook", claim, partial(_attempt, database, settings))


def _attempt(database: Database, settings: Settings, owner: str, delivery: DeliveryRow) -> None:
    with database() as session:
        if (job := jobs.by_id(session, delivery.job)) is None:
            return  # Its delivery was deleted with it.
        webhook = schedules.fields(session, job.schedule, "webhook").get("webhook")
    retry_in = None
    if webhook and (cause := _failure(settings, job, **webhook)):
        about = {"job": job.id, "attempt": delivery.attempts, "cause": cause}
        log.warning("webhook failed", extra=about)
        if delivery.attempts < MAX_ATTEMPTS:
            retry_in = settings.retry_delay * 2 ** (delivery.attempts - 1)
    with database.begin() as session:
        deliveries.settle(session, delivery, retry_in)


def _failure(settings: Settings, job: JobRow, url: str, secret: str) -> str | None:
    """Send the report. Redirects are not followed, and the answer's body is not read."""
    body = jobs.view(job).model_dump_json()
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
            "POST",
            url,
            content=body,
            headers=headers,
            timeout=_TIMEOUT_SECONDS,
            verify=tls_context(),
        ) as response:
            return None if response.is_success else f"status {response.status_code}"
    except InputError as error:
        return str(error)
    except httpx.HTTPError as error:
        return type(error).__name__  # Its text may quote the whole address.
