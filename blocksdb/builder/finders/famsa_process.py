"""What a child process of `famsa.py` runs.

This is the one place that uses FAMSA, which is licensed under the GPL.
"""

import pyfamsa


def answer(request: bytes) -> bytes:
    """Align sequences that spaces separate. The first word is 1 to refine them, or else 0."""
    refine, *sequences = request.split(b" ")
    aligner = pyfamsa.Aligner(
        threads=1,
        refine=refine == b"1",
        # The exact guide tree takes quadratic time.
        tree_heuristic="medoid" if len(sequences) > 2000 else None,
    )
    rows = aligner.align([pyfamsa.Sequence(b"%d" % i, text) for i, text in enumerate(sequences)])
    return b" ".join(row.sequence for row in sorted(rows, key=lambda row: int(row.id)))
