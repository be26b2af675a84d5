import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc

import pytest
from pyhmmer import hmmpress

from blocksdb import BlocksWarning, InputError
from blocksdb.api.exchange import importing
from blocksdb.formats.files import spool

from ...profile_library import model, saved, written

FILES = {
    "a.HMM": written(model("fn3", called="a")),
    "deep/er/b.hmm.xz": lzma.compress(written(model("fn3", called="b"))),
    "deep/c.hmm.BZ2": bz2.compress(written(model("fn3", called="c"))),
    "deep/d.txt": written(model("fn3", called="d")),
    "e.h3m": written(model("fn3", called="e"), binary=True),
    "._a.HMM": b"\0\5\26\7",
    "deep/README": b"These are profiles.\n",
}


def archive(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w", format=tarfile.GNU_FORMAT) as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(f"./profiles/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return data.getvalue()


def as_folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)


def as_tarball(path, files):
    path.write_bytes(gzip.compress(archive(files)))


@pytest.mark.parametrize("ship", [as_folder, as_tarball])
def test_every_profile_is_found_and_other_files_are_named(empty, tmp_path, ship):
    ship(tmp_path / "library", FILES)
    with pytest.warns(BlocksWarning, match="passed over 1 file .*deep/README"):
        assert [row.family for row in empty.import_files(tmp_path / "library")] == list("abcde")


@pytest.mark.parametrize("ship", [as_folder, as_tarball])
@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.hmm": FILES["a.HMM"], "b.hmm": b"<html>Not found</html>"}, r"b\.hmm"),
        ({"README": b"Nothing yet.\n"}, "no HMMER profiles, but only"),
    ],
)
def test_a_library_that_is_not_whole_is_refused(empty, tmp_path, ship, files, message):
    ship(tmp_path / "library", files)
    with pytest.raises(InputError, match=message):
        empty.import_files(tmp_path / "library")
    assert not empty.families()


def test_an_archive_that_is_cut_short_is_refused_wherever_it_ends(empty, tmp_path):
    whole = archive({name: FILES[name] for name in ("a.HMM", "deep/d.txt")})
    second = whole.index(b"./profiles/deep")
    for end in (second - 5000, second, second + 100, second + 5000):
        (tmp_path / "library.tar").write_bytes(whole[:end])
        with pytest.raises(InputError, match="truncated or damaged"):
            empty.import_files(tmp_path / "library.tar")


def test_a_pressed_library_is_not_read_twice(empty, tmp_path):
    hmmpress([model("fn3")], saved(tmp_path / "library.hmm", model("fn3")))
    assert [row.family for row in empty.import_files(tmp_path)] == ["fn3"]


def test_an_import_does_not_hold_its_library_in_memory(empty, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY", 1000)

    def peak(count):
        models = (model("kinase", called=f"{count}_{number}") for number in range(count))
        library = saved(tmp_path / f"{count}.hmm", *models)
        tracemalloc.start()
        empty.import_files(library, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    monkeypatch.setattr(importing, "FAMILIES_AT_ONCE", 4)
    peak(1)
    assert peak(48) - peak(16) < 32 * len(written(model("kinase"), binary=True)) / 2
