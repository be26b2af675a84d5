"""The plain SQL that a search runs must agree with the schema, and with SQLAlchemy's reads."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.motifs import Motif
from blocksdb.store import MotifFamily, open_repository
from blocksdb.store.fast_path import SearchReader
from blocksdb.store.location import source_at
from blocksdb.store.schema import EscapedText, metadata

from .behind_the_scenes import saved, sql
from .random_families import plain, random_families, random_family, with_optional_values


def test_it_reads_only_columns_of_the_schema_and_knows_which_are_escaped(tmp_path, families):
    backend = source_at(saved(tmp_path / "families.db", families, "v1"), 5)
    read = set()

    def note(action, table, column, *_):
        if action == sqlite3.SQLITE_READ and column:
            read.add(metadata.tables[table].c[column])
        return sqlite3.SQLITE_OK

    with closing(backend.connect()) as driver:
        driver.set_authorizer(note)
        for release in (None, "v1"):
            SearchReader(backend, driver, "0002").content_hash(release)
            SearchReader(backend, driver, "0002").models(release, members=True)
    assert {str(column) for column in read if isinstance(column.type, EscapedText)} == {
        # These are unescaped, as the next test shows.
        *("working_families.name", "release_families.name", "releases.name"),
        *("families.description", "members.name", "sequences.residues"),
        *("families.accession", "families.clan", "families.cutoff_origin", "families.score_type"),
        # These are only compared.
        *("families.alphabet", "members.dropped_reason"),
    }


@pytest.mark.parametrize("members", [False, True])
def test_it_loads_what_sqlalchemy_reads(location, tmp_path, members):
    odd = random_family("a\0\udce9")
    odd = replace(odd, members=(odd.members[0]._replace(residues="MK\0"), *odd.members[1:]))
    others = [
        with_optional_values(odd),
        random_family("no members", members=0),
        random_family("nucleotides", alphabet=DNA),
        MotifFamily.of(Motif.of_pattern("GxxxxGK[ST]", name="motif")),
    ]
    saved(location, [*others, *random_families(40, blocks=2)[::-1]], "v\0")
    with open_repository(saved(location, [random_family("F00007", 1)])) as repository:
        info, (release,) = repository.info(), repository.releases()
        assert repository.content_hash() == info.content_hash
        assert repository.content_hash(release.name) == release.content_hash
        for state in (None, release.name):
            proteins = [one for one in repository.families(state) if one.alphabet == PROTEIN]
            expected = PackedFamilies.of(proteins, state or info.families_hash, members=members)
            assert plain(repository.models(state, members=members)) == plain(expected)
        repository.export_release(release.name, tmp_path / "exported")
    with open_repository(tmp_path / "exported") as file:
        assert plain(file.models(members=members)) == plain(expected)


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM spacings WHERE block_id <= 3",
        "DELETE FROM pssms",
        "UPDATE pssms SET scores = substr(scores, 2)",
        "UPDATE calibrations SET value = 'many'",
        "UPDATE spacings SET shortest = 0.5",
        "DELETE FROM families WHERE id = 2",
    ],
)
def test_rows_that_do_not_fit_together_are_damage(tmp_path, families, damage):
    path = saved(tmp_path / "families.db", families)
    sql(path, damage)
    with pytest.raises(DatabaseError, match="is damaged"):
        open_repository(path).models()


def test_loading_models_imports_nothing_heavy(tmp_path, families):
    code = (
        "import sys; from blocksdb.store import open_repository;"
        "print(len(open_repository(sys.argv[1]).models(members=True).names),"
        " {'sqlalchemy', 'alembic', 'psycopg'} & set(sys.modules))"
    )
    url = f"sqlite:///{saved(tmp_path / 'families.db', families)}"
    assert subprocess.check_output([sys.executable, "-c", code, url], text=True) == "4 set()\n"
