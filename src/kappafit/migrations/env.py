"""Alembic runs this file, on the connection that `kappafit.migrations.config` gave it."""

from alembic import context

from kappafit.store.tables import Row

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Row.metadata,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
