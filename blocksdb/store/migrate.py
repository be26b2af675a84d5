"""Alembic, run from the installed package. Slow to import: only creating and upgrading do."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files

from alembic import command
from alembic.config import Config
from sqlalchemy import StaticPool, create_engine
from sqlalchemy.exc import DBAPIError

from .connection import VERSION_TABLE, Connection

# Alembic keeps the running migration in module globals.
_ONE_AT_A_TIME = threading.Lock()


def configuration() -> Config:
    config = Config()
    folder = str(files("blocksdb.migrations").joinpath("env.py")).removesuffix("env.py")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


@contextmanager
def migrator(connection: Connection) -> Iterator[Callable[[str], None]]:
    """A function that migrates to a revision within the caller's transaction.

    Enter this before beginning that transaction: SQLAlchemy rolls back when it first connects.
    """
    engine = create_engine(connection.dialect, creator=lambda: connection.raw, poolclass=StaticPool)
    with engine.connect() as bridge:
        bridge.begin()  # Alembic leaves the commit to whoever began.

        def migrate(revision: str) -> None:
            config = configuration()
            config.attributes.update(connection=bridge, version_table=VERSION_TABLE)
            try:
                with _ONE_AT_A_TIME:
                    command.upgrade(config, revision)
            except DBAPIError as error:
                raise (error.orig or error) from None

        yield migrate
