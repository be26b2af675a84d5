from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from blocksdb.core.errors import DatabaseError
from blocksdb.store import open_repository, upgrade_database
from blocksdb.store.backends.backend import VERSION_TABLE
from blocksdb.store.fast_path import REVISIONS
from blocksdb.store.migrate import configuration
from blocksdb.store.schema import metadata

from .behind_the_scenes import is_postgres, make_first_schema, saved, sql
from .next_version import NEXT
from .random_families import plain


@pytest.fixture
def older(location, tmp_path, families, one_more_revision):
    make_first_schema(location, saved(tmp_path / "current.db", families))
    return location


def test_the_listed_revisions_are_alembics():
    scripts = ScriptDirectory.from_config(configuration()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == REVISIONS


def test_tables_and_migrations_agree(repository, location):
    url = (
        location.replace(":", "+psycopg:", 1) if is_postgres(location) else f"sqlite:///{location}"
    )
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        options = {"version_table": VERSION_TABLE, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, metadata) == []
        # Alembic compares neither primary keys nor checks.
        found = sa.inspect(connection)
        for name, table in metadata.tables.items():
            key = found.get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
            assert {(c["name"], c["sqltext"]) for c in found.get_check_constraints(name)} == {
                (c.name, str(c.sqltext))
                for c in table.constraints
                if isinstance(c, sa.CheckConstraint)
            }


def test_an_older_schema_is_refused_until_upgraded(older, families):
    for options in ({}, {"write": True}, {"create": True}):
        with pytest.raises(DatabaseError, match=r"schema 0001 is older.*`blocksdb upgrade --db "):
            open_repository(older, **options)
    assert upgrade_database(older)[:2] == ("0001", NEXT)
    assert upgrade_database(older) == (NEXT, NEXT, None)
    assert sql(older, "SELECT count(*) FROM notes") == [(len(families),)]
    with open_repository(older, write=True) as repository:
        repository.create_release("v1")
        assert plain(list(repository.families("v1"))) == plain(families)


def test_a_file_is_backed_up_and_no_backup_overwritten(tmp_path, families, one_more_revision):
    path = tmp_path / "families.db"
    make_first_schema(path, saved(tmp_path / "current.db", families))
    path.chmod(0o600)
    earlier = Path(f"{path}.schema-0001.bak")
    earlier.write_text("earlier")
    backup = upgrade_database(path).backup
    assert (backup.name, earlier.read_text()) == ("families.db.schema-0001.1.bak", "earlier")
    assert backup.stat().st_mode == path.stat().st_mode
    assert upgrade_database(backup).old == "0001"
    assert plain(list(open_repository(backup).families())) == plain(families)


def test_a_failed_upgrade_is_undone(older):
    sql(older, "CREATE TABLE ix_notes (mine integer)")
    with pytest.raises(DatabaseError, match="already"):
        upgrade_database(older)
    sql(older, "DROP TABLE ix_notes")
    assert upgrade_database(older).old == "0001"


def test_a_newer_schema_is_refused_even_once_open(repository, location, families):
    sql(location, f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    for attempt in (
        lambda: open_repository(location),
        lambda: open_repository(location, create=True),
        lambda: upgrade_database(location),
        lambda: repository.remove(["F00000"]),
        repository.models,
    ):
        with pytest.raises(DatabaseError, match="schema 9999 is newer"):
            attempt()
    assert sql(location, f"SELECT * FROM {VERSION_TABLE}") == [("9999",)]
    assert sql(location, "SELECT count(*) FROM working_families") == [(4,)]
