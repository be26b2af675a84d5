import socket
import sqlite3
import traceback
from contextlib import closing
from pathlib import Path

import pytest

from blocksdb.core.errors import DatabaseError
from blocksdb.store import file_at, open_repository, table_writes, upgrade_database
from blocksdb.store.location import source_at

from .behind_the_scenes import in_child, saved, sql
from .postgres_server import PASSWORD

OPENERS = [open_repository, lambda place: open_repository(place, create=True), upgrade_database]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_a_successful_save_makes_a_database(location, tmp_path, families, monkeypatch):
    with open_repository(location, create=True) as repository, monkeypatch.context() as patch:
        assert (repository.recipes(), repository.summaries(), repository.releases()) == ({}, [], [])
        assert (list(repository.families()), repository.verify()) == ([], [])
        repository.save([], {})
        patch.setattr(table_writes, "_delete_unused", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            repository.save(families, {})
    for attempt in (open_repository, upgrade_database, lambda at: open_repository(at, write=True)):
        with pytest.raises(DatabaseError, match="no database there"):
            attempt(location)
    assert files(tmp_path) == {}


@pytest.mark.parametrize("name", ["a b?c#d%41.db", "caf\udce9.db", "file:x.db", "x" * 240])
def test_any_file_name_will_do(tmp_path, families, name, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert open_repository(saved(name, families)).info().families == 4
    assert list(files(tmp_path)) == [name]


def test_the_file_behind_a_location(tmp_path):
    assert file_at(f"sqlite:///{tmp_path}/a%20b.db") == str(tmp_path.resolve() / "a b.db")
    assert [file_at(text) for text in ("-", "postgresql://h/d")] == ["-", "postgresql://h/d"]


def test_urls_links_and_empty_files(tmp_path, families, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("empty.db").touch()
    Path("link.db").symlink_to("target.db")
    for place in ("empty.db", "link.db", "sqlite:///a.db", f"sqlite+pysqlite:///{tmp_path}/b.db"):
        saved(place, families)
    for name in ("empty.db", "target.db", "a.db", "b.db"):
        assert open_repository(name).info().families == 4


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("", "give the path"),
        ("sqlite://", "give the path"),
        ("sqlite://a.db", "sqlite:///relative.db"),
        (".", "must be a file"),
        ("absent/a.db", "absent does not exist"),
        ("x" * 300, "too long"),
        ("mysql://me:hush@127.0.0.1/a", "^mysql:// is not supported; [^@]*$"),
    ],
)
def test_impossible_locations_are_refused_at_once(tmp_path, monkeypatch, place, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(DatabaseError, match=message):
        open_repository(place, create=True)


@pytest.mark.parametrize("kind", [b">a\nMKV\n" * 99, b"\n", b"\0" * 4096, "DELETE", "WAL"], ids=len)
def test_other_files_are_refused_and_untouched(tmp_path, kind):
    path = tmp_path / "theirs"
    if isinstance(kind, bytes):
        path.write_bytes(kind)
    else:
        with closing(sqlite3.connect(path)) as theirs:
            theirs.executescript(f"PRAGMA journal_mode = {kind}; CREATE TABLE alembic_version (a)")
    before = files(tmp_path)
    for attempt in OPENERS:
        with pytest.raises(DatabaseError, match="not a blocksdb database"):
            attempt(path)
    assert files(tmp_path) == before


def test_a_shared_server_database_needs_a_schema_of_our_own(postgres_url, families):
    sql(postgres_url, "CREATE TABLE families (surname text)")
    for attempt in OPENERS:
        with pytest.raises(DatabaseError, match=r"not a blocksdb database.*search_path"):
            attempt(postgres_url)
    sql(postgres_url, "CREATE SCHEMA ours")
    ours = saved(f"{postgres_url}?options=-csearch_path=ours", families)
    assert open_repository(ours).info().families == 4
    assert sql(postgres_url, "SELECT * FROM families") == []


@pytest.mark.parametrize("modes", [(0o444, 0o555), (0o666, 0o555), (0o444, 0o777)])
def test_a_read_only_database_is_read_without_a_trace(public_folder, families, modes):
    path = saved(public_folder / "families.db", families, "v1")
    before = files(public_folder)
    path.chmod(modes[0])
    public_folder.chmod(modes[1])

    def read():
        with open_repository(path) as repository:
            return (
                len(repository.models().names),
                len([*repository.families()]),
                repository.verify(),
            )

    assert in_child(read, unprivileged=True) == (4, 4, [])
    assert "read-only" in in_child(lambda: open_repository(path, write=True), unprivileged=True)
    assert files(public_folder) == before


def test_a_user_who_may_only_select_can_read(postgres_server, postgres_url, families):
    saved(postgres_url, families)
    postgres_server.run("CREATE USER visitor PASSWORD 'p@ss/w:rd?' IN ROLE pg_read_all_data")
    for password in ("p@ss/w:rd?", "p%40ss%2Fw%3Ard%3F"):
        url = postgres_url.replace(f"curator:{PASSWORD}", f"visitor:{password}")
        assert open_repository(url).verify() == []
        with pytest.raises(DatabaseError, match="may only read"):
            open_repository(url, write=True)


def test_passwords_are_never_shown(postgres_server, postgres_url, families):
    bare = postgres_url.replace(f":{PASSWORD}", "")
    saved(postgres_url, families)
    for url in (
        postgres_url.replace("postgresql:", "postgresql+psycopg:"),
        postgres_url.replace("postgresql:", "postgres:"),
        Path(postgres_url),
        f"{bare}?password={PASSWORD}",
    ):
        assert open_repository(url).info().location == bare
    assert "hush" not in source_at(bare.replace("@", ":hush@hush/hush?@"), 1).location
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        refusing = postgres_url.replace(f":{postgres_server.port}/", f":{deaf.getsockname()[1]}/")
        for url, message in {
            postgres_url.replace(PASSWORD, "hush%zz"): "authentication failed",
            postgres_server.url("absent"): "createdb",
            f"{postgres_url}?colour=red": "colour",
            postgres_url.replace("@", ""): "percent-encoded",
            refusing: "refused",
        }.items():
            with pytest.raises(DatabaseError, match=message) as caught:
                open_repository(url)
            assert "hush" not in "".join(traceback.format_exception(caught.value, limit=0))


@pytest.mark.parametrize(
    "place",
    [
        "host=127.0.0.1 port=1 user=me password=hush",
        "password = 'hush hush' dbname=families",
        "host=127.0.0.1 dbname=families",
        "Server=127.0.0.1;Uid=me;Pwd=hush",
        "jdbc:postgresql://127.0.0.1:1/families?user=me&password=hush",
        "'postgresql://me:hush@127.0.0.1:1/families'",
        "BLOCKSDB=postgresql://me:hush@127.0.0.1:1/families",
        "me:hush@127.0.0.1:1/families",
        "postgresql//me:hush@127.0.0.1:1/families",
        "postgresql://127.0.0.1:1/families?password=a&hush",
    ],
)
def test_other_ways_to_name_a_server_are_refused_unshown(tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(DatabaseError, match="a PostgreSQL URL is") as caught:
        open_repository(place, create=True)
    assert "hush" not in str(caught.value)


@pytest.mark.parametrize("query", ["mode=ro&uri=true", "uri=True&immutable=1"])
def test_a_url_can_forbid_writing(tmp_path, families, query):
    url = f"sqlite:///file:{saved(tmp_path / 'a.db', families)}?{query}"
    assert open_repository(url).verify() == []
    with pytest.raises(DatabaseError, match="URL says read-only"):
        saved(url, families)
    for mode, message in {"rw": "makes none", "memory": "not 'memory'"}.items():
        with pytest.raises(DatabaseError, match=message):
            saved(f"sqlite:///{tmp_path}/b.db?mode={mode}", families)
    assert list(files(tmp_path)) == ["a.db"]
