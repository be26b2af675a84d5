"""This module reads and writes the BLOCKS text format, for `import` and `export`.

The format has an entry for each block, which lists its members' segments. The records here hold
just what the text says, and the builder converts them to and from families.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO
from urllib.parse import quote, unquote

from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import block_name
from blocksdb.formats.files.source import Source
from blocksdb.formats.sequences.family_comment import FamilyComment, read_comment
from blocksdb.formats.sequences.residues import stray_character, symbols

PADDING = "J"
"""This letter fills a segment where the member has no residue."""
WIDEST = 255
"""A block may have this many columns, which is the most that the chain kernel takes."""
LAST_POSITION = 100_000
"""A segment may start no later than this. Titin, for comparison, has 36,000 residues."""
LONGEST_NOTICE = 20_000
"""A file may have this many characters outside its entries."""

_ID = re.compile(r"\s*ID\s+(.*);\s*BLOCK", re.I)
_TAGGED = re.compile(r"\s*([A-Z]{2})(?:\s+(.*))?")
_START_AND_RESIDUES = re.compile(r"\s*(-?\d{1,12})\s*\)\s*(\S+)(?:\s+[\d.,]+)?")
_DISTANCE = re.compile(r"block\s*=\s*\(\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*\)", re.I)
_RESERVED = re.compile(r"[\s;()%\x00-\x1f\x7f\ufeff]")


class SegmentLine(NamedTuple):
    """A SegmentLine is one member's segment in a block's entry."""

    name: str
    start: int
    """The position counts from 1. It is less where padding hangs over the sequence's start."""
    residues: str


class BlockEntry(NamedTuple):
    """A BlockEntry holds what is read from the entry of one block."""

    segments: Sequence[SegmentLine]
    distance: tuple[int, int] | None
    """These are the fewest and the most residues after the previous block, if they are stated."""
    motif: str
    """This text, from the BL line, names what proposed the block."""


class FamilyEntries(NamedTuple):
    """FamilyEntries holds the entries of one family's blocks, in order."""

    name: str
    """The name is the accession without a block's letter."""
    identifier: str
    description: str
    blocks: Sequence[BlockEntry]
    comment: FamilyComment = FamilyComment()
    """A CC line in the first entry holds the accession, clan and cutoff."""


class BlockDetails(NamedTuple):
    """BlockDetails are written with an entry but never read, since an import recomputes them."""

    clusters: Sequence[int]
    """Each segment has a cluster number. A blank line separates the clusters in the file."""
    weights: Sequence[float]
    """Each segment has a weight. They are scaled so that the heaviest is written as 100."""
    value: int
    """This is the block's 99.5% score, from its calibration."""
    strength: int


def is_blocks(head: str) -> bool:
    """Tell whether the start of a file has the ID line of a BLOCKS entry."""
    return any(_ID.match(line) for line in head.split("\n"))


def read_blocks(source: Source, text: Iterable[str]) -> tuple[str, list[FamilyEntries]]:
    """Return the notice, which is all the text outside the entries, and the families by name."""
    notice: list[str] = []
    notice_size = 0
    found: dict[str, dict[str, FamilyEntries]] = {}
    lines = _lines(source, text)
    for number, line in lines:
        place = source.place(number)
        if start := _ID.match(line):
            letters, entry = _entry(source, number, _unescaped(start[1]), lines)
            if found.setdefault(entry.name, {}).setdefault(letters, entry) is not entry:
                raise InputError(
                    f"{place}: a second block {entry.name}{letters}; give each its own accession"
                )
        elif _segment_parts(line) or re.match(r"\s*(?:(?:ID|AC|BL)   |//$)", line):
            raise InputError(f"{place}: no line `ID   NAME; BLOCK` starts this entry")
        elif line or (notice and notice[-1]):
            notice.append(line)
            if (notice_size := notice_size + len(line) + 1) > LONGEST_NOTICE:
                raise InputError(f"{place}: over {LONGEST_NOTICE:,} characters outside the entries")
    families = []
    for _, lettered in sorted(found.items()):
        entries = [lettered[key] for key in sorted(lettered, key=lambda key: (len(key), key))]
        comments = {entry.comment for entry in entries} - {FamilyComment()} or {FamilyComment()}
        if len(comments) > 1:
            raise InputError(
                f"{source.name}: the CC lines of family {entries[0].name} disagree; keep one"
            )
        blocks = [entry.blocks[0] for entry in entries]
        families.append(entries[0]._replace(blocks=blocks, comment=comments.pop()))
    return "\n".join(notice).rstrip(), families


def _lines(source: Source, text: Iterable[str]) -> Iterator[tuple[int, str]]:
    size = 0
    for number, line in source.lines(text):
        source.check_loaded(size := size + len(line))
        yield number, line.rstrip()


