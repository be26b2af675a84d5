import hashlib
import json
import zlib
from pathlib import Path

import pytest
from xopen import xopen

from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.store import open_repository, upgrade_database
from blocksdb.store.backends import release_file
from blocksdb.store.backends.release_file import MAGIC, write_release
from blocksdb.store.content import FamilyContent
from blocksdb.store.snapshot import FamilyEntry, Provenance

from ..behind_the_scenes import row_counts, saved
from ..random_families import SETTINGS, plain, random_families, random_family

# random_families(2), exported when format 1 was new. It must stay readable, with this hash.
FORMAT_1 = Path(__file__).with_name("format-1.release")
FORMAT_1_HASH = "ece379bd97b11fb2c25faeda807fdda28485159b7706014fa848c83f45658eaa"


def answers(repository):
    return plain(
        [
            *(repository.models("v1"), list(repository.families()), repository.family("F00001")),
            *(repository.summaries(), repository.recipes(), repository.settings()["F00001"]),
            *(repository.releases(), repository.info()[2:], repository.diff("v1")),
        ]
    )


def test_a_file_answers_as_its_database_does(repository, tmp_path):
    repository.create_release("v1", "A note")
    repository.export_release("v1", tmp_path / "v1")
    with open_repository(tmp_path / "v1") as exported:
        assert answers(exported) == answers(repository)
        assert exported.models().release == "v1"
        with pytest.raises(DatabaseError, match="no release 'v2'"):
            exported.models("v2")
    with pytest.raises(DatabaseError, match="release import"):
        open_repository(tmp_path / "v1", create=True)
    assert upgrade_database(tmp_path / "v1").backup is None


def test_a_release_moves_between_engines_unchanged(postgres_url, tmp_path):
    with open_repository(tmp_path / "first.db", create=True) as first:
        first.save(random_families(40), SETTINGS, {"F00001": "recipe"})
        release = first.create_release("v1", "A note")
        first.export_release("v1", tmp_path / "0")
        expected = answers(first)
    for step, place in enumerate([postgres_url, tmp_path / "last.db"]):
        with open_repository(place, create=True) as repository:
            assert repository.import_release(tmp_path / str(step)) == release
            assert answers(repository) == expected
            repository.export_release("v1", tmp_path / str(step + 1))
    assert len({(tmp_path / step).read_bytes() for step in "012"}) == 1


def test_import_shares_versions_and_spares_the_working_state(repository, location):
    rows, working = row_counts(location), repository.summaries()
    release = repository.import_release(FORMAT_1)
    assert repository.import_release(FORMAT_1) == release
    assert repository.summaries() == working
    assert row_counts(location)["families"] == rows["families"]
    repository.create_release("mine")
    with pytest.raises(DatabaseError, match="under another name"):
        repository.import_release(FORMAT_1, "mine")
    assert repository.import_release(FORMAT_1, "theirs") == release._replace(name="theirs")
    assert [known.name for known in repository.releases()] == ["v1", "mine", "theirs"]


def test_format_1_stays_readable():
    with open_repository(FORMAT_1) as repository:
        assert repository.info().content_hash == FORMAT_1_HASH
        assert plain(list(repository.families())) == plain(random_families(2))
        assert plain(repository.models()) == plain(PackedFamilies.of(random_families(2), "v1"))


def test_every_flipped_byte_and_truncation_is_detected(tmp_path):
    tiny = random_family("tiny", blocks=1, members=1, width=3)
    path = tmp_path / "v1"
    open_repository(saved(tmp_path / "a.db", [tiny], "v1")).export_release("v1", path)
    sound = path.read_bytes()
    flipped = [sound[:i] + bytes([b ^ 1 << i % 8]) + sound[i + 1 :] for i, b in enumerate(sound)]
    for data in (*flipped, *(sound[:size] for size in range(len(sound))), sound + b"\n"):
        path.unlink()
        path.write_bytes(data)
        message = "damaged or cut short" if data.startswith(MAGIC) else "not a blocksdb|no database"
        with pytest.raises(DatabaseError, match=message):
            open_repository(path)


def test_a_large_file_is_opened_by_its_crc_and_verified_by_its_sha(tmp_path, monkeypatch):
    monkeypatch.setattr(release_file, "LARGEST_HASHED", 0)
    path = tmp_path / "v1"
    open_repository(saved(tmp_path / "a.db", random_families(1), "v1")).export_release("v1", path)
    sound = path.read_bytes()
    for at in (*range(len(MAGIC), len(sound) - 44, 53), *range(len(sound) - 44, len(sound) - 32)):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
        with pytest.raises(DatabaseError, match="damaged or cut short"):
            open_repository(path)
    for data, faults in ((sound, 0), (sound[:-32] + bytes(32), 1)):
        path.write_bytes(data)
        with open_repository(path) as repository:
            assert len(repository.verify()) == faults


