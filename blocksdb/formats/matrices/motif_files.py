"""This module reads and writes files of motifs, recognising the format from the content.

Every command and function that takes motifs reads them through it. `read_motifs` and `write_motifs`
are public as `blocksdb.motifs.read` and `blocksdb.motifs.write`.
"""

import codecs
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TextIO, cast

from blocksdb.core.alphabet import ALPHABETS, PROTEIN, Alphabet
from blocksdb.core.errors import InputError, check_choice, warn
from blocksdb.core.motif import WIDEST, Motif
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples, name_of_file
from blocksdb.formats.files.output import choose_format, ending_of, open_output
from blocksdb.formats.files.source import CHUNK, FilePath, Source, peek
from blocksdb.formats.files.table import read_table
from blocksdb.formats.sequences.sequence_input import SequenceFile, read_records

from .matrix_grid import read_grids, write_counts, write_jaspar
from .matrix_table import write_csv
from .matrix_text import Lines, is_number
from .meme import read_meme, write_meme
from .sites import Words, fasta_words, kind_of_words, listed_words, motifs_of_words
from .transfac import read_transfac, write_transfac

WRITERS: dict[str, Callable[[TextIO, Iterable[Motif]], None]] = {
    "jaspar": write_jaspar,
    "meme": write_meme,
    "transfac": write_transfac,
    "counts": write_counts,
    "csv": write_csv,
}

_FORMAT_BY_ENDING = {"pfm": "counts", "tf": "transfac"}
"""These file endings stand for a format, as the formats' own names do."""

Motifs = SequenceFile | Motif | Iterable[Motif]
"""Motifs are given as a file, as one Motif or as several."""

_FORMATS = "JASPAR, MEME, TRANSFAC, a table of numbers, aligned sites or patterns"
_MOTIF_ENDINGS = r"(?<=.)\.(?:jaspar|meme|transfac|counts|sites|patterns|matrix|motifs?|xlsx)$"


class NoMatrixError(InputError):
    """A file holds no matrix, and no usable sites or patterns."""


def read_motifs(
    source: SequenceFile,
    *,
    words: str | None = None,
    positions: str | None = None,
    alphabet: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    usually: str | None = None,
) -> list[Motif]:
    """Read the motifs in a file, recognising its format from the content.

    The file may be JASPAR, MEME text or XML, TRANSFAC, a table of numbers, aligned sites or a list
    of patterns, and it may be compressed.

    Args:
        source: A path, `-` for standard input, a file's content as bytes, or an open file.
        words: Whether lines of letters are the `sites` of one motif, or `patterns` that are a
            motif each. By default, their lengths and wildcards decide.
        positions: Whether the positions of a matrix without letters are its `rows` or its
            `columns`. By default, its shape decides.
        alphabet: `dna`, `rna` or `protein`. Motifs of the other kind are left out, and DNA and
            RNA are converted to each other. By default, the file's letters decide.
        limits: The sizes past which the file is refused.
        usually: What lines of letters are taken for, `sites` or `patterns`, where `words` is not
            given and the file leaves it open.

    Returns:
        At least one motif, in the order of the file.

    Raises:
        InputError: If the file cannot be read, is malformed or past a limit, or holds no motif
            of the alphabet, or if `words`, `positions` or `alphabet` is not one of its choices.

    Example:
        >>> [(motif.name, motif.consensus) for motif in blocksdb.motifs.read("fungi.jaspar")]
        [('F1', 'ACGT')]
        >>> len(blocksdb.motifs.read("patterns.txt", words="patterns"))
        4
    """
    file = Source.of(source, limits)
    return parse_motifs(file, motif_text(file), words, positions, alphabet, usually)


