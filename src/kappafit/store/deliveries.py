"""The reports that webhooks are owed."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from kappafit.store.database import change, claim_due
from kappafit.store.tables import DeliveryRow, JobRow, now


def claim(session: Session, lease: float) -> tuple[DeliveryRow, JobRow] | None:
    delivery = claim_due(session, DeliveryRow, lease)
    if delivery is None:
        return None
    return delivery, session.scalars(select(JobRow).filter_by(id=delivery.job)).one()


def settle(session: Session, delivery: DeliveryRow, retry_in: float | None) -> None:
    this = DeliveryRow.number == delivery.number
    if retry_in is None:
        session.execute(delete(DeliveryRow).where(this))
    else:
        change(session, DeliveryRow, this, next_attempt_at=now(retry_in))
