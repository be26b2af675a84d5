from dataclasses import replace

import numpy as np
import pytest

from blocksdb.core.alphabet import DNA
from blocksdb.core.decisions import Decisions
from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.family import Dropped, Tail, Tiles
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.store import open_repository, table_writes, transactions
from blocksdb.store.backends.sqlite import SqliteBackend
from blocksdb.store.content import FamilyContent
from blocksdb.store.location import source_at

from .behind_the_scenes import row_counts, saved, sql
from .random_families import SETTINGS, plain, random_families, random_family

ODD_NAMES = [
    *("b", "B", "a b", "_", "é", "Z", "10", "9", " b", "b ", "\U0001f9ec", "\uff21", "a\tb\nc"),
    *("'; DROP TABLE families; --", "100%s?", "{}", "\\N", "a\0b", "caf\udce9", "\uffff0000"),
]


def test_families_come_back_as_they_went_in(location):
    families = random_families(70, blocks=2)  # More than are fetched at once.
    with open_repository(saved(location, families[::-1])) as repository:
        assert plain(list(repository.families())) == plain(families)
        assert plain(repository.family("F00041")) == plain(families[41])
        models = repository.models()
        assert plain(models) == plain(PackedFamilies.of(families, repository.info().content_hash))
        assert (
            repository.models(members=True).members
            == PackedFamilies.of(families, members=True).members
        )
    assert all(v.flags.c_contiguous for v in vars(models).values() if isinstance(v, np.ndarray))


def test_any_text_is_kept_and_sorted_as_by_python(location, tmp_path):
    families = [random_family(name) for name in ODD_NAMES]
    with open_repository(location, create=True) as repository:
        repository.save(families, {name: name for name in ODD_NAMES}, {n: n for n in ODD_NAMES})
        release = repository.create_release("".join(ODD_NAMES), note="".join(ODD_NAMES))
        repository.export_release(release.name, tmp_path / "odd")
    families.sort(key=lambda family: family.name)
    for place in (location, tmp_path / "odd"):
        with open_repository(place) as repository:
            assert plain(repository.models(release.name)) == plain(
                PackedFamilies.of(families, release.name)
            )
            assert [summary.family for summary in repository.summaries()] == sorted(ODD_NAMES)
            assert plain([repository.family(f.name) for f in families]) == plain(families)
            assert (
                repository.recipes() == repository.settings()["a\0b"] == {n: n for n in ODD_NAMES}
            )
            assert repository.releases() == [release]
            assert repository.verify() == []


def test_extreme_values_are_kept(location):
    noise = np.random.default_rng(0).bytes(10_000).hex()
    family = random_family(noise[:2000], members=1)
    family = replace(
        family,
        members=(Record(noise, "W" * 150_000, "", ""),),
        dropped=(Dropped(Record("", ""), ""),),
        screen=Tiles(np.zeros((0, 20), np.int8), -np.inf),
        tail=Tail(-0.0, 0.1 + 0.2),
    )
    with open_repository(saved(location, [family]), write=True) as repository:
        assert plain(repository.family(family.name)) == plain(family)
        assert plain(repository.models().tails) == plain(np.array([[0.0, 0.1 + 0.2]]))
        with pytest.raises(InputError, match="limit of 2000 bytes"):
            repository.save([replace(family, name=noise[:2001])], {})


def test_other_alphabets_are_stored_but_not_searched(location):
    motif = random_family("motif", blocks=1, members=0, alphabet=DNA)
    with open_repository(saved(location, [motif]), write=True) as repository:
        assert plain(repository.family("motif")) == plain(motif)
        with pytest.raises(DatabaseError, match="no protein families"):
            repository.models()
        repository.save([random_family("kinase")], {})
        assert repository.models().names == ("kinase",)
        assert repository.models().release == repository.info().content_hash


def test_summaries_and_info(repository, families):
    columns = [sum(block.width for block in family.blocks) for family in families]
    strength = max(block.calibration.strength for block in families[1].blocks)
    version = FamilyContent.of(families[1]).version
    expected = ("F00001", 3, 4, 1, columns[1], strength, "classic", "the F00001 family", version)
    assert repository.summaries()[1] == (*expected, None, None, None, None, None, 1, None, ())
    assert repository.info()[1:-2] == ("0003", 4, 12, sum(columns), 16, 0, 0)


def test_saving_replaces_version_settings_and_recipe(repository, families):
    rebuilt = random_family("F00000", seed=1)
    repository.save([rebuilt, *families[1:3]], {"method": "auto"}, {"F00001": "new"})
    assert plain(list(repository.families())) == plain([rebuilt, *families[1:]])
    assert repository.recipes() == {"F00001": "new", "F00003": "of F00003"}
    assert repository.settings()["F00001"] == {"method": "auto"}
    assert repository.settings()["F00003"] == SETTINGS


