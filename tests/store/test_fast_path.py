"""The plain SQL that a search runs must agree with the schema, and with SQLAlchemy's reads."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

import blocksdb
from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.motifs import Motif
from blocksdb.store import fast_path, open_repository
from blocksdb.store.bare_families import read_families
from blocksdb.store.fast_path import SearchReader
from blocksdb.store.location import source_at
from blocksdb.store.motif_family import MotifFamily
from blocksdb.store.packed_rows import DERIVED
from blocksdb.store.schema import EscapedText, metadata

from ..profile_library import hmmer_hits, model, proteins, written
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
            SearchReader(backend, driver, "0003").content_hash(release)
            SearchReader(backend, driver, "0003").models(release, members=True)
    assert {str(column) for column in read if isinstance(column.type, EscapedText)} == {
        # These are unescaped, as the next test shows.
        *("working_families.name", "release_families.name", "releases.name"),
        *("families.description", "members.name", "sequences.residues"),
        *("families.accession", "families.clan", "families.cutoff_origin"),
        # These are only compared.
        *("families.alphabet", "families.score_type", "members.dropped_reason"),
        *("families.scope", "families.subfamily_list"),  # This JSON is in ASCII.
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
        without_chances = plain(replace(expected, chance=expected.chance[:0]))
        assert plain(repository.models(state, members=members, chances=False)) == without_chances
        repository.export_release(release.name, tmp_path / "exported")
    with open_repository(tmp_path / "exported") as file:
        assert plain(file.models(members=members)) == plain(expected)
        assert plain(file.models(members=members, chances=False)) == without_chances
        assert file.verify() == []


def test_a_search_reads_no_row_of_a_block_and_no_profile(tmp_path, families):
    backend = source_at(saved(tmp_path / "a.db", list(map(with_optional_values, families))), 5)
    read, statements = set(), []
    with closing(backend.connect()) as driver:
        driver.set_trace_callback(statements.append)
        driver.set_authorizer(lambda _, *names: read.update(names) or sqlite3.SQLITE_OK)
        SearchReader(backend, driver, "0003").models(None, members=False, chances=False)
    assert read > set(DERIVED)
    assert not read & {"pssms", "spacings", "calibrations", "members"}
    assert "profile" not in " ".join(statements).replace("length(profile)", "")


@pytest.mark.parametrize("column", DERIVED)
def test_a_derived_column_may_be_missing_but_not_wrong(tmp_path, families, column):
    path = saved(tmp_path / "families.db", families, "v1")
    repository = open_repository(path)
    expected = plain(repository.models())
    sql(path, f"UPDATE families SET {column} = NULL WHERE id = 2")
    assert (plain(repository.models()), repository.verify()) == (expected, [])
    sql(path, f"UPDATE families SET {column} = zeroblob(length({column})) WHERE id = 3")
    assert repository.verify("v1") == [
        ("v1", "F00002", "the copy that a search reads does not match its content")
    ]
    # The content is whole, so an export recovers it.
    repository.export_release("v1", tmp_path / "exported")
    with open_repository(tmp_path / "exported") as file:
        assert plain(file.models()) == expected | {"release": "v1"}


@pytest.mark.parametrize("column", DERIVED)
@pytest.mark.parametrize("value", ["substr({}, 9)", "x''", "'text'", "7"])
def test_a_packed_row_that_does_not_fit_together_is_damage(tmp_path, families, column, value):
    path = saved(tmp_path / "families.db", families)
    sql(path, f"UPDATE families SET {column} = {value.format(column)} WHERE id = 2")
    with pytest.raises(DatabaseError, match="is damaged"):
        open_repository(path).models(chances=False)
    assert [damage.family for damage in open_repository(path).verify()] == ["F00001"]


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
    sql(path, "UPDATE families SET packed_numbers = NULL")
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


def test_profiles_are_fetched_from_either_engine(location, tmp_path):
    library = [model("fn3", (45, 25)), model("kinase", (150, 150))]
    (tmp_path / "library.hmm").write_bytes(written(*library))
    with blocksdb.open(location, create=True) as db:
        db.import_files(tmp_path / "library.hmm")
        calls = db.classify(list(proteins().items()), members=True)
        found = {(call.query, call.family) for call in calls}
    assert found == set(hmmer_hits(library, proteins(), bit_cutoffs="gathering")) != set()


def test_whole_families_are_read_as_sqlalchemy_reads_them(location):
    odd = random_family("a\0\udce9")
    odd = replace(odd, members=(odd.members[0]._replace(residues="MK\0"), *odd.members[1:]))
    some = [with_optional_values(odd), random_family("none", members=0), *random_families(40)]
    with open_repository(saved(location, some, "v1")) as repository:
        expected = list(repository.families())
        backend = source_at(location, 5)
        with fast_path.read(backend) as reader:
            wanted = sorted(reader.protein_versions("v1").items())
        assert plain(list(read_families(backend, [own for _, own in wanted]))) == plain(expected)
        (found,) = repository.searched_families(["none"], "v1")
        assert plain(found) == plain(repository.family("none"))
        with pytest.raises(DatabaseError, match="no family 'gone'"):
            list(repository.searched_families(["none", "gone"], None))


def test_a_damaged_family_is_named_when_it_is_read_for_a_search(tmp_path, families):
    path = saved(tmp_path / "families.db", families)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE segments SET start = start + 1 WHERE family_id = 1")
    with open_repository(path) as repository, pytest.raises(DatabaseError, match="damaged"):
        list(repository.searched_families([family.name for family in families], None))
