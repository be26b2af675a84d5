"""The words for numbers and calls, which are the same in pictures, pages and terminals."""

from blocksdb.core.calls import Call, Hit
from blocksdb.formats.files.names import counted


def significance(value: float | None) -> str:
    """Write an E-value or p-value to three significant digits, and None as nothing."""
    return "" if value is None else f"{value:.3g}"


def length_of(length: int, dna: bool) -> str:
    """Write a sequence's length with its unit, such as "90 residues"."""
    return counted(length, "base" if dna else "residue")


def block_letter(hit: Hit) -> str:
    """Return the letter of a hit's block, such as "A" for "Adk.A"."""
    return hit.block.rpartition(".")[2]


def facts_of(call: Call) -> list[str]:
    """List the short phrases that describe a call, such as "score 1520"."""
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
