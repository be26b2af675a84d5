"""This module runs Alembic on the revisions of the installed package.

Alembic is slow to import, so `transactions` imports this only to create or upgrade a database.
"""

import threading
from importlib.resources import files

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from .backends.backend import VERSION_TABLE

# Alembic keeps the running migration in module globals.
_ONE_AT_A_TIME = threading.Lock()


def configuration() -> Config:
    """Make an Alembic configuration that points to our revisions."""
    config = Config()
    folder = str(files("blocksdb.migrations").joinpath("env.py")).removesuffix("env.py")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


def migrate(connection: Connection, revision: str) -> None:
    """Migrate to a revision, within a transaction that the caller has begun and will commit."""
    config = configuration()
    config.attributes.update(connection=connection, version_table=VERSION_TABLE)
    with _ONE_AT_A_TIME:
        command.upgrade(config, revision)
