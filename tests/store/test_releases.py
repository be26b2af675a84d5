import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.version import VERSION
from blocksdb.store import Change, open_repository

from .behind_the_scenes import row_counts, saved, sql
from .random_families import SETTINGS, plain, random_families, random_family

FAMILY = "(SELECT id FROM families WHERE name = 'F00001')"
BLOCKS = f"(SELECT id FROM blocks WHERE family_id = {FAMILY})"


def test_a_release_copies_nothing_and_never_changes(repository, location, families):
    rows, summaries = row_counts(location), repository.summaries()
    release = repository.create_release("v1", "For the paper")
    assert release[:2] == ("v1", repository.info().content_hash)
    assert release[3:] == (4, "For the paper", VERSION)
    assert abs(datetime.now(UTC) - datetime.fromisoformat(release.created)) < timedelta(hours=1)
    assert row_counts(location) == rows | {"releases": 1, "release_families": 4}
    repository.save(random_families(3, seed=1), {"method": "auto"})
    repository.remove(["F00003"])
    assert repository.releases() == [release]
    assert plain(repository.models("v1")) == plain(PackedFamilies.of(families, "v1"))
    assert plain(list(repository.families("v1"))) == plain(families)
    assert (repository.summaries("v1"), repository.settings("v1")["F00000"]) == (
        summaries,
        SETTINGS,
    )


def test_mistakes_with_releases(repository, families):
    repository.create_release("2026.1")
    with pytest.raises(DatabaseError, match="already is a release"):
        repository.create_release("2026.1")
    with pytest.raises(InputError, match="needs a name"):
        repository.create_release("")
    for ask in ("models", "summaries", "diff", "verify", "restore"):
        with pytest.raises(DatabaseError, match=r"no release '2026-1'; did you mean '2026\.1'"):
            getattr(repository, ask)("2026-1")
    repository.remove(family.name for family in families)
    with pytest.raises(DatabaseError, match="no families to release"):
        repository.create_release("empty")


def test_restore_keeps_unreleased_work(repository, location, families):
    repository.create_release("v1")
    before = repository.content_hash(), repository.recipes(), repository.summaries()
    for number in (1, 2):
        repository.save([random_family("new", number), random_family("F00000", 1), families[1]], {})
        repository.remove(["F00002"])
        unreleased = plain(list(repository.families()))
        assert repository.restore("v1").name == f"before-restore-{number}"
        assert (repository.content_hash(), repository.recipes(), repository.summaries()) == before
        assert plain(list(repository.families(f"before-restore-{number}"))) == unreleased
    rows = row_counts(location)
    assert [repository.restore(name) for name in ("before-restore-1", "v1")] == [None, None]
    assert row_counts(location) == rows


def test_diff_tells_what_changed(location):
    a, b, c, d, e, _, _ = families = random_families(7)
    first, *others = b.blocks
    shifted = replace(first, scores=-first.scores)
    recalibrated = replace(c.blocks[0], calibration=replace(c.blocks[0].calibration, value=1))
    with open_repository(saved(location, families, "v1"), write=True) as repository:
        assert repository.diff("v1") == []
        revised = [
            replace(a, members=(b.members[0], *a.members[1:])),
            replace(b, blocks=(shifted, *others)),
            replace(c, blocks=(recalibrated, *c.blocks[1:])),
            replace(d, description="new", background="others"),
            replace(e, dropped=()),
        ]
        repository.save([*revised, random_family("Added")], {})
        repository.remove(["F00005"])
        repository.create_release("v2")
        assert repository.diff("v1", "v2") == [
            Change("Added", "added"),
            Change("F00000", "changed", ("members",), ("F00001_0",), ("F00000_0",)),
            Change("F00001", "changed", ("blocks",)),
            Change("F00002", "changed", ("calibration",)),
            Change(
                "F00003",
                "changed",
                ("calibration", "description"),
                old_values=("description=the F00003 family", "background=shuffled members"),
                new_values=("description=new", "background=others"),
            ),
            Change("F00004", "changed", ("members",)),
            Change("F00005", "removed"),
        ]
        assert repository.diff("v1") == repository.diff("v1", "v2")
        assert repository.diff(None, "v1")[0] == Change("Added", "removed")


