"""Files that appear whole or not at all, because they are written under another name first.

Outputs, new databases and release files are all made by `whole_file`. A process that is killed
leaves its draft behind, and the next one that writes to the folder removes it. A draft's writer
holds the lock on a small file beside it, since a process id means nothing in another container.
"""

import errno
import os
import stat
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_DAYS_KEPT = 30
"""Another machine's draft is left for so long, since some shared disks do not share their locks."""

_own_drafts: set[Path] = set()


@contextmanager
def whole_file(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """Yield an empty draft file beside `path`, and give it that name if no error is raised.

    A file that is replaced passes on its permissions and, as far as this user may, its owner.

    Raises:
        FileExistsError: If `replace` is false and a file has the name by then. That file stays.
        PermissionError: If the file to replace is read-only.
    """
    replacing = replace and path.exists()
    # The mode is looked at too, since the superuser has access whatever it says.
    if replacing and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise PermissionError(errno.EACCES, "the file is read-only")
    prefix = f".blocksdb-{_kernel_id():08x}-"
    _remove_abandoned(path.parent, prefix)
    with _claimed_name(path.parent, prefix) as draft:
        draft.touch(0o600 if replacing else 0o666, exist_ok=False)
        yield draft
        _flush(draft, os.O_RDWR)
        if replace:
            with suppress(FileNotFoundError):
                _copy_permissions(path, draft)
            draft.replace(path)
        else:
            _link_if_absent(path, draft)
    with suppress(OSError):  # Not every file system can flush a folder.
        _flush(path.parent, os.O_RDONLY)


def remove_own_drafts() -> None:
    """Remove this process's drafts, for when it must end without leaving their blocks."""
    for draft in list(_own_drafts):
        with suppress(OSError):
            _remove(draft)


def _kernel_id() -> int:
    """Identify the running kernel, whose containers all see each other's locks."""
    try:
        return zlib.crc32(Path("/proc/sys/kernel/random/boot_id").read_bytes())
    except OSError:
        import platform

        return zlib.crc32(os.fsencode(platform.node()))


@contextmanager
def _claimed_name(folder: Path, prefix: str) -> Iterator[Path]:
    """Yield a new name for a draft while holding its lock, and remove the files afterwards."""
    while True:
        draft = folder / f"{prefix}{os.urandom(8).hex()}.partial"
        # The lock is not on the draft itself, where over NFS it would clash with SQLite's.
        lock = Path(f"{draft}-lock")
        _own_drafts.add(draft)
        try:
            with lock.open("xb") as held:
                with suppress(OSError):  # Where nobody can lock, nobody takes it for abandoned.
                    _lock(held.fileno(), wait=True)
                if lock.exists():  # Otherwise a clean-up came between the opening and the lock.
                    yield draft
                    return
        finally:
            with suppress(OSError):
                _remove(draft)
            _own_drafts.discard(draft)


def _lock(descriptor: int, *, wait: bool) -> None:
    if sys.platform == "win32":
        raise OSError(errno.ENOLCK, "no locks")
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def _remove_abandoned(folder: Path, prefix: str) -> None:
    for lock in folder.glob(".blocksdb-*.partial-lock"):
        draft = lock.with_suffix(".partial")
        with suppress(OSError), lock.open("r+b") as held:
            written = (draft if draft.exists() else lock).stat().st_mtime
            if lock.name.startswith(prefix) or time.time() - written > _DAYS_KEPT * 86_400:
                _lock(held.fileno(), wait=False)
                _remove(draft)


def _remove(draft: Path) -> None:
    for suffix in ("", "-journal", "-lock"):
        Path(f"{draft}{suffix}").unlink(missing_ok=True)


def _copy_permissions(old: Path, draft: Path) -> None:
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode) & 0o777
    if hasattr(os, "getxattr"):
        access_list = "system.posix_acl_access"
        with suppress(OSError):
            os.removexattr(draft, access_list)  # The folder may have given it one.
        with suppress(OSError):
            os.setxattr(draft, access_list, os.getxattr(old, access_list))
    if hasattr(os, "chown"):
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, *owner)
    if draft.stat().st_gid != status.st_gid:  # Another group gets no more than everyone has.
        mode &= 0o707 | (mode & 0o007) << 3
    with suppress(PermissionError):  # Some file systems have no modes.
        draft.chmod(mode)


def _link_if_absent(path: Path, draft: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:
        if path.exists():
            raise FileExistsError(path) from None
        draft.rename(path)  # This file system has no hard links.


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
