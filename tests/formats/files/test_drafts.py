import os
import shutil
import struct
import subprocess
import sys
from contextlib import contextmanager

import pytest

from blocksdb.formats.files.drafts import whole_file

WRITER = """
import pathlib, sys
from blocksdb.formats.files.drafts import whole_file
with whole_file(pathlib.Path(sys.argv[1])) as draft:
    draft.write_text("results")
    print(flush=True)
    sys.stdin.read()
"""


@contextmanager
def writing(path, *container):
    """Start another process, which has its draft open until the block ends."""
    command = [*container, sys.executable, "-c", WRITER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


def write(path):
    with whole_file(path, replace=True) as draft:
        draft.write_text("new")
        return draft.stat().st_mode & 0o777


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_job_in_another_container_leaves_a_running_jobs_draft(tmp_path):
    container = ["unshare", "--map-root-user", "--pid", "--fork"]
    if not shutil.which("unshare") or subprocess.run([*container, "true"]).returncode:
        pytest.skip("needs the right to make a namespace of process ids")
    with writing(tmp_path / "long"), writing(tmp_path / "short", *container):
        pass
    assert names(tmp_path) == ["long", "short"]


def test_only_an_abandoned_draft_is_removed(tmp_path):
    with writing(tmp_path / "killed") as killed:
        killed.kill()
    abandoned = names(tmp_path)
    with writing(tmp_path / "running"):
        assert abandoned
        assert not set(abandoned) & set(names(tmp_path))
        write(tmp_path / "next")
    assert names(tmp_path) == ["next", "running"]


def test_another_machines_draft_stays_until_it_is_very_old(tmp_path):
    theirs = [tmp_path / f".blocksdb-00000000-1.partial{end}" for end in ("", "-lock")]
    for path in theirs:
        path.touch()
    write(tmp_path / "ours")
    assert all(path.exists() for path in theirs)
    os.utime(theirs[0], (0, 0))
    write(tmp_path / "ours")
    assert names(tmp_path) == ["ours"]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode_and_owner(tmp_path, mode):
    (path := tmp_path / "calls").touch()
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    before = path.stat()
    assert write(path) == 0o600
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before[0], before.st_uid, before.st_gid)
    assert path.read_text() == "new"


def test_a_replaced_file_keeps_its_access_list(tmp_path):
    (path := tmp_path / "calls").touch()
    # The owner may write and user 1234 may read, but the group may not.
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, "system.posix_acl_access", access)
    except (AttributeError, OSError):
        pytest.skip("needs a file system with access lists")
    write(path)
    assert os.getxattr(path, "system.posix_acl_access") == access
