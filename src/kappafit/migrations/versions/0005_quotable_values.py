"""A fit's summary says how good the fit is, and whether its order and R0 may be quoted."""

import sqlalchemy as sa
from alembic import op
from kappafit.later_fields import with_later_fields
from kappafit.quoting import judgements

from kappafit.errors import InputError
from kappafit.schemas.fit_result import FitResult

revision = "0005"
down_revision = "0004"

_JOBS = sa.table(
    "jobs", sa.column("number"), sa.column("summary", sa.JSON), sa.column("result", sa.JSON)
)


def upgrade() -> None:
    connection = op.get_bind()
    fits = sa.select(_JOBS.c.number, _JOBS.c.summary).where(_JOBS.c.summary.is_not(None))
    for number, summary in connection.execute(fits).all():
        this = _JOBS.c.number == number
        stored = connection.execute(sa.select(_JOBS.c.result).where(this)).scalar_one()
        try:
            result = FitResult.parse(with_later_fields(stored or {}), lenient=True)
        except InputError:
            continue  # One damaged result must not stop the upgrade. Nothing of it is quoted.
        connection.execute(
            sa.update(_JOBS).where(this).values(summary=summary | judgements(result))
        )
