"""Aligned sites, in FASTA or one a line, and lists of patterns."""

import re
from collections.abc import Sequence

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif, alphabet_of
from blocksdb.formats.sequences.residues import stray_character, symbols

from .matrix_text import TOTALS, Lines, located

Words = Sequence[tuple[int, str, str]]
"""Each site or pattern with the number of its line, and its name if it has one."""

_WORD = re.compile(r"[-A-Za-z.\[\]]+")
_HEADINGS = ("pattern", "patterns", "site", "sites", "motif", "motifs", "sequence", "sequences")


def fasta_words(lines: Lines, origin: str) -> Words:
    """Unlike the reader of sequences this keeps case, which can mark a site in its flanks."""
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
    """The first cell of each line, or the column that a header names. Counts may stand beside."""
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
        own = cells[column : column + 1] if column is not None else cells
        found = [cell for cell in own if _WORD.fullmatch(cell)]
        if len(found) > 1:  # beside a name, which is less likely to be all bases
            found = [cell for cell in found if alphabet_of([cell.upper()]) != PROTEIN]
        if len(found) != 1:
            raise InputError(
                f"{origin}, line {number}: expected one site or pattern, "
                f"not {' '.join(cells)[:40]!r}"
            )
        words.append((number, found[0], ""))
    return words


def kind_of_words(words: Words, usually: str | None) -> str:
    """`sites` or `patterns`, by their lengths and their wildcards and codes."""
    texts = [text.upper() for _, text, _ in words]
    signs = r"[.\[]" if alphabet_of(texts) == PROTEIN else r"[.\[RYSWKMBDHV]"
    signed = sum(re.search(signs, text) is not None for text in texts)
    if len(texts) > 1 and len(set(map(len, texts))) == 1:
        return usually or ("patterns" if 2 * signed >= len(texts) else "sites")
    return "patterns" if signed else usually or "patterns"


def motif_of_sites(words: Words, origin: str, name: str, alphabet: Alphabet | None) -> Motif:
    """Where every site is capitals in lower-case flanks, as JASPAR writes them, the capitals."""
    sites = [text for _, text, _ in words]
    cores = [re.fullmatch("[a-z]*([A-Z]+)[a-z]*", site) for site in sites]
    if all(cores) and len({len(core[1]) for core in cores if core}) == 1:
        sites = [core[1] for core in cores if core]
    for (number, _, _), site in zip(words, sites, strict=True):
        if len(site) != len(sites[0]):
            raise InputError(
                f"{origin}, line {number}: a site of {len(site)} letters after one of "
                f"{len(sites[0])}; align the sites, or give --from patterns if each is a motif"
            )
    with located(origin):
        return Motif.of_sites(name, sites, alphabet)


def motifs_of_patterns(words: Words, origin: str, alphabet: Alphabet | None) -> list[Motif]:
    alphabet = alphabet or alphabet_of([text.upper() for _, text, _ in words])
    motifs = []
    for number, text, name in words:
        with located(f"{origin}, line {number}"):
            motifs.append(Motif.of_pattern(text.strip("-"), alphabet, name))
    return motifs
