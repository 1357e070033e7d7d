"""How many bytes of JSON each key has stored."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from kappafit.store.errors import QuotaError
from kappafit.store.tables import DatasetRow, JobSizeRow, ScheduleRow

_COLUMNS = (
    (JobSizeRow.owner, JobSizeRow.size + JobSizeRow.reserved),
    (DatasetRow.owner, DatasetRow.size),
    (ScheduleRow.owner, ScheduleRow.size),
)


def used(session: Session, owner: str) -> int:
    """With what is reserved for the results of unfinished jobs."""
    sums = (select(func.sum(size)).where(of == owner).scalar_subquery() for of, size in _COLUMNS)
    return sum(int(total or 0) for total in session.execute(select(*sums)).one())


def require_room(session: Session, owner: str, more: int, quota: int) -> None:
    if more > 0 and (stored := used(session, owner)) + more > quota:
        raise QuotaError(
            f"This needs {in_words(more)}, and you have stored {in_words(stored)} of your "
            f"{in_words(quota)}. Delete jobs or datasets, or ask the operator to raise "
            "KAPPAFIT_MAX_STORED_BYTES."
        )


def in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def too_large(size: int, limit: int, remedy: str = "Ask for less") -> str:
    return (
        f"{in_words(size)}, above the limit of {in_words(limit)}. "
        + remedy
        + ", or have the operator raise KAPPAFIT_MAX_RESULT_BYTES."
    )