def parse_motifs(
    file: Source,
    text: Iterable[str],
    words: str | None = None,
    positions: str | None = None,
    alphabet: str | None = None,
    usually: str | None = None,
    wary: bool = False,
) -> list[Motif]:
    """Recognise the format of text from `motif_text`, and read it as `read_motifs` does.

    If `wary`, sites or patterns raise `NoMatrixError` where they are proteins or there is only one,
    since such sequences may be meant for a family.
    """
    check_choice("words", words, ("sites", "patterns"))
    check_choice("positions", positions, ("rows", "columns"))
    check_choice("alphabet", alphabet, ALPHABETS)
    letters = ALPHABETS[alphabet] if alphabet else None
    name = name_of_file(file.origin) if isinstance(file.origin, Path) else "motif"
    name = "_".join(re.sub(_MOTIF_ENDINGS, "", name).split())
    indented = _filled_lines(file, text)
    lines = [(number, line.lstrip()) for number, line in indented]
    starts = [line.lstrip('"') for _, line in lines]

    def has(pattern: str) -> bool:
        return any(map(re.compile(pattern).match, starts))

    motifs: Iterable[Motif]
    if not lines:
        raise InputError(f"{file.name}: the file is empty; expected {_FORMATS}")
    if starts[0].startswith("<"):
        from .meme_xml import read_meme_xml

        motifs = read_meme_xml(lines, file.name)
    elif has(r"MEME version|letter-probability matrix"):
        motifs = read_meme(lines, file.name)
    elif has(r"//$|XX$|AC\s|ID  ") and has(r"P[0O]\s|0[01]\s+\d"):
        motifs = read_transfac(lines, file.name, name)
    elif not (is_alignment := has(r"# STOCKHOLM|CLUSTAL")) and _is_grid(starts):
        motifs = read_grids(indented, file.name, name, positions, letters)
    else:
        try:
            if is_alignment:
                found, words = _alignment_words(file, lines), words or "sites"
            elif has(">"):
                found, usually = fasta_words(lines, file.name), "sites"
            else:
                found = listed_words(lines, file.name)
            kind = words or kind_of_words(found, usually)
            motifs = motifs_of_words(found, kind, file.name, name, letters)
        except InputError as error:
            raise NoMatrixError(str(error)) from None
        joined = "".join(word for _, word, _ in found).upper()
        are_bases = 2 * sum(map(joined.count, "ACGTUN.")) >= len(joined)
        if wary and (not are_bases or any(m.alphabet == PROTEIN for m in motifs) or len(found) < 2):
            raise NoMatrixError(
                f"{file.name}: no matrix; `blocksdb matrix make` makes one if these are sites"
            )
    return _checked(list(motifs), file.name, letters)


def as_motifs(
    source: Motifs, limits: Limits = DEFAULT_LIMITS, usually: str | None = None
) -> list[Motif]:
    """Return a list of at least one motif, reading the file if `source` is one."""
    if isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read"):
        return read_motifs(cast(SequenceFile, source), limits=limits, usually=usually)
    motifs = [source] if isinstance(source, Motif) else list(source)
    if not motifs or not all(isinstance(motif, Motif) for motif in motifs):
        raise InputError("expected a file of motifs, or one Motif or more; see Motif.of_pattern")
    return cast(list[Motif], motifs)


def format_of(path: Path | None) -> str | None:
    """Return the motif format that a file's ending stands for, or None."""
    ending = ending_of(path) if path else ""
    return ending if ending in WRITERS else _FORMAT_BY_ENDING.get(ending)


def write_motifs(motifs: Motifs, file: FilePath | TextIO, format: str | None = None) -> None:
    """Write motifs to a file.

    Counts are written. A `BlocksWarning` says so if a motif came with log-odds, which are lost.

    Args:
        motifs: One motif, several, or a file of motifs to convert.
        file: A path, `-` for standard output, or an open text file. A path that ends in `.gz`
            is compressed.
        format: `jaspar`, `meme`, `transfac`, `counts` or `csv`. By default, the one that the
            path's ending stands for, or else JASPAR.

    Raises:
        InputError: If the format is unknown, there are no motifs, a file cannot be read or
            written, or protein and nucleotide motifs are mixed in MEME or CSV.

    Example:
        >>> motif = blocksdb.motifs.Motif.of_pattern("GATGAG")
        >>> blocksdb.motifs.write(motif, "pac.meme")
        >>> blocksdb.motifs.read("pac.meme")[0].consensus
        'GATGAG'
    """
    check_choice("format", format, WRITERS)
    motifs = as_motifs(motifs)
    if scored := [motif.name for motif in motifs if motif.log_odds is not None]:
        warn(
            f"counts are written, not the log-odds that came with {examples(scored)}, "
            "so scores will differ; `matrix convert --to log-odds` keeps them"
        )
    if isinstance(file, str | os.PathLike):
        format = choose_format(format or format_of(Path(file)), Path(file), list(WRITERS))
        with open_output(Path(file)) as out:
            WRITERS[format](out, motifs)
    else:
        WRITERS[format or "jaspar"](file, motifs)


