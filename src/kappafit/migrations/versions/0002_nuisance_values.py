"""A fit's summary says whether its values only serve a forecast."""

import sqlalchemy as sa
from alembic import op
from kappafit.later_fields import with_later_fields

revision = "0002"
down_revision = "0001"

_JOBS = sa.table(
    "jobs", sa.column("number"), sa.column("summary", sa.JSON), sa.column("result", sa.JSON)
)


def upgrade() -> None:
    connection = op.get_bind()
    fits = sa.select(_JOBS.c.number, _JOBS.c.summary).where(_JOBS.c.summary.is_not(None))
    for number, summary in connection.execute(fits).all():
        this = _JOBS.c.number == number
        nuisance = False
        if summary["preset"]:  # Only a preset gave such values, so no other result is read.
            result = connection.execute(sa.select(_JOBS.c.result).where(this)).scalar_one()
            nuisance = with_later_fields(result)["nuisance_values"]
        connection.execute(
            sa.update(_JOBS).where(this).values(summary=summary | {"nuisance_values": nuisance})
        )
