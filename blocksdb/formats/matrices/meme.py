"""This module reads and writes MEME's motif text, for `motif_files`.

It reads both the minimal format and the matrices in a full report.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import TextIO

from blocksdb.core.alphabet import DNA, PROTEIN, RNA
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif
from blocksdb.formats.files.names import examples

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers, stated_sites
from .matrix_writing import by_letter, common_alphabet, title

_AMINO_ACIDS = "".join(sorted(PROTEIN.letters))
_NAMED = {"DNA": DNA.letters, "RNA": RNA.letters, "PROTEIN": _AMINO_ACIDS}
_KINDS = {"letter-probability matrix": "frequencies", "log-odds matrix": "log-odds"}
"""These words head a matrix. A full report has both kinds, and the first is preferred."""


def read_meme(lines: Lines, origin: str) -> Iterator[Motif]:
    """Yield a motif for each MOTIF line. `origin` names the file in messages."""
    firsts = [line.split()[0] for _, line in lines]
    # A full report also has lines that start with "Motif".
    firsts = firsts if "MOTIF" in firsts else list(map(str.upper, firsts))
    starts = [at for at, first in enumerate(firsts) if first == "MOTIF"]
    preamble = lines[: starts[0]] if starts else lines
    if stray := [at for head in _KINDS for at in _headed(preamble, head)]:
        raise InputError(f"{origin}, line {lines[stray[0]][0]}: a matrix without a MOTIF line")
    letters, lone = _letters(preamble, origin), []
    for start, end in pairwise([*starts, len(lines)]):
        yield (motif := _motif(lines[start:end], letters, origin))
        lone += [motif.name] * bool(motif.sites < 1.5 and (motif.counts % 1).any())
        letters = _letters(lines[start:end], origin) or letters  # Files may have been joined.
    if lone:
        warn(
            f"{origin}: nsites= 1 cannot be the true number of sites ({examples(lone)}), and "
            f"flattens the scores; put it right, or give {option('pseudocount', 0.01)}"
        )


def _headed(lines: Lines, head: str) -> list[int]:
    return [at for at, (_, line) in enumerate(lines) if line.lower().startswith(head)]


def _letters(lines: Lines, origin: str) -> str | None:
    """Return the letters of the last ALPHABET line or block, in the order of a matrix's numbers."""
    starts = [at for at in _headed(lines, "alphabet") if re.match(r"(?i)alphabet\b", lines[at][1])]
    if not starts:
        return None
    (number, line), *below = lines[starts[-1] :]
    if listed := re.fullmatch(r"(?i)ALPHABET\s*=\s*(\S+).*", line):
        return listed[1].upper()
    if ends := _headed(below, "end alphabet"):
        # A line defines one letter or two complementary ones, or with = a code for others.
        bare = (re.sub(r'"(?:[^"\\]|\\.)*"|#.*', "", text) for _, text in below[: ends[0]])
        sides = (side.split() for text in bare if "=" not in text for side in text.split("~"))
        if core := sorted(words[0] for words in sides if words):
            return "".join(core)
    if named := re.match(r'(?i)ALPHABET\s+"?(DNA|RNA|PROTEIN)\b', line):
        return _NAMED[named[1].upper()]
    raise InputError(
        f"{origin}, line {number}: the ALPHABET lists no letters, or has no END ALPHABET"
    )


def _motif(lines: Lines, letters: str | None, origin: str) -> Motif:
    place = f"{origin}, line {lines[0][0]}"
    words = re.split(r"(?i)\swidth\s*=", lines[0][1])[0].split()[1:]
    heads, kind = next(
        ((at, k) for head, k in _KINDS.items() if (at := _headed(lines, head))), ([], "")
    )
    if not words or not heads:
        raise InputError(f"{place}: a MOTIF without a name or a matrix; is the file truncated?")
    if heads[1:]:
        raise InputError(f"{origin}, line {lines[heads[1]][0]}: a matrix without a MOTIF line")
    stated = dict(
        re.findall(
            r"\b(alength|w|nsites)\s*=\s*([^\s=]*[^\s=,;])(?![^\s,;]|\s*=)",
            lines[heads[0]][1].lower(),
        )
    )
    below = ((number, line.split()) for number, line in lines[heads[0] + 1 :] if line[0] != "#")
    rows = list(
        takewhile(
            lambda row: 2 * sum(map(is_number, row[1])) > len(row[1]) or is_number(row[1][0]), below
        )
    )
    if not rows or str(len(rows)) != stated.get("w", str(len(rows))).lstrip("0"):
        expected = f", not w= {stated['w'][:20]}" if "w" in stated else ""
        raise InputError(
            f"{place}: motif {words[0]} has {len(rows)} rows{expected}; is the file truncated?"
        )
    if "w" not in stated and (cut_off := next(below, None)) and all(map(is_number, cut_off[1])):
        raise InputError(f"{origin}, line {cut_off[0]}: text interrupts the matrix above this line")
    values = parse_numbers(rows, origin)
    letters = letters or (_AMINO_ACIDS if values.shape[1] == len(PROTEIN) else DNA.letters)
    with located(place):
        if stated.get("alength", str(values.shape[1])) != str(values.shape[1]):
            raise InputError(
                f"motif {words[0]} has {values.shape[1]} numbers a row, not its alength"
            )
        sites = stated_sites(stated.get("nsites", ""))
        return motif_of(words[0], " ".join(words[1:]), values, letters, sites, kind)


def write_meme(out: TextIO, motifs: Iterable[Motif]) -> None:
    """Write the minimal format. A file has one alphabet, so RNA beside DNA is written as DNA."""
    motifs = list(motifs)
    letters = sorted(common_alphabet(motifs, "a MEME file").letters)
    out.write(f"MEME version 4\n\nALPHABET= {''.join(letters)}\n\n")
    if len(letters) == len(DNA):
        out.write("strands: + -\n\n")
    out.write("Background letter frequencies\n")
    out.write(" ".join(f"{letter} {1 / len(letters)}" for letter in letters) + "\n\n")
    for motif in motifs:
        out.write(
            f"MOTIF {title(motif)}\nletter-probability matrix: alength= {len(letters)} "
            f"w= {motif.width} nsites= {max(round(motif.sites), 1)} E= 0\n"
        )
        # There are enough decimals for frequency times sites to give the count back.
        decimals = max(6, len(str(round(motif.sites))) + 2)
        columns = by_letter(motif.frequencies(0).values, motif.alphabet).values()
        for column in zip(*columns, strict=True):
            out.write(" " + "  ".join(f"{value:.{decimals}f}" for value in column) + "\n")
        out.write("\n")
