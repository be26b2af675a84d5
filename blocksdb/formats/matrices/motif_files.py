"""This module reads and writes files of motifs, recognising the format from the content.

Every command and function that takes motifs reads them through it. `read_motifs` and `write_motifs`
are public as `blocksdb.motifs.read` and `blocksdb.motifs.write`.
"""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO, cast

from blocksdb.core.alphabet import ALPHABETS, PROTEIN, Alphabet
from blocksdb.core.errors import InputError, check_choice, warn
from blocksdb.core.motif import WIDEST, Motif
from blocksdb.core.pattern import is_flexible, is_prosite
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples, name_of_file
from blocksdb.formats.files.output import choose_format, ending_of, open_output
from blocksdb.formats.files.source import CHUNK, FilePath, Source, peek
from blocksdb.formats.files.table import read_table
from blocksdb.formats.sequences.sequence_input import SequenceFile, read_records

from .encode_motifs import is_encode, read_encode
from .matrix_cells import cell_rows
from .matrix_grid import read_grids, write_counts, write_jaspar
from .matrix_table import write_csv
from .matrix_text import Lines, is_number
from .meme import read_meme, write_meme
from .meme_html import PAGE_DATA, read_meme_html
from .motif_formats import recognise
from .prosite import read_prosite
from .psiblast import read_psiblast
from .sites import Word, Words, fasta_words, kind_of_words, listed_words, motifs_of_words
from .transfac import read_transfac, write_transfac
from .uniprobe import read_uniprobe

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
_MOTIF_ENDINGS = (
    r"(?<=.)\.(?:jaspar|meme|transfac|counts|sites|patterns|matrix|motifs?|xlsx|pssm|pfm|tsv|csv)$"
)
_SNIFFED = 20_000
"""So many characters at a file's start show whether it holds matrices."""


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

    The file may be JASPAR, TRANSFAC, the text, XML or HTML of the MEME Suite, HOMER, CIS-BP,
    ENCODE, a PSI-BLAST profile, PROSITE entries, a table of numbers, aligned sites or a list of
    patterns, and it may be compressed.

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
    name = "_".join(re.sub(_MOTIF_ENDINGS, "", name, flags=re.I).split())
    indented = _filled_lines(file, text)
    lines = [(number, line.lstrip()) for number, line in indented]
    if not lines:
        raise InputError(f"{file.name}: the file is empty; expected {_FORMATS}")
    motifs: Iterable[Motif]
    match format := recognise(lines):
        case "html":
            motifs = read_meme_html(lines, file.name)
        case "xml":
            from .meme_xml import read_meme_xml

            motifs = read_meme_xml(lines, file.name)
        case "meme":
            motifs = read_meme(lines, file.name)
        case "psiblast":
            motifs = read_psiblast(lines, file.name, name)
        case "prosite":
            motifs = read_prosite(lines, file.name)
        case "transfac":
            motifs = read_transfac(lines, file.name, name)
        case "uniprobe":
            motifs = read_uniprobe(lines, file.name, name)
        case "grid":
            rows = cell_rows(indented, file.name)
            if is_encode(rows, file.name):
                motifs = read_encode(rows, file.name, name)
            else:
                motifs = read_grids(rows, file.name, name, positions, letters)
        case "alignment" | "fasta" | "list":
            try:
                found, kind = _words(file, lines, format, words, usually)
                motifs = motifs_of_words(found, kind, file.name, name, letters)
            except InputError as error:
                raise NoMatrixError(str(error)) from None
            if wary and _may_be_a_family(found, motifs):
                raise NoMatrixError(
                    f"{file.name}: no matrix; `blocksdb matrix make` makes one if these are sites"
                )
        case _:
            raise InputError(f"{file.name}: this is {format}")
    return _checked(list(motifs), file.name, letters)


