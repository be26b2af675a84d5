"""This module makes motifs from aligned sites and from lists of patterns, for `motif_files`.

Both are words of letters, given in FASTA or one to a line. All the sites of a file make one motif,
whereas each pattern is a motif of its own.
"""

import re
from collections.abc import Sequence

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import Motif, alphabet_of
from blocksdb.formats.sequences.residues import stray_character, symbols

from .matrix_text import TOTALS, Lines, located

Words = Sequence[tuple[int, str, str]]
"""Each word is a line number, the text of a site or pattern, and its name if it has one."""

_WORD = re.compile(r"[-A-Za-z.\[\]]+")
_HEADINGS = ("pattern", "patterns", "site", "sites", "motif", "motifs", "sequence", "sequences")


def fasta_words(lines: Lines, origin: str) -> Words:
    """Read FASTA records as words, keeping case, which can mark a site within its flanks."""
    records: list[tuple[int, str, list[str]]] = []
    for number, line in lines:
        if line.startswith(">"):
            records.append((number, (line[1:].split() or [""])[0], []))
        elif records and not line.startswith((";", "#")):
            if symbols(bare := re.sub(r"[\[\]]", "", line)) is None:
                raise stray_character(bare, f"{origin}, line {number}")
            records[-1][2].append(re.sub(r"[^-A-Za-z.\[\]]", "", line))
    return [(number, "".join(pieces), name) for number, name, pieces in records]


def listed_words(lines: Lines, origin: str) -> Words:
    """Read a word from each line, in the column that a header names if there is one.

    Counts or a name may stand beside the word.
    """
    rows = [
        (number, [cell.strip("\"'") for cell in re.split(r"\s*[\t,;]\s*|\s+", line)])
        for number, line in lines
        if not line.startswith(("#", "sep="))
    ]
    rows = [
        (number, cells) for number, cells in rows if any(cells) and cells[0].lower() not in TOTALS
    ]
    column = None
    for at, (_, cells) in enumerate(rows[:5]):
        labels = [cell.lower() for cell in cells]
        if named := [labels.index(heading) for heading in _HEADINGS if heading in labels]:
            column, rows = named[0], rows[at + 1 :]
            break
    words = []
    for number, cells in rows:
        candidates = cells[column : column + 1] if column is not None else cells
        found = [cell for cell in candidates if _WORD.fullmatch(cell)]
        if len(found) > 1:  # One of them is a name, which is less likely to be all bases.
            found = [cell for cell in found if alphabet_of([cell.upper()]) != PROTEIN]
        if len(found) != 1:
            raise InputError(
                f"{origin}, line {number}: expected one site or pattern, "
                f"not {' '.join(cells)[:40]!r}"
            )
        words.append((number, found[0], ""))
    return words


def kind_of_words(words: Words, usually: str | None) -> str:
    """Guess `sites` or `patterns` from the words' lengths, wildcards and ambiguity codes.

    Where these leave it open, the answer is `usually`, if that is given.
    """
    texts = [text.upper() for _, text, _ in words]
    wildcards = r"[.\[]" if alphabet_of(texts) == PROTEIN else r"[.\[RYSWKMBDHV]"
    with_wildcards = sum(re.search(wildcards, text) is not None for text in texts)
    if len(texts) > 1 and len(set(map(len, texts))) == 1:
        return usually or ("patterns" if 2 * with_wildcards >= len(texts) else "sites")
    return "patterns" if with_wildcards else usually or "patterns"


def motifs_of_words(
    words: Words, kind: str, origin: str, name: str, alphabet: Alphabet | None
) -> list[Motif]:
    """Make one motif called `name` if `kind` is `sites`, and otherwise one for each pattern."""
    if kind == "sites":
        return [_motif_of_sites(words, origin, name, alphabet)]
    alphabet = alphabet or alphabet_of([text.upper() for _, text, _ in words])
    motifs = []
    for number, text, pattern_name in words:
        with located(f"{origin}, line {number}"):
            motifs.append(Motif.of_pattern(text.strip("-"), alphabet, pattern_name))
    return motifs


def _motif_of_sites(words: Words, origin: str, name: str, alphabet: Alphabet | None) -> Motif:
    """Count the sites. If all are capitals in lower-case flanks, as in JASPAR, drop the flanks."""
    sites = [text for _, text, _ in words]
    cores = [re.fullmatch("[a-z]*([A-Z]+)[a-z]*", site) for site in sites]
    if all(cores) and len({len(core[1]) for core in cores if core}) == 1:
        sites = [core[1] for core in cores if core]
    for (number, _, _), site in zip(words, sites, strict=True):
        if len(site) != len(sites[0]):
            raise InputError(
                f"{origin}, line {number}: a site of {len(site)} letters after one of "
                f"{len(sites[0])}; align the sites, or give {option('words', 'patterns')} "
                "if each is a motif"
            )
    with located(origin):
        return Motif.of_sites(name, sites, alphabet)
