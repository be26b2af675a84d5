"""Numbers and calls in words, the same in pictures, pages and terminals."""

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import counted


def significance(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}"


def length_of(length: int, dna: bool) -> str:
    return counted(length, "base" if dna else "residue")


def facts_of(call: Call) -> list[str]:
    facts = [
        f"E-value {significance(call.evalue)}",
        f"group_p {significance(call.group_p)}",
        f"score {call.score}",
        f"{call.blocks_hit} of {counted(call.blocks_total or 0, 'block')}",
        f"at {call.start}-{call.end}",
    ]
    optional = {
        f"strand {call.strand}, frame {call.frame}": call.strand,
        "frameshift": call.frameshift,
        f"overlaps {call.overlaps}": call.overlaps,
        f"nearest member {call.nearest_member}": call.nearest_member,
    }
    return facts + [words for words, holds in optional.items() if holds]
