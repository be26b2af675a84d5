"""The program of a child process, which answers requests until its input is closed.

`child_process.py` starts it with a function's module and name, and then the parent's `sys.path`.
Each message is its length in eight bytes and then its content, the first answer is empty, and
an empty request is the last.
"""

import gc
import os
import select
import signal
import sys
import threading
from importlib import import_module, util
from typing import IO


def send(stream: IO[bytes], message: bytes) -> None:
    """Write one message."""
    stream.write(len(message).to_bytes(8))
    stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """Read one message, or return None if the other process has ended."""
    head = stream.read(8)
    message = stream.read(int.from_bytes(head)) if len(head) == 8 else None
    return message if message is not None and len(message) == int.from_bytes(head) else None


def _end_with_parent() -> None:
    hang_up = select.poll()
    hang_up.register(sys.stdin, select.POLLHUP)
    hang_up.poll()
    os._exit(0)


def _import_own_package() -> None:
    """Import the blocksdb that holds this file, which `sys.path` alone may not lead to."""
    folder = os.path.dirname(os.path.dirname(__file__))  # noqa: PTH120 (pathlib is slow to import)
    spec = util.spec_from_file_location("blocksdb", f"{folder}/__init__.py")
    assert spec
    assert spec.loader
    sys.modules["blocksdb"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["blocksdb"])


def _main() -> None:
    import resource

    # A terminal signals the whole group, and it is for the parent to decide what follows.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    gc.set_threshold(200_000)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not get among the answers.

    module, name, *sys.path = sys.argv[1:]
    _import_own_package()
    answer = getattr(import_module(module), name)
    send(out, b"")
    while request := receive(sys.stdin.buffer):
        send(out, answer(request))


if __name__ == "__main__":
    _main()
