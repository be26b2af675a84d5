from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from blocksdb.core.errors import BlocksWarning, DatabaseError
from blocksdb.formats.families.cutoff_table import Cutoff
from blocksdb.store import open_repository, upgrade_database
from blocksdb.store.backends.backend import VERSION_TABLE
from blocksdb.store.fast_path import REVISIONS
from blocksdb.store.migrate import configuration
from blocksdb.store.schema import metadata

from .behind_the_scenes import is_postgres, kill_an_upgrade, make_old_schema, saved, sql
from .random_families import plain


@pytest.fixture
def older(location, tmp_path, families):
    make_old_schema(location, saved(tmp_path / "current.db", families))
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


def test_an_older_schema_is_read_as_it_is_and_whole_once_upgraded(older, families):
    def read():
        with open_repository(older) as repository:
            assert repository.verify() == []
            assert plain(list(repository.families())) == plain(families)
            return plain(repository.models()), repository.summaries(), repository.content_hash()

    before = read()
    assert sql(older, f"SELECT * FROM {VERSION_TABLE}") == [("0001",)]
    assert upgrade_database(older)[:2] == ("0001", "0003")
    assert upgrade_database(older) == ("0003", "0003", None)
    assert read() == before
    assert sql(older, "SELECT count(packed_scores) FROM families") == [(len(families),)]


def test_a_write_upgrades_unless_it_fails(older, tmp_path):
    with open_repository(older, write=True) as repository:
        with pytest.raises(DatabaseError, match="no family"):
            repository.revise(dict.fromkeys(["F00000", "unknown"], Cutoff(50).fields()))
        assert (repository.info().schema_version, list(tmp_path.glob("*.bak"))) == ("0001", [])
        with pytest.warns(BlocksWarning, match="upgraded from schema 0001 to 0003"):
            repository.revise({"F00000": Cutoff(50).fields()})
        assert repository.summaries()[0].cutoff == 50
    assert len(list(tmp_path.glob("*.bak"))) == (not is_postgres(older))


@pytest.mark.parametrize("columns_added", [0, 5, 14])
def test_a_killed_upgrade_leaves_the_old_schema_whole(older, families, columns_added):
    kill_an_upgrade(older, columns_added)
    assert plain(list(open_repository(older).families())) == plain(families)
    assert upgrade_database(older).old == "0001"
    assert open_repository(older).verify() == []


def test_a_file_is_backed_up_and_no_backup_overwritten(tmp_path, families):
    path = tmp_path / "families.db"
    make_old_schema(path, saved(tmp_path / "current.db", families))
    path.chmod(0o600)
    earlier = Path(f"{path}.schema-0001.bak")
    earlier.write_text("earlier")
    backup = upgrade_database(path).backup
    assert (backup.name, earlier.read_text()) == ("families.db.schema-0001.1.bak", "earlier")
    assert backup.stat().st_mode == path.stat().st_mode
    assert upgrade_database(backup).old == "0001"
    assert plain(list(open_repository(backup).families())) == plain(families)


def test_a_failed_upgrade_is_undone(older):
    sql(older, "ALTER TABLE families ADD COLUMN tile_columns integer")
    with pytest.raises(DatabaseError, match=r"already|duplicate"):
        upgrade_database(older)
    sql(older, "ALTER TABLE families DROP COLUMN tile_columns")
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