def test_the_hash_depends_on_content_alone(repository, families, tmp_path):
    for family in [random_family("F00002", seed=1), *families[::-1]]:
        saved(tmp_path / "other.db", [family])
    with open_repository(tmp_path / "other.db") as other:
        assert other.info().content_hash == repository.info().content_hash


def test_sequences_are_shared_and_unused_rows_collected(repository, location, families):
    before = row_counts(location)
    repository.save([replace(families[0], name="twin")], {"other": 1})
    assert row_counts(location)["sequences"] == before["sequences"]
    repository.save([random_family("twin")], {"other": 2})
    repository.remove(["twin"])
    assert row_counts(location) == before | {"removed_families": 1}
    assert repository.verify() == []
    repository.remove(family.name for family in families)
    assert {name for name, rows in row_counts(location).items() if rows} == {"removed_families"}


def test_replacing_a_family_takes_no_more_steps_in_a_larger_database(tmp_path, monkeypatch):
    paths = [saved(tmp_path / f"{size}.db", random_families(size), "v1") for size in (10, 300)]
    steps = []
    begin = SqliteBackend.transaction

    def begin_counting(backend, driver, *, write=False):
        if write:
            driver.set_progress_handler(lambda: steps.append(1), 1)
        return begin(backend, driver, write=write)

    monkeypatch.setattr(SqliteBackend, "transaction", begin_counting)
    counts = []
    for path in paths:
        steps.clear()
        for seed in (1, 2):
            saved(path, [random_family("F00003", seed)])
        counts.append(len(steps))
    assert 0 < counts[1] < 1.05 * counts[0]


def test_removing_is_all_or_nothing(repository):
    with pytest.raises(DatabaseError, match="no family 'absent'"):
        repository.remove(["F00000", "absent"])
    assert repository.info().families == 4


def test_an_unknown_family_gets_near_names(repository):
    repository.save([random_family("DnaK")], {})
    for ask in (repository.family, repository.stored):
        with pytest.raises(DatabaseError, match="no family 'dnak'; did you mean 'DnaK'"):
            ask("dnak")


def test_a_failed_save_changes_nothing(repository, location, families, monkeypatch):
    before = row_counts(location), repository.info()
    with pytest.raises(InputError, match="2 families or motifs are named 'F00000'"):
        repository.save([families[0], families[0]], {})

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(table_writes, "_delete_unused", interrupt)
    with pytest.raises(KeyboardInterrupt):
        repository.save(random_families(5, seed=1), {})
    assert (row_counts(location), repository.info()) == before


def test_foreign_keys_are_enforced(repository, location):
    with (
        pytest.raises(DatabaseError, match=r"(?i)foreign key"),
        transactions.begin(source_at(location, 5), write=True) as connection,
    ):
        connection.exec_driver_sql("DELETE FROM sequences")


def test_an_update_spares_what_another_writer_changed(repository, families):
    repository.describe("F00000", "Meanwhile")
    repository.remove(["F00001"])
    overtaken = repository.update((old, random_family(old.name, 1)) for old in families)
    assert overtaken == ["F00000", "F00001"]
    assert [one.name for one in repository.families()] == ["F00000", "F00002", "F00003"]
    assert repository.family("F00000").description == "Meanwhile"
    assert plain(repository.family("F00002")) == plain(random_family("F00002", 1))
    assert repository.stored("F00002")[1:] == (SETTINGS, "of F00002")


def test_rename_and_describe(repository, families):
    repository.create_release("v1")
    repository.rename("F00000", "GrpE")
    repository.describe("GrpE", "Nucleotide exchange factor")
    decisions = Decisions(former_names=("F00000",), described=("description",))
    expected = replace(
        families[0], name="GrpE", description="Nucleotide exchange factor", decisions=decisions
    )
    assert plain(list(repository.families())) == plain([*families[1:], expected])
    assert (repository.settings()["GrpE"], repository.recipes()["GrpE"]) == (SETTINGS, "of F00000")
    assert plain(repository.family("F00000", "v1")) == plain(families[0])
    with pytest.raises(DatabaseError, match="already is a family 'GrpE'"):
        repository.rename("F00001", "GrpE")
    with pytest.raises(InputError, match="needs a name"):
        repository.rename("F00001", "")
    repository.rename("GrpE", "GrpE")
    assert repository.info().families == 4


def test_the_view_gives_each_segment_from_1(repository, location, families):
    repository.create_release("v1")
    repository.remove(["F00003"])
    expected = [
        (member.name, f.name, f"{f.name}.{'ABC'[i]}", i + 1, start, start + block.width - 1, text)
        for f in families[:3]
        for i, block in enumerate(f.blocks)
        for member, start, text in f.segments(block)
    ]
    assert sorted(sql(location, "SELECT * FROM protein_blocks")) == sorted(expected)


def test_a_reader_cannot_write_nor_a_closed_one_read(repository, location):
    with open_repository(location) as reader, pytest.raises(DatabaseError, match="reading only"):
        reader.remove(["F00000"])
    with pytest.raises(DatabaseError, match="closed"):
        reader.models()
