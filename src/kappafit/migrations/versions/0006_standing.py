"""Stored estimates get their standing, and a fit's summary repeats that of its order and R0."""

import json

import sqlalchemy as sa
from alembic import op

from kappafit.errors import InputError
from kappafit.library.saved import read_result
from kappafit.notices.standing import judgements
from kappafit.schemas.fit_result import FitResult

revision = "0006"
down_revision = "0005"

_JOBS = sa.table(
    "jobs",
    *map(sa.column, ("number", "kind", "status", "parent")),
    *(sa.column(name, sa.JSON) for name in ("summary", "result")),
)


def upgrade() -> None:
    connection = op.get_bind()
    finished = sa.select(_JOBS.c.number, _JOBS.c.summary).where(
        _JOBS.c.kind.in_(("fit", "compare", "analyze")),
        _JOBS.c.status == "succeeded",
        _JOBS.c.parent.is_(None),
    )
    for number, summary in connection.execute(finished).all():
        this = _JOBS.c.number == number
        stored = connection.execute(sa.select(_JOBS.c.result).where(this)).scalar_one()
        try:
            result = read_result(stored or {}, "a job")
        except InputError:
            continue  # One damaged result must not stop the upgrade.
        changes = {"result": json.loads(result.model_dump_json(by_alias=True))}
        if summary and isinstance(result, FitResult):
            changes["summary"] = summary | judgements(result)
        connection.execute(sa.update(_JOBS).where(this).values(changes))
