"""Run revisions on the connection that the store hands over."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
