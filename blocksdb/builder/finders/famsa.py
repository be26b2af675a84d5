"""Multiple alignment by FAMSA, for the alignment finder.

FAMSA cannot be interrupted, and aborts its process when memory runs out. So it runs in child
processes, one for each thread that aligns, which are kept for the next family.
"""

import atexit
from collections.abc import Sequence
from contextlib import suppress

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.parallel.child_process import ChildEndedError, ChildProcess
from blocksdb.parallel.threads import stop_if_abandoned

_AS_LETTERS = (PROTEIN.letters + "X").encode().ljust(256)
_LARGE_ALIGNMENT = 10_000_000
"""After an alignment of so many cells a process is ended, which gives its memory back."""


def align(sequences: Sequence[str], *, refine: bool = False) -> list[str]:
    """Align sequences, keeping their order. Gaps are `-`, and an unusual amino acid becomes X.

    A build must not `refine`: FAMSA's refinement gives about one family in sixty another
    alignment from run to run, and so another content hash.

    Raises:
        InputError: If FAMSA fails, as it does when memory runs out.
    """
    plain = [PROTEIN.encode(text).tobytes().translate(_AS_LETTERS) for text in sequences]
    if len(set(plain)) == 1:
        return [text.decode() for text in plain]
    return _answer(b" ".join([b"%d" % refine, *plain])).decode().split(" ")


def _answer(request: bytes) -> bytes:
    stop_if_abandoned()
    try:
        process = _idle_process() or ChildProcess(f"{__package__}.famsa_process", "answer")
    except OSError:
        from . import famsa_process

        return famsa_process.answer(request)
    try:
        answer = process.ask(request)
    except ChildEndedError as ending:
        raise InputError(
            f"FAMSA could not align its {request.count(b' '):,} sequences ({ending}), most likely "
            "for lack of memory; give fewer or shorter ones, an alignment, or more memory"
        ) from None
    if len(answer) < _LARGE_ALIGNMENT:
        _idle.append(process)
    else:
        process.end()
    return answer


_idle: list[ChildProcess] = []


def _idle_process() -> ChildProcess | None:
    with suppress(IndexError):
        while not (process := _idle.pop()).running:
            process.end()
        return process
    return None


@atexit.register
def _end_idle_processes() -> None:
    while process := _idle_process():
        process.end()
