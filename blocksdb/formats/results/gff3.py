"""This module writes GFF3, version 1.26.

The command line and the server write a search's calls with `write_calls`, and `match_output` writes
a scan's matches with `write_gff3`.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TextIO

from blocksdb.core.calls import Call

_NOT_IN_SEQID = re.compile(r"[^a-zA-Z0-9.:^*$@!+_?\-|]")
_NOT_IN_VALUE = re.compile(r"[\x00-\x1f\x7f%;=&,]")

_OF_MEMBERSHIP = (
    *("bits", "verdict", "cutoff", "family_start", "family_end", "family_length"),
    *("stops", "accession", "clan", "subfamily", "probability"),
)


class Feature(NamedTuple):
    """A Feature is one line of GFF3. Positions count from 1 and are inclusive."""

    seqid: str
    type: str
    """The type is a term of the Sequence Ontology."""
    start: int | None
    end: int | None
    score: float | None
    strand: str | None
    attributes: Mapping[str, object]
    """Attributes whose value is None or empty are not written. A tuple is several values."""
    phase: int | None = None
    source: str = "blocksdb"


def write_gff3(out: TextIO, groups: Iterable[Iterable[Feature]]) -> None:
    """Write groups of features, ending each group with `###`.

    A feature may refer only to others of its group, so that a reader can forget each group in turn.
    """
    out.write("##gff-version 3\n")
    for group in groups:
        out.write("".join(f"{feature_line(one)}\n" for one in group) + "###\n")


def write_calls(out: TextIO, calls: Iterable[Call], *, sources: bool = False) -> None:
    """Write each call that has a family as a `protein_match`, with a `match_part` for each hit.

    With `sources`, each call says which file or genome it lies in.
    """
    called = (call for call in calls if call.family is not None)
    write_gff3(
        out, (_features(call, f"call{number}", sources) for number, call in enumerate(called, 1))
    )


def _features(call: Call, identifier: str, sources: bool) -> Iterable[Feature]:
    attributes = {
        "ID": identifier,
        "Name": call.family,
        "Note": call.description,
        **{
            name: getattr(call, name) for name in ("group_p", "score", "blocks_hit", "blocks_total")
        },
        "frame": call.frame,
        "frameshift": "true" if call.frameshift else None,
        "overlaps": call.overlaps,
        "nearest_member": call.nearest_member,
        "release": call.release,
        **{name: getattr(call, name) for name in _OF_MEMBERSHIP},
        "source": call.source if sources else None,
    }
    query, strand = call.query, call.strand
    yield Feature(query, "protein_match", call.start, call.end, call.evalue, strand, attributes)
    for hit in call.hits:
        part = {"Parent": identifier, "Name": hit.block, "rank": hit.rank, "segment": hit.segment}
        yield Feature(query, "match_part", hit.start, hit.end, hit.score, strand, part)


def feature_line(feature: Feature) -> str:
    """Write a feature as a line, without the line's end."""
    seqid, attributes = escaped_seqid(feature.seqid), attribute_text(feature.attributes)
    location = (feature.start, feature.end, feature.score, feature.strand, feature.phase)
    fields = (seqid or None, feature.source, feature.type, *location, attributes or None)
    return "\t".join("." if field is None else str(field) for field in fields)


def attribute_text(attributes: Mapping[str, object]) -> str:
    """Write attributes as a line's last column has them."""
    return ";".join(
        f"{escaped_value(name)}="
        + ",".join(
            escaped_value(str(one)) for one in (value if isinstance(value, tuple) else [value])
        )
        for name, value in attributes.items()
        if value not in (None, "")
    )


def escaped_seqid(name: str) -> str:
    """Escape a sequence's name for the first column."""
    return _escaped(_NOT_IN_SEQID, name)


def escaped_value(text: str) -> str:
    """Escape the name or a value of an attribute."""
    return _escaped(_NOT_IN_VALUE, text)


def _escaped(forbidden: re.Pattern[str], text: str) -> str:
    return forbidden.sub(lambda found: "".join(f"%{b:02X}" for b in found[0].encode()), text)
