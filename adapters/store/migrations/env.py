"""Alembic's entry point. The store passes in a connection that is already inside a transaction."""

from alembic import context

context.configure(**context.config.attributes)
with context.begin_transaction():
    context.run_migrations()
