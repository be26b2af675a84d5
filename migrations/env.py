"""Alembic runs this script, which applies revisions on the connection that the store gives it."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
