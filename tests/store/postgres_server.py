"""A real PostgreSQL server for tests: on loopback, on a free port, in a temporary folder."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import pytest

PASSWORD = "hush-7Qx"


class Server:
    def __init__(self, port, owner):
        self.port = port
        self.owner = owner
        self._numbers = count()

    def url(self, database, login=f"curator:{PASSWORD}"):
        return f"postgresql://{login}@127.0.0.1:{self.port}/{database}"

    def run(self, sql):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(sql)

    @contextmanager
    def database(self, options=""):
        """The URL of a new, empty database."""
        name = f"test{next(self._numbers)}"
        self.run(f"CREATE DATABASE {name} {options}")
        try:
            yield self.url(name)
        finally:
            self.run(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_server():
    """For a session fixture. Without PostgreSQL it skips the test, or fails it if CI is set."""
    programs = _programs()
    if programs is None or find_spec("psycopg") is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("needs PostgreSQL (`apt-get install postgresql`) and the postgres extra")
    owner = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="blocksdb-postgres-") as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if owner:
            for path in (folder, folder / "password"):
                shutil.chown(path, owner)

        def run(program, *arguments):
            command = [programs / program, "--pgdata=data", *arguments]
            done = subprocess.run(command, cwd=folder, user=owner, capture_output=True, text=True)
            if done.returncode:
                log = "".join(path.read_text() for path in folder.glob("log"))
                pytest.fail(f"{program} failed: {done.stderr}{log}")

        # An English collation, under which the server's order of names is not Python's.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en"]
        login = ["--username=curator", "--pwfile=password", "--auth=scram-sha-256"]
        run("initdb", "--no-sync", *login, *locale)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        options = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off"
        run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")
        try:
            yield Server(port, owner)
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


def _programs():
    """Debian keeps the server's programs off the path. Version 15 is preferred."""
    debian = Path("/usr/lib/postgresql")
    found = [*debian.glob("15/bin/initdb"), *debian.glob("*/bin/initdb"), shutil.which("initdb")]
    return Path(found[0]).resolve().parent if found[0] else None
