"""These helpers do to a database what tests cannot do through a Repository."""

import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing

import sqlalchemy as sa
from sqlalchemy import MetaData, insert

# The store imports this when it is needed, which an unprivileged child may be unable to do.
import blocksdb.store.verification  # noqa: F401
from blocksdb.core.errors import BlocksError
from blocksdb.store import open_repository, transactions, upgrade_database
from blocksdb.store.location import source_at
from blocksdb.store.migrate import migrate
from blocksdb.store.schema import metadata

# A forked child has everything imported, so that a kill lands in the work and not before it.
FORK = multiprocessing.get_context("fork")
NOBODY = 65534


def is_postgres(location):
    return str(location).startswith("postgresql:")


def sql(location, statement):
    """Run a statement as from a SQL prompt, with foreign keys off, which is SQLite's default."""
    if is_postgres(location):
        with closing(source_at(location, 5).connect()) as connection:
            connection.execute("SET session_replication_role = replica")
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []
    with closing(sqlite3.connect(location, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def row_counts(location):
    return {name: sql(location, f"SELECT count(*) FROM {name}")[0][0] for name in metadata.tables}


def erase(location):
    if is_postgres(location):
        sql(location, "DROP SCHEMA public CASCADE")
        sql(location, "CREATE SCHEMA public")
    else:
        os.close(os.open(location, os.O_CREAT | os.O_TRUNC | os.O_WRONLY, 0o644))


def make_old_schema(location, current, revision="0001"):
    """Make a database at an old revision, with the rows of a SQLite one that is no older."""
    erase(location)
    with transactions.begin(source_at(location, 5), write=True) as connection:
        migrate(connection, revision)
        first = MetaData()
        first.reflect(connection, only=lambda name, _: name in metadata.tables)
        for table in first.sorted_tables:
            names = table.columns.keys()
            if rows := sql(current, f"SELECT {', '.join(names)} FROM {table.name}"):
                connection.execute(insert(table), [dict(zip(names, r, strict=True)) for r in rows])


def kill_an_upgrade(location, columns_added):
    """Start an upgrade in another process, which is killed once it has added so many columns."""

    def die_midway():
        added = []

        @sa.event.listens_for(sa.Engine, "before_cursor_execute")
        def count(connection, cursor, statement, *_):
            if len(added) == columns_added and statement.startswith(("ALTER", "UPDATE")):
                os.kill(os.getpid(), signal.SIGKILL)
            added.extend([statement] * statement.startswith("ALTER"))

        upgrade_database(location)

    child = FORK.Process(target=die_midway)
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGKILL


def saved(location, families, release=None):
    with open_repository(location, create=True) as repository:
        repository.save(families, {})
        if release:
            repository.create_release(release)
    return location


def in_child(work, *, unprivileged=False):
    """Run `work` in another process, and return its result or its BlocksError's message."""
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
