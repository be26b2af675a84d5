"""This module makes motifs from aligned sites and from lists of patterns, for `motif_files`.

Both are words of letters, given in FASTA or one to a line. All the sites of a file make one motif,
whereas each pattern is a motif of its own.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif, alphabet_of, alphabet_of_patterns
from blocksdb.core.pattern import is_prosite
from blocksdb.formats.files.table import TableRow
from blocksdb.formats.sequences.residues import stray_character, symbols

from .matrix_cells import NAME_COLUMNS
from .matrix_text import TOTALS, Lines, is_number, located


class Word(NamedTuple):
    """A word is the text of a site or pattern, with what its file says about it."""

    line: int
    text: str
    name: str = ""
    description: str = ""
    motif: str = ""
    """A table of the sites of several motifs says here whose site this is."""


Words = Sequence[Word]

_WORD = re.compile(r"(?:[-A-Za-z.\[\]{}<>^]|[({]\d+(?:, ?\d+)?[)}])+")
_OUTSIDE_RANGES = r"(?! ?\d+[)}])"
_HEADINGS = {
    **dict.fromkeys(("pattern", "patterns", "prosite"), "patterns"),
    **dict.fromkeys(("site", "sites", "match", "matched_sequence"), "sites"),
    **dict.fromkeys(("consensus", "iupac", "regex", "motif", "motifs"), "patterns"),
    **dict.fromkeys(("sequence", "sequences"), None),
}
"""These titles head a column of words, in order of preference, and say what the words are."""
_HEADER_WITHIN = 5


def fasta_words(lines: Lines, origin: str) -> Words:
    """Read FASTA records as words, keeping case, which can mark a site within its flanks."""
    records: list[tuple[int, str, list[str]]] = []
    for number, line in lines:
        if line.startswith(">"):
            records.append((number, (line[1:].split() or [""])[0], []))
        elif not records or line.startswith((";", "#")):
            continue
        elif _WORD.fullmatch(line):
            records[-1][2].append(line)
        elif symbols(bare := re.sub(r"[\[\]]", "", line)) is None:
            raise stray_character(bare, f"{origin}, line {number}")
        elif sum(map(is_number, line.split())) >= 4 and records[-1][2] == []:
            raise InputError(
                f"{origin}, line {number}: numbers among sites or patterns; keep matrices apart"
            )
        else:
            records[-1][2].append(
                re.sub(
                    r"[^-A-Za-z.\[\]]", "", re.sub(r"[*?]", "X", line.rstrip("*")).replace("~", "-")
                )
            )
    return [Word(number, "".join(pieces), name) for number, name, pieces in records]


def listed_words(lines: Lines, origin: str) -> tuple[Words, str | None]:
    """Read a word from each line, and return them with what a header says that they are.

    Counts or a name may stand beside the word.
    """
    lines = [(number, line) for number, line in lines if not line.startswith(("#", "sep="))]
    for at, (_, line) in enumerate(lines[:_HEADER_WITHIN]):
        delimiter = next((mark for mark in "\t;," if mark in line), None)
        cells = _cells(line, delimiter)
        titles = ["_".join(cell.lower().split()) for cell in cells]
        has_bases = any(re.fullmatch("[ACGTU]{4,}", cell) for cell in cells)
        if not has_bases and not _HEADINGS.keys().isdisjoint(titles):
            return _table_words(titles, _rows(lines[at + 1 :], delimiter), origin)
    words = []
    for row in _rows(lines, None):
        found = [cell for cell in row.cells if _WORD.fullmatch(cell)]
        if len(found) > 1:  # One of them is a name, which is less likely to be all bases.
            found = list(filter(is_prosite, found)) or [
                cell for cell in found if alphabet_of([cell.upper()]) != PROTEIN
            ]
        if len(found) != 1:
            raise _no_word(row, origin)
        others = (cell for cell in row.cells if cell != found[0] and not is_number(cell))
        words.append(Word(row.line, found[0], description=next(others, "")))
    return words, None


def _cells(line: str, delimiter: str | None) -> list[str]:
    """Cut a line at a delimiter, or at any, but never inside a range such as `x(2,4)`."""
    if delimiter is None:
        return [
            cell.strip("\"'") for cell in re.split(rf"(?:\s*[\t,;]\s*|\s+){_OUTSIDE_RANGES}", line)
        ]
    guarded = re.sub(r",(?= ?\d+[)}])", "\0", line[: csv.field_size_limit()])
    cells = next(csv.reader([guarded], delimiter=delimiter, skipinitialspace=True))
    return [cell.replace("\0", ",").strip("' ") for cell in cells]


def _rows(lines: Lines, delimiter: str | None) -> list[TableRow]:
    rows = (TableRow(number, tuple(_cells(line, delimiter))) for number, line in lines)
    return [row for row in rows if any(row.cells) and row.cells[0].lower() not in TOTALS]


def _table_words(titles: list[str], rows: list[TableRow], origin: str) -> tuple[Words, str | None]:
    """Read the words under the best of the titles, with the names and descriptions beside them."""
    present = [titles.index(title) for title in _HEADINGS if title in titles]
    column = next((at for at in present if rows and _WORD.fullmatch(rows[0].cell(at))), present[0])
    kind = _HEADINGS[titles[column]]
    naming = ("motif", "motif_id") if kind == "sites" else (*NAME_COLUMNS, "accession")
    names = next((titles.index(t) for t in naming if t in titles and t != titles[column]), None)
    descriptions = titles.index("description") if "description" in titles else None
    words = []
    for row in rows:
        if not _WORD.fullmatch(text := row.cell(column)):
            raise _no_word(row, origin)
        if kind == "sites":
            words.append(Word(row.line, text, motif=row.cell(names)))
        else:
            description = row.cell(descriptions) or (text if row.cell(names) else "")
            words.append(Word(row.line, text, row.cell(names), description))
    # Without names beside them, these titles are used for sites and patterns alike.
    is_open = names is None and titles[column] in ("motif", "motifs", "site", "sites")
    return words, None if is_open else kind


def _no_word(row: TableRow, origin: str) -> InputError:
    return InputError(
        f"{origin}, line {row.line}: expected one site or pattern, not {' '.join(row.cells)[:40]!r}"
    )


def kind_of_words(words: Words, stated: str | None, usually: str | None, origin: str) -> str:
    """Tell `sites` from `patterns` by their notation, header, lengths and wildcards.

    `stated` is what the header says. Where all this leaves it open, the answer is `usually`, if
    that is given.
    """
    texts = [word.text.upper() for word in words]
    if any(re.search("[({<>^]", text) for text in texts) or all(map(is_prosite, texts)):
        return "patterns"
    if stated and (not usually or any(word.name or word.motif for word in words)):
        return stated
    wildcards = r"[.\[]" if alphabet_of(texts) == PROTEIN else r"[.\[RYSWKMBDHV]"
    with_wildcards = sum(re.search(wildcards, text) is not None for text in texts)
    if len(texts) < 2 or len(set(map(len, texts))) > 1:
        return "patterns" if with_wildcards else usually or "patterns"
    if usually or 2 * with_wildcards >= len(texts):
        return usually or "patterns"
    if with_wildcards or any(word.description for word in words):
        warn(
            f"{origin}: its {len(words):,} lines are read as the sites of one motif; "
            f"give {option('words', 'patterns')} if each is a motif"
        )
    return "sites"


def motifs_of_words(
    words: Words, kind: str, origin: str, name: str, alphabet: Alphabet | None
) -> list[Motif]:
    """Make a motif of each pattern, or one of the sites, which by default is called `name`."""
    if kind == "sites":
        by_motif = defaultdict(list)
        for word in words:
            by_motif[word.motif or name].append(word)
        return [_motif_of_sites(own, origin, motif, alphabet) for motif, own in by_motif.items()]
    alphabet = alphabet or alphabet_of_patterns([word.text for word in words])
    motifs = []
    for word in words:
        with located(f"{origin}, line {word.line}"):
            # A cluster's alignment pads its patterns with hyphens.
            motif = Motif.of_pattern(word.text.strip("-"), alphabet, word.name)
        motifs.append(replace(motif, description=word.description))
    return motifs


def _motif_of_sites(words: Words, origin: str, name: str, alphabet: Alphabet | None) -> Motif:
    """Count the sites. If all are capitals in lower-case flanks, as in JASPAR, drop the flanks."""
    sites = [word.text for word in words]
    cores = [re.fullmatch("[a-z]*([A-Z]+)[a-z]*", site) for site in sites]
    if all(cores) and len({len(core[1]) for core in cores if core}) == 1:
        sites = [core[1] for core in cores if core]
    for word, site in zip(words, sites, strict=True):
        if len(site) != len(sites[0]):
            raise InputError(
                f"{origin}, line {word.line}: a site of {len(site)} letters after one of "
                f"{len(sites[0])}; align the sites, or give {option('words', 'patterns')} "
                "if each is a motif"
            )
    with located(origin):
        return Motif.of_sites(name, sites, alphabet)
