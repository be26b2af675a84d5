"""This package is the Alembic environment, with one file in `versions` for each schema revision.

`blocksdb.store.migrate` runs it, inside the transaction that creates or upgrades a database.
"""