def _entry(
    source: Source, first: int, identifier: str, lines: Iterator[tuple[int, str]]
) -> tuple[str, FamilyEntries]:
    """Read one entry, and return the block's letters and a family of that block alone."""
    tags: dict[str, list[str]] = {}
    segments: list[SegmentLine] = []
    for number, line in lines:
        if line.strip() == "//":
            break
        # A description may look like a segment, and a member may be called DE.
        parts = _segment_parts(line)
        tagged = None if segments or (parts and "BL" in tags) else _TAGGED.fullmatch(line)
        if tagged and tagged[1] != "ID":
            tags.setdefault(tagged[1], []).append(tagged[2] or "")
        elif parts:
            width = len(segments[0].residues) if segments else None
            segments.append(_segment(*parts, width, source.place(number)))
        elif line:
            raise InputError(
                f"{source.place(number)}: {line.strip()[:40]!r} is neither a segment, "
                "`NAME (START) RESIDUES`, nor the `//` that ends an entry"
            )
    else:
        raise InputError(f"{source.place(first)}: no `//` ends this entry; is the file cut short?")

    place = source.place(first)
    accession, description, block = (" ".join(tags.get(tag, ())) for tag in ("AC", "DE", "BL"))
    name, letters = _family_and_letters(identifier, _unescaped(accession.partition(";")[0]))
    if not name or not segments:
        raise InputError(f"{place}: this entry has no {'segments' if name else 'AC line'}")
    for key, counted in (("width", len(segments[0].residues)), ("seqs", len(segments))):
        stated = re.search(rf"\b{key}\s*=\s*(\d{{1,9}})", block)
        if stated and int(stated[1]) != counted:
            warn(f"{place}: the entry says {stated[0]} but has {counted}; it is read as it stands")
    stated = _DISTANCE.search(accession)
    distance = (int(stated[1]), int(stated[2])) if stated else None
    motif = block.partition(";")[0].strip().removesuffix(" motif")
    entry = BlockEntry(segments, distance, motif="" if "=" in motif else motif)
    comment = read_comment(tags.get("CC", ()), place)
    return letters, FamilyEntries(name, identifier, description, [entry], comment)


def _segment_parts(line: str) -> tuple[str, int, str] | None:
    """Split a line into a segment's name, start and residues, or return None if it is not one."""
    name, _, rest = line.rpartition("(")
    placed = _START_AND_RESIDUES.fullmatch(rest) if name.strip() else None
    return (name, int(placed[1]), placed[2]) if placed else None


def _segment(name: str, start: int, text: str, width: int | None, place: str) -> SegmentLine:
    residues = symbols(text)
    if residues is None:
        raise stray_character(text, place)
    if len(residues) > WIDEST:
        raise InputError(f"{place}: a block may have {WIDEST} columns at most; split this one")
    if not residues or len(residues) != (width or len(residues)):
        raise InputError(
            f"{place}: this segment has {len(residues)} residues, and the block's first has "
            f"{width or 0}; pad a short one with {PADDING}"
        )
    if not -WIDEST < start <= LAST_POSITION:
        raise InputError(f"{place}: position {start:,} is not between 1 and {LAST_POSITION:,}")
    return SegmentLine(_unescaped(name), start, residues.replace("-", PADDING))


def _family_and_letters(identifier: str, accession: str) -> tuple[str, str]:
    """Split an accession into the family's name and the block's letters.

    The identifier settles what the accession alone cannot, such as that RECAA is block A of RECA.
    """
    if identifier and (suffix := re.fullmatch(f"{re.escape(identifier)}([A-Z]{{0,3}})", accession)):
        return identifier, suffix[1]
    found = re.fullmatch(r"(.*\d)([A-Za-z]{0,2})", accession) or re.fullmatch(
        "(.+)([A-Z])", accession
    )
    return (found[1], found[2]) if found else (accession, "")


def _escaped(name: str) -> str:
    return _RESERVED.sub(lambda found: quote(found[0]), name)


def _unescaped(name: str) -> str:
    return unquote(name.strip())


def write_family(out: TextIO, family: FamilyEntries, details: Sequence[BlockDetails]) -> None:
    """Write an entry for each of a family's blocks. `details` has one item for each block."""
    name = family.name
    letters = [block_name("", index)[1:] for index in range(len(family.blocks))]
    if len(letters) == 1 and name[-1].isdigit():
        letters = [""]
    # The identifier is kept only if a reader would get the family's name back with it.
    read_back = {_family_and_letters(family.identifier, name + suffix)[0] for suffix in letters}
    identifier = family.identifier if family.identifier and read_back <= {name} else name
    comment = family.comment.text()
    for suffix, block, detail in zip(letters, family.blocks, details, strict=True):
        shortest, longest = block.distance or (0, 0)
        names = [_escaped(segment.name) for segment in block.segments]
        name_width = max(10, *map(len, names))
        heaviest = max(detail.weights) or 1
        clusters: dict[int, list[str]] = {}
        for member, (_, start, residues), cluster, weight in zip(
            names, block.segments, detail.clusters, detail.weights, strict=True
        ):
            share = max(round(100 * weight / heaviest), 1)
            line = f"{member:<{name_width}} ({start:4}) {residues} {share:3}\n"
            clusters.setdefault(cluster, []).append(line)
        head = (
            f"ID   {_escaped(identifier)}; BLOCK\n",
            f"AC   {_escaped(name)}{suffix}; distance from previous block=({shortest},{longest})\n",
            f"DE   {' '.join(family.description.splitlines())}\n",
            f"CC   {comment}\n" if comment and suffix == letters[0] else "",
            f"BL   {block.motif} motif; width={len(block.segments[0].residues)}; ",
            f"seqs={len(names)}; 99.5%={detail.value}; strength={detail.strength}\n",
        )
        out.write("".join(head) + "\n".join(map("".join, clusters.values())) + "//\n")
