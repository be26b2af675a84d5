import os
import shutil
import socket
import subprocess
from contextlib import suppress
from urllib.parse import quote

import psycopg
import pytest

from blocksdb.core.errors import DatabaseError
from blocksdb.store import open_repository

from ...processes import eventually
from ..behind_the_scenes import saved, sql
from ..postgres_server import PASSWORD
from ..random_families import random_families


def on_path(url, path):
    return f"{url}?options=-csearch_path={path}"


def content(location):
    with open_repository(location) as repository:
        return repository.info().content_hash


def as_user(server, url, name, password="open"):
    server.run(f"CREATE USER {name} PASSWORD '{password}'")
    return url.replace(f"curator:{PASSWORD}", f"{name}:{password}")


@pytest.mark.parametrize(
    ("schema", "path"),
    [("mine", "mine,public"), ('"My,Own"', '"My,Own",public'), ("curator", '"$user",public')],
)
def test_a_build_stays_in_the_first_schema(postgres_url, families, schema, path):
    theirs = content(saved(postgres_url, families))
    sql(postgres_url, f"CREATE SCHEMA {schema}")
    mine = saved(on_path(postgres_url, path), random_families(4, seed=1))
    assert content(on_path(postgres_url, "public")) == theirs
    assert content(on_path(postgres_url, schema)) == content(mine) != theirs


@pytest.mark.parametrize("path", ["Ärzte", "ÄRZTE-2", "Labor", "L" * 70, f'"{"Ä" * 40}"'])
def test_the_schema_is_the_one_that_the_server_means(postgres_url, families, path):
    for schema in ("ärzte", "Ärzte", "ärzte-2", "Ärzte-2", "labor", "Labor", "l" * 63, "Ä" * 31):
        sql(postgres_url, f'CREATE SCHEMA "{schema}"')
    url = on_path(postgres_url, quote(path))
    saved(url, families)
    with psycopg.connect(postgres_url, options=f"-csearch_path={path}") as connection:
        count = connection.execute("SELECT count(*) FROM working_families").fetchone()
    assert count == (len(families),)


def test_a_write_does_not_pass_over_a_missing_schema(postgres_url, families):
    theirs = content(saved(postgres_url, families))
    for path in ("misspelt,public", "misspelt"):
        with pytest.raises(DatabaseError, match=r"schema 'misspelt' .* does not exist"):
            saved(on_path(postgres_url, path), random_families(4, seed=1))
    assert content(on_path(postgres_url, "misspelt,public")) == theirs


def test_a_missing_right_is_named(postgres_server, postgres_url, families):
    guest = as_user(postgres_server, postgres_url, "guest")
    with pytest.raises(DatabaseError, match="CREATE right in the schema 'public'"):
        saved(guest, families)
    sql(postgres_url, "CREATE SCHEMA lab")
    lab = content(saved(on_path(postgres_url, "lab"), families))
    sql(postgres_url, "GRANT SELECT ON ALL TABLES IN SCHEMA lab TO guest")
    for path in ("lab", "LAB,public"):
        with pytest.raises(
            DatabaseError, match="'guest' lacks the USAGE right on the schema 'lab'"
        ):
            open_repository(on_path(guest, path), create=True)
    sql(postgres_url, "GRANT USAGE ON SCHEMA lab TO guest")
    assert content(on_path(guest, "lab")) == lab


def test_a_plus_in_a_password_is_a_plus(postgres_server, postgres_url, families):
    expected = content(saved(postgres_url, families))
    url = as_user(postgres_server, postgres_url, "plus", "a+b=")
    postgres_server.run("GRANT pg_read_all_data TO plus")
    bare = url.replace(":a+b=", "")
    for place in (url, f"{bare}?password=a+b=", f"{bare}?password=a%2Bb%3D"):
        assert content(place) == expected


@pytest.fixture
def pooled_url(postgres_server, postgres_url, public_folder):
    """The database through a PgBouncer, whose clients all share one connection to the server."""
    program = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs `apt-get install pgbouncer`")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (public_folder / "pool.ini").write_text(
        "[databases]\n"
        f"* = host=127.0.0.1 port={postgres_server.port} user=curator password={PASSWORD}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
    )

    def listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    command = [program, "--quiet", public_folder / "pool.ini"]
    with subprocess.Popen(command, user=postgres_server.owner) as pooler:
        try:
            eventually(listening)
            yield postgres_url.replace(f":{postgres_server.port}/", f":{port}/")
        finally:
            pooler.kill()


def test_no_setting_reaches_a_poolers_other_clients(pooled_url, families):
    def session():
        with psycopg.connect(pooled_url, autocommit=True, application_name="other") as other:
            return list(other.execute("SELECT pg_backend_pid(), name, setting FROM pg_settings"))

    before = session()
    with open_repository(saved(pooled_url, families, "v1")) as repository:
        assert (repository.info().families, repository.verify()) == (4, [])
    assert session() == before
