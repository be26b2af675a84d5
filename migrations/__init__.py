"""The Alembic environment. blocksdb.store runs it, inside a transaction of its own."""
