"""This module recognises the format of a file of motifs from its lines, for `motif_files`."""

import re

from .matrix_cells import is_spelled_letter
from .matrix_text import Lines, is_number
from .prosite import PROSITE_ENTRY
from .psiblast import PSIBLAST_HEADER
from .uniprobe import UNIPROBE_MATRIX

_NOT_READ = {
    r"PssmWithParameters ::=": "a PSI-BLAST checkpoint; write the profile with -out_ascii_pssm",
    r"HMMER\d|HHsearch \d": "a profile HMM, which is no weight matrix",
    r"MAST version": "a report of MAST; give its XML, or the file of motifs that it was given",
    r"# \d+-order Markov": "a background, and no motif",
}
"""These formats have rows of numbers that could pass for a matrix."""


def recognise(lines: Lines) -> str:
    """Name the format of the lines, or describe one that is known but not read."""
    starts = [line.lstrip('"') for _, line in lines]

    def has(pattern: str) -> bool:
        return any(map(re.compile(pattern).match, starts))

    # A pattern may start with < too.
    if starts and starts[0].startswith("<") and has(r"<[?!]|.*</|<\w+\s+\w+="):
        return "html" if has(r"(?i)<(?:!doctype )?html") else "xml"
    for pattern, description in _NOT_READ.items():
        if any(re.match(pattern, line) for line in starts[:10]):
            return description
    if has(r"(?i)MEME version|letter-probability matrix|log-odds matrix"):
        return "meme"
    if has(PSIBLAST_HEADER) and has(
        r'[\s,;"]*\d+[\s,;"]+[A-Za-z*][\s,;"]+-?\d|(?i:Last position-specific)'
    ):
        return "psiblast"
    if has(UNIPROBE_MATRIX):
        return "uniprobe"
    if has(PROSITE_ENTRY):
        return "prosite"
    if has(r"(?i)//$|XX$|AC\s|ID  ") and has(r"(?i)P[0O]\s|0[01]\s+\d"):
        return "transfac"
    if has(r"DE\s") and has(r"XX$") and has(r"[01]\s+\d"):
        return "transfac"
    if has(r"# STOCKHOLM|CLUSTAL"):
        return "alignment"
    return "grid" if _is_grid(starts) else "fasta" if has(">") else "list"


def _is_grid(lines: list[str]) -> bool:
    """Tell whether there are rows of numbers, other than the scores beside a list of patterns."""
    body = [line for line in lines[:500] if not line.startswith((">", "#"))]
    rows = [[cell for cell in re.split(r'[\s;,"\[\]|:=]+', line) if cell] for line in body]
    numeric = [row for row in rows if any(map(is_number, row))]
    # The classes of a pattern such as A[C]G[T] are no row of letters.
    spaced = (re.split(r'[\s;,"|]+', line) for line in body)
    if any(sum(map(_is_letter, row)) >= 4 for row in spaced):
        return True
    plain = [row for row in numeric if _is_plain(row)]
    worded = len(rows) - len(numeric) if any(line[0] == ">" for line in lines if line) else 0
    return 2 * len(plain) > len(numeric) + worded or any("-inf" in row for row in numeric)


def _is_letter(cell: str) -> bool:
    return (len(cell) == 1 and cell.isalpha()) or is_spelled_letter(cell)


def _is_plain(row: list[str]) -> bool:
    """Tell whether a row has no word, or only the name of a letter before its numbers."""
    is_labelled = all(map(is_number, row[1:])) and is_spelled_letter(row[0])
    return is_labelled or not re.search(r"[A-Za-z.]{3}|[A-Za-z]-[A-Za-z]", " ".join(row))
