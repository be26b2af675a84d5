"""This module writes a multiple alignment for tree programs and for HMMER.

It also makes names that those programs take, since a name in a Newick tree may not hold brackets,
commas, colons or quotes.
"""

import re
from collections.abc import Sequence
from itertools import count
from typing import TextIO

import numpy as np

from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import first_word, one_line

from .stretch_fasta import fasta_record

ALIGNMENT_FORMATS = ("fasta", "stockholm", "a2m", "phylip")

_LONGEST_NAME = 200
"""RAxML takes names of up to 255 bytes."""
_BREAKS_TREES = re.compile(r"""[\s\x00-\x1f\x7f-\x9f(),:;\[\]'"]|^[#>]|^/(?=/)""")
_CHANGED_BY_IQTREE = re.compile(rb"[^A-Za-z0-9_.|/-]")
_FOR_TREES = str.maketrans("*JOU", "XXXX")


class TreeNames:
    """Hands out names that tree programs take, and that differ even after IQ-TREE's changes."""

    def __init__(self) -> None:
        self._taken: set[bytes] = set()
        self._repeats: dict[bytes, count[int]] = {}

    def of(self, identifier: str, ending: str = "") -> str:
        """Return the identifier with its ending, made safe, and numbered if that name is taken."""
        safe = _BREAKS_TREES.sub("_", identifier).encode("utf-8", "replace")[:_LONGEST_NAME]
        name = wanted = (safe.decode("utf-8", "ignore") or "_") + ending
        while _as_iqtree_has_it(name) in self._taken:
            name = f"{wanted}_{next(self._repeats.setdefault(_as_iqtree_has_it(wanted), count(2)))}"
        self._taken.add(_as_iqtree_has_it(name))
        return name


def _as_iqtree_has_it(name: str) -> bytes:
    return _CHANGED_BY_IQTREE.sub(b"_", name.encode())


def write_alignment(
    out: TextIO, format: str, family: str, rows: Sequence[Record], own_columns: Sequence[bool]
) -> None:
    """Write rows in one of `ALIGNMENT_FORMATS`. Columns not among `own_columns` are insertions.

    Stockholm and A2M show insertions in lower case, with dots for their gaps. The other two are for
    tree programs, which do not take J, O and U, and so have X for them. A stop is always X.
    """
    width = max(len("#=GC RF"), *(len(row.name) for row in rows))
    texts = [row.aligned or "" for row in rows]
    if format in ("fasta", "phylip"):
        texts = [text.translate(_FOR_TREES) for text in texts]
    else:
        # In A2M, an O is no residue but marks a free insertion.
        unknown = str.maketrans("*O", "XX" if format == "a2m" else "XO")
        texts = _with_insertions_marked([text.translate(unknown) for text in texts], own_columns)
    lines = (f"{row.name:{width}} {text}\n" for row, text in zip(rows, texts, strict=True))
    if format == "phylip":
        out.write(f"{len(rows)} {len(own_columns)}\n")
        out.writelines(lines)
    elif format == "stockholm":
        out.write(f"# STOCKHOLM 1.0\n#=GF ID   {first_word(family)}\n")
        described = ((row.name, one_line(row.description)) for row in rows)
        out.writelines(f"#=GS {name:{width}} DE {text}\n" for name, text in described if text)
        out.writelines(lines)
        out.write(f"{'#=GC RF':{width}} {''.join('.x'[own] for own in own_columns)}\n//\n")
    else:
        for row, text in zip(rows, texts, strict=True):
            # RAxML would take a further > for the start of the next record.
            description = one_line(row.description).replace(">", "%3E")
            out.write(fasta_record(f"{row.name} {description}", text))


def _with_insertions_marked(texts: Sequence[str], own_columns: Sequence[bool]) -> list[str]:
    own, marked = np.array(own_columns), []
    for text in texts:
        forms = (text, text.lower().replace("-", "."))
        cells = np.where(own, *(np.frombuffer(form.encode(), np.uint8) for form in forms))
        marked.append(cells.tobytes().decode())
    return marked
