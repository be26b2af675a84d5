"""This is blocksdb with one more revision, so that today's schema has an upgrade.

As a script it is that version's command.
"""

from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import blocksdb.cli

from blocksdb.store import fast_path, migrate

NEXT = "9000"


@contextmanager
def next_version():
    config = migrate.configuration()
    folders = (
        Path(config.get_main_option("script_location"), "versions"),
        Path(__file__).with_name("next_revision"),
    )

    def configuration(today=migrate.configuration):
        config = today()
        config.set_main_option("version_locations", "\n".join(map(str, folders)))
        config.set_main_option("path_separator", "newline")
        return config

    with (
        patch.object(fast_path, "REVISIONS", (*fast_path.REVISIONS, NEXT)),
        patch.object(migrate, "configuration", configuration),
    ):
        yield


if __name__ == "__main__":
    with next_version():
        blocksdb.cli.main()