@pytest.mark.parametrize(
    "damage",
    [
        f"UPDATE calibrations SET value = value + 1 WHERE block_id IN {BLOCKS}",
        f"UPDATE pssms SET scores = substr(scores, 2) WHERE block_id IN {BLOCKS}",
        f"UPDATE segments SET member = member + 50 WHERE family_id = {FAMILY}",
        f"DELETE FROM spacings WHERE block_id IN {BLOCKS}",
        "DELETE FROM families WHERE name = 'F00001'",
        "UPDATE sequences SET residues = 'MKV' WHERE id IN "
        f"(SELECT sequence_id FROM members WHERE family_id = {FAMILY})",
    ],
    ids=lambda statement: statement[:20],
)
def test_verify_names_a_damaged_family(repository, location, tmp_path, damage):
    repository.create_release("v1")
    assert repository.verify() == []
    sql(location, damage)
    named = [found[:2] for found in repository.verify() if found.family]
    assert named == [(None, "F00001"), ("v1", "F00001")]
    assert repository.verify("v1")[-1][:2] == ("v1", "F00001")
    with pytest.raises(DatabaseError, match="'F00001' is damaged"):
        repository.family("F00001")
    with pytest.raises(DatabaseError, match="is damaged"):
        repository.export_release("v1", tmp_path / "v1")
    assert {path.name for path in tmp_path.iterdir()} <= {"families.db"}


def test_verify_names_a_damaged_list_or_build(repository, location):
    repository.create_release("v1")
    repository.create_release("v2")
    sql(location, "DELETE FROM release_families WHERE release_id = 1 AND name = 'F00001'")
    assert repository.verify() == [("v1", None, "its list of families does not match its hash")]
    assert repository.verify("v2") == []
    for use in (repository.models, repository.restore):
        with pytest.raises(DatabaseError, match="release 'v1' is damaged"):
            use("v1")
    sql(location, "UPDATE builds SET settings = '{}'")
    assert "settings of build 1" in repository.verify()[0].problem
    sql(location, "UPDATE builds SET settings = 'no JSON'")
    with pytest.raises(DatabaseError, match="a stored value is damaged"):
        repository.stored("F00000")
    sql(location, "UPDATE release_families SET name = 'other' WHERE name = 'F00001'")
    assert [found.family for found in repository.verify("v2")] == ["other"]


def test_any_ruined_page_of_a_file_is_reported(tmp_path, families):
    path = saved(tmp_path / "families.db", families, "v1")
    sound = path.read_bytes()
    ((page,),) = sql(path, "PRAGMA page_size")
    for start in range(0, len(sound), page):
        path.write_bytes(sound[:start] + b"\xff" * page + sound[start + page :])
        try:
            report = open_repository(path).verify()
        except DatabaseError as error:
            report = str(error)
        assert report


def test_flipped_bits_in_a_file_give_a_message_or_do_no_harm(tmp_path):
    path = saved(tmp_path / "families.db", random_families(2, blocks=2, members=2, width=4), "v1")
    sound, models = path.read_bytes(), open_repository(path).models("v1")
    rng, noticed = random.Random(0), 0
    for at in rng.sample([at for at, byte in enumerate(sound) if byte], 150):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1 << at % 8]) + sound[at + 1 :])
        try:
            repository = open_repository(path)
            damage = repository.verify()
            repository.info()
            found = repository.models("v1")
            if not damage:
                # These sums' last bits depend on the processor, so `verify` lets them differ.
                assert found.chance_sums == pytest.approx(models.chance_sums, rel=1e-14)
                assert plain(found) == plain(models) | {"chance_sums": plain(found.chance_sums)}
        except DatabaseError:
            damage = True
        noticed += bool(damage)
    assert noticed > 75