@pytest.mark.parametrize(("column", "value"), [("description", "other"), ("tail_slope", 9.0)])
def test_verify_notices_a_packed_row_that_belies_its_family(tmp_path, families, column, value):
    path = tmp_path / "v1"
    open_repository(saved(tmp_path / "a.db", families, "v1")).export_release("v1", path)
    sound = path.read_bytes()
    start = len(sound) - 44 - int.from_bytes(sound[-40:-32], "little")
    manifest = json.loads(zlib.decompress(sound[start:-44]))
    manifest["values"][column][1] = value
    packed = zlib.compress(json.dumps(manifest).encode())
    body = sound[:start] + packed + bytes(4) + len(packed).to_bytes(8, "little")
    path.write_bytes(body + hashlib.sha256(body).digest())
    with open_repository(path) as repository:
        assert [damage.family for damage in repository.verify("v1")] == ["F00001"]


def test_bad_files_import_nothing(tmp_path):
    sound = FORMAT_1.read_bytes()
    start = len(MAGIC) + 4

    def summed(body):
        return body + hashlib.sha256(body).digest()

    manifest = zlib.compress(b"[]")
    bad = {
        "cut": (sound[:-1], "cut short"),
        "fasta": (b">a\nMKV\n", "not a release file"),
        "newer": (summed(MAGIC + b"\4\0\0\0" + sound[start:-32]), "format 4 is newer"),
        "frame": (summed(sound[:start] + b"?" + sound[start + 1 : -32]), "damaged"),
        "list": (summed(sound[:start] + manifest + len(manifest).to_bytes(8, "little")), "damaged"),
    }
    for name, (data, _) in bad.items():
        (tmp_path / name).write_bytes(data)
    with open_repository(FORMAT_1) as original:
        entries = [
            FamilyEntry(s.family, s.version, Provenance("{}", ""), None)
            for s in original.summaries()
        ]
        contents = map(FamilyContent.of, random_families(2, seed=1))
        write_release(tmp_path / "swapped", original.releases()[0], entries, contents)
    bad |= {"swapped": (None, "'F00000' is damaged"), "absent": (None, "no such file")}
    for name, (_, message) in bad.items():
        with pytest.raises(DatabaseError, match=message):
            open_repository(tmp_path / "new.db", create=True).import_release(tmp_path / name)
    assert not (tmp_path / "new.db").exists()


def test_export_replaces_only_an_export(tmp_path, families):
    path = saved(tmp_path / "families.db", families, "v1")
    (tmp_path / "train.fa").write_text(">a\nMKV\n")
    (tmp_path / "old").write_bytes(FORMAT_1.read_bytes())
    with open_repository(path) as repository, open_repository(tmp_path / "old") as old:
        for target in (path, tmp_path / "train.fa"):
            with pytest.raises(DatabaseError, match="choose another name"):
                repository.export_release("v1", target)
        with pytest.raises(DatabaseError, match="cannot be written"):
            repository.export_release("v1", tmp_path / "absent" / "v1")
        repository.export_release("v1", tmp_path / "old")
        assert len(old.models().names) == 2
    with open_repository(tmp_path / "old") as new:
        assert len(new.models().names) == 4
        (tmp_path / "old").write_bytes(FORMAT_1.read_bytes())
        with pytest.raises(DatabaseError, match="changed while it was open"):
            new.models()


@pytest.mark.parametrize("ending", ["gz", "bgz", "bz2", "xz", "zst"])
def test_an_export_is_compressed_as_its_ending_says(tmp_path, ending):
    plain_file, packed = tmp_path / "v1.release", tmp_path / f"v1.release.{ending}"
    with open_repository(FORMAT_1) as repository:
        repository.export_release("v1", plain_file)
        for _ in range(2):  # The second replaces the first.
            repository.export_release("v1", packed)
    with xopen(packed, "rb", threads=0) as file:
        assert file.read() == plain_file.read_bytes() != packed.read_bytes()
    with open_repository(packed) as opened, open_repository(plain_file) as expected:
        assert answers(opened) == answers(expected)
    packed.write_bytes(packed.read_bytes()[:-40])
    with pytest.raises(DatabaseError, match=r"cut short|truncated"):
        open_repository(packed)


def test_a_plain_export_under_the_ending_of_compression_still_opens(tmp_path):
    (misnamed := tmp_path / "v1.gz").write_bytes(FORMAT_1.read_bytes())
    with open_repository(misnamed) as repository:
        assert repository.content_hash() == FORMAT_1_HASH
