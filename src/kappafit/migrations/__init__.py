"""Brings a database to this version's schema, with Alembic."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text
from sqlalchemy.orm import Session

from kappafit.errors import KappafitError
from kappafit.store.database import UNAVAILABLE, Database, open_engine

_FOLDER = Path(__file__).parent
_LOCK = 0x6B61707061


def config(connection: Connection) -> Config:
    settings = Config(attributes={"connection": connection})
    settings.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    return settings


def upgrade(url: str) -> None:
    """All or nothing, and one process at a time."""
    engine = open_engine(url)
    try:
        with engine.begin() as connection:
            if engine.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _LOCK})
            if not _is_current(connection):
                command.upgrade(config(connection), "head")
    except UNAVAILABLE as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise KappafitError(f"Cannot use the database: {cause}") from None
    finally:
        engine.dispose()


@contextmanager
def checked_transaction(database: Database) -> Iterator[Session]:
    """A transaction on this version's schema, or else an error that says what to do."""
    try:
        with database.begin() as session:
            if not _is_current(session.connection()):
                raise KappafitError("The database's schema is behind. Run `kappafit migrate`.")
            yield session
    except UNAVAILABLE:
        raise KappafitError("Cannot reach the database. Check KAPPAFIT_DATABASE_URL.") from None


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory(_FOLDER)
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {s.revision for s in scripts.walk_revisions()}:
        raise KappafitError("The database was made by a newer kappafit. Upgrade this one.")
    return revision == scripts.get_current_head()