def motif_text(file: Source) -> Iterator[str]:
    """Stream a file's text as `Source.text` does, but with a workbook as tab-separated lines."""
    head, content = peek(file.content(), CHUNK, b"")
    if head.startswith(b"PK\x03\x04"):
        book = replace(Source.of(b"".join(content), file.limits), name=file.name)
        rows = read_table(book, lambda row: sum(map(is_number, row.cells)) >= 4)
        skipped = (
            row.line - line for line, row in zip((1, *(r.line for r in rows)), rows, strict=False)
        )
        return ("\n" * n + "\t".join(row.cells) for n, row in zip(skipped, rows, strict=True))
    if re.search(rb"<(?:!DOCTYPE )?(?:MEME|STREME)\b", head.replace(b"\0", b"")):
        # MEME starts with a comment, for which `text` would take it to be a web page.
        return codecs.iterdecode(content, "utf-16" if b"\0" in head else "utf-8-sig", "replace")
    return file.text(content)


def _filled_lines(file: Source, text: Iterable[str]) -> Lines:
    """List the lines that are not blank, refusing a FASTA file of long sequences early."""
    lines, size, letters = list[tuple[int, str]](), 0, 0
    for number, line in file.lines(text):
        file.check_loaded(size := size + len(line) + 1)
        if line := line.replace("\u200b", "").replace("\u2212", "-").rstrip():
            lines.append((number, line))
            letters = letters + len(line) if line.isalpha() and lines[0][1][0] == ">" else 0
            if letters > 10 * WIDEST:  # Stop before a whole genome is loaded.
                raise NoMatrixError(
                    f"{file.place(number)}: a sequence too long for a site; "
                    "the motifs come first, then the sequences to look in"
                )
    return lines


def _is_grid(lines: list[str]) -> bool:
    """Tell whether there are rows of numbers, other than the scores beside a list of patterns."""
    body = [line for line in lines[:500] if not line.startswith((">", "#"))]
    rows = [[cell for cell in re.split(r'[\s;,"\[\]|:=]+', line) if cell] for line in body]
    numeric = [row for row in rows if any(map(is_number, row))]
    if any(len(row) >= 4 and sum(len(c) == 1 and c.isalpha() for c in row) >= 4 for row in rows):
        return True
    plain = [row for row in numeric if not re.search(r"[A-Za-z.]{3}", " ".join(row))]
    worded = len(rows) - len(numeric) if any(line[0] == ">" for line in lines if line) else 0
    return 2 * len(plain) > len(numeric) + worded or any("-inf" in row for row in numeric)


def _alignment_words(file: Source, lines: Lines) -> Words:
    text = "".join(f"{line}\n" for _, line in lines).encode()
    records = read_records(replace(Source.of(text, file.limits), name=file.name))
    return [(1, record.aligned or record.residues, record.name) for record in records]


def _checked(motifs: list[Motif], origin: str, alphabet: Alphabet | None) -> list[Motif]:
    """Refuse an empty list, warn of repeated names, and keep the motifs of the alphabet."""
    if not motifs:
        raise InputError(f"{origin}: no motif in it; expected {_FORMATS}")
    repeated = [name for name, count in Counter(m.name for m in motifs).items() if count > 1]
    if repeated:
        warn(f"{origin}: repeated motif names ({examples(repeated)}); all are kept")
    return motifs if alphabet is None else in_alphabet(motifs, alphabet, origin)


def named(motifs: list[Motif], names: Sequence[str], origin: str) -> list[Motif]:
    """Select the motifs that have one of these names, or all of them if no name is given.

    A name that no motif has exactly may be a description, differ in case, or lack its last part
    (`MA0004` for `MA0004.1`). One that still fits none is an `InputError`.
    """
    chosen: set[Motif] = set()
    for name in names:
        found = [motif for motif in motifs if motif.name == name] or [
            motif
            for motif in motifs
            if name.casefold()
            in map(str.casefold, (motif.name, motif.description, motif.name.rpartition(".")[0]))
        ]
        if not found:
            raise InputError(f"{origin}: no motif {name}; `blocksdb matrix list` shows them")
        chosen.update(found)
    return [motif for motif in motifs if motif in chosen or not names]


def in_alphabet(motifs: list[Motif], alphabet: Alphabet, origin: str) -> list[Motif]:
    """Select the motifs of this alphabet, converting between DNA and RNA."""
    kept = [m for m in motifs if (m.alphabet == PROTEIN) == (alphabet == PROTEIN)]
    if not kept:
        raise InputError(f"{origin}: it has no {alphabet.name} motif")
    return [replace(motif, alphabet=alphabet) for motif in kept]
