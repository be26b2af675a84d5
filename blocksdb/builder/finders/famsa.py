"""Multiple alignment, for the alignment finder.

This is the one place that uses FAMSA, which is licensed under the GPL.
"""

from collections.abc import Sequence
from typing import Literal

from blocksdb.core.alphabet import PROTEIN

_AS_LETTERS = (PROTEIN.letters + "X").encode().ljust(256)


def align(sequences: Sequence[str], *, refine: bool = False) -> list[str]:
    """Align sequences, keeping their order. Gaps are `-`, and an unusual amino acid becomes X.

    A build must not `refine`: FAMSA's refinement gives about one family in sixty another
    alignment from run to run, and so another content hash.
    """
    import pyfamsa

    plain = [PROTEIN.encode(text).tobytes().translate(_AS_LETTERS) for text in sequences]
    if len(set(plain)) == 1:
        return [text.decode() for text in plain]
    # The exact guide tree takes quadratic time.
    heuristic: Literal["medoid"] | None = "medoid" if len(plain) > 2000 else None
    aligner = pyfamsa.Aligner(threads=1, refine=refine, tree_heuristic=heuristic)
    rows = aligner.align([pyfamsa.Sequence(b"%d" % i, text) for i, text in enumerate(plain)])
    return [row.sequence.decode() for row in sorted(rows, key=lambda row: int(row.id))]
