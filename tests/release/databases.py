"""A private database of either kind: make it, dump it, restore it, and read all of it."""

import contextlib
import sqlite3
import subprocess
from pathlib import Path

import psycopg
from sqlalchemy import MetaData, create_engine

from tests.servers import postgres

DIALECTS = ["sqlite", "postgres"]


class Database:
    def __init__(self, url, pg_dump=None):
        self.url, self._pg_dump = url, pg_dump

    def _connect(self):
        if self._pg_dump:
            return psycopg.connect(self.url)
        return contextlib.closing(sqlite3.connect(self.url.removeprefix("sqlite:///")))

    def dump(self):
        if not self._pg_dump:
            with self._connect() as connection:
                return "\n".join(connection.iterdump())
        command = [self._pg_dump, "--inserts", "--no-owner", "--no-privileges", self.url]
        lines = subprocess.check_output(command, encoding="utf-8").splitlines()
        # Backslash commands are for psql alone.
        return "\n".join(line for line in lines if line and not line.startswith(("\\", "--")))

    def execute(self, script):
        with self._connect() as connection:
            (connection.execute if self._pg_dump else connection.executescript)(script)

    @contextlib.contextmanager
    def locked(self):
        with self._connect() as connection:
            connection.execute("LOCK TABLE jobs" if self._pg_dump else "BEGIN IMMEDIATE")
            yield

    def rows(self):
        """By table and row number, read with no help from kappafit."""
        engine = create_engine(self.url.replace("postgresql:", "postgresql+psycopg:"))
        schema = MetaData()
        schema.reflect(engine)
        with engine.connect() as connection:
            found = {
                name: {row.number: row._asdict() for row in connection.execute(table.select())}
                for name, table in schema.tables.items()
                if "number" in table.columns
            }
        engine.dispose()
        return found


@contextlib.contextmanager
def empty_database(dialect, folder):
    if dialect == "sqlite":
        yield Database(f"sqlite:///{folder / 'kappafit.db'}")
    else:
        with postgres(folder) as server:
            yield Database(server.url, Path(server.process.args[0]).with_name("pg_dump"))