def _words(
    file: Source, lines: Lines, format: str, kind: str | None, usually: str | None
) -> tuple[Words, str]:
    """Read the sites or patterns, and tell which they are unless `kind` does."""
    if format == "alignment":
        return _alignment_words(file, lines), kind or "sites"
    if format == "fasta":
        found, stated, usually = fasta_words(lines, file.name), None, "sites"
    else:
        found, stated = listed_words(lines, file.name)
    return found, kind or kind_of_words(found, stated, usually, file.name)


def _may_be_a_family(words: Words, motifs: Iterable[Motif]) -> bool:
    if all(is_prosite(word.text) for word in words):
        return not words
    joined = "".join(word.text for word in words).upper()
    are_bases = 2 * sum(map(joined.count, "ACGTUN.")) >= len(joined)
    return not are_bases or any(motif.alphabet == PROTEIN for motif in motifs) or len(words) < 2


def holds_matrices(path: str, limits: Limits) -> bool:
    """Tell by its start whether a file has motifs and not sequences. A pipe is not looked at."""
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return False
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")  # They come when the file is read, as do its errors.
        head = peek(motif_text(Source.of(path, limits)), _SNIFFED, "")[0][:_SNIFFED]
        lines = [(0, line.strip()) for line in head.split("\n") if line.strip()]
        format = recognise(lines)
        body = "".join(line for _, line in lines if not line.startswith((">", "#")))
        if format == "grid":
            return sum(map(str.isdigit, body)) > sum(map(str.isalpha, body))
        return format in ("html", "xml", "meme", "psiblast", "prosite", "transfac", "uniprobe")
    return False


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
    if flexible := [motif.name for motif in motifs if is_flexible(motif.pattern)]:
        warn(
            f"a matrix has no ranges or anchors, so only the shortest form is written "
            f"of {examples(flexible)}"
        )
    if isinstance(file, str | os.PathLike):
        format = choose_format(format or format_of(Path(file)), Path(file), list(WRITERS))
        with open_output(Path(file)) as out:
            WRITERS[format](out, motifs)
    else:
        WRITERS[format or "jaspar"](file, motifs)


def motif_text(file: Source, content: Iterator[bytes] | None = None) -> Iterator[str]:
    """Stream a file's text as `Source.text` does, but with a workbook as tab-separated lines."""
    head, content = peek(content or file.content(), CHUNK, b"")
    if head.startswith(b"PK\x03\x04"):
        book = replace(Source.of(b"".join(content), file.limits), name=file.name)
        rows = read_table(book, lambda row: sum(map(is_number, row.cells)) >= 4)
        skipped = (
            row.line - line for line, row in zip((1, *(r.line for r in rows)), rows, strict=False)
        )
        return ("\n" * n + "\t".join(row.cells) for n, row in zip(skipped, rows, strict=True))
    # MEME's XML starts with a comment, for which `text` would take it to be a web page too.
    marks = rf"<(?:!DOCTYPE )?(?:MEME|STREME|dreme|mast)\b|{PAGE_DATA}\{{\s*\"(?:program|version)\""
    return file.text(content, markup=bool(re.search(marks.encode(), head.replace(b"\0", b""))))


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


def _alignment_words(file: Source, lines: Lines) -> Words:
    text = "".join(f"{line}\n" for _, line in lines).encode()
    records = read_records(replace(Source.of(text, file.limits), name=file.name))
    return [Word(1, record.aligned or record.residues, record.name) for record in records]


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
    (`MA0004` for `MA0004.1`, or `Sox2` for HOMER's `Sox2(HMG)/mES`).
    One that still fits none is an `InputError`.
    """
    chosen: set[Motif] = set()
    for name in names:
        found = [motif for motif in motifs if motif.name == name] or [
            motif
            for motif in motifs
            if name.casefold()
            in map(
                str.casefold,
                (
                    motif.name,
                    motif.description,
                    motif.name.rpartition(".")[0],
                    motif.name.partition("(")[0],
                ),
            )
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
