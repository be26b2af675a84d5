"""What tests do to a database other than through a Repository."""

import multiprocessing
import os
import sqlite3
from contextlib import closing

from blocksdb.core.errors import BlocksError
from blocksdb.store import open_repository
from blocksdb.store.connection import VERSION_TABLE
from blocksdb.store.location import source_at
from blocksdb.store.migrate import migrator
from blocksdb.store.schema import Base

# A forked child has everything imported, so that a kill lands in the work and not before it.
FORK = multiprocessing.get_context("fork")
NOBODY = 65534


def is_postgres(location):
    return str(location).startswith("postgresql:")


def sql(location, statement):
    """As from a SQL prompt with foreign keys off, which is SQLite's default."""
    if is_postgres(location):
        with source_at(location, 5).connect() as connection:
            connection.run("SET session_replication_role = replica")
            return connection.run(statement)
    with closing(sqlite3.connect(location, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def row_counts(location):
    return {
        name: sql(location, f"SELECT count(*) FROM {name}")[0][0] for name in Base.metadata.tables
    }


def erase(location):
    if is_postgres(location):
        sql(location, "DROP SCHEMA public CASCADE")
        sql(location, "CREATE SCHEMA public")
    else:
        os.close(os.open(location, os.O_CREAT | os.O_TRUNC | os.O_WRONLY, 0o644))


def make_first_schema(location, current):
    """A database at revision 0001, with the working state of a current SQLite one."""
    erase(location)
    with source_at(location, 5).connect(write=True) as connection, migrator(connection) as migrate:
        connection.begin_writing()
        migrate("0001")
        tables = connection.tables() - {VERSION_TABLE}
        for table in Base.metadata.sorted_tables:
            if table.name in tables:
                columns = ", ".join(table.columns.keys())
                rows = sql(current, f"SELECT {columns} FROM {table.name}")
                connection.insert(table.name, columns, rows)
        connection.run("COMMIT")


def saved(location, families, release=None):
    with open_repository(location, create=True) as repository:
        repository.save(families, {})
        if release:
            repository.create_release(release)
    return location


def in_child(work, *, unprivileged=False):
    """What `work` returns in another process, or the message of the BlocksError that it raises."""
    receiver, sender = FORK.Pipe(duplex=False)

    def run():
        if unprivileged and os.geteuid() == 0:
            os.setgid(NOBODY)
            os.setuid(NOBODY)
        try:
            sender.send(work())
        except BlocksError as error:
            sender.send(str(error))

    child = FORK.Process(target=run)
    child.start()
    sender.close()
    result = receiver.recv()
    child.join()
    return result
