"""The words for numbers and calls, which are the same in pictures, pages and terminals."""

from blocksdb.builder.blocks.cores import Core, core_letters
from blocksdb.core.calls import Call, Hit
from blocksdb.core.family import CURATED, FIELD, Family
from blocksdb.formats.files.names import counted
from blocksdb.formats.results.call_table import breaks_in, two_places
from blocksdb.formats.results.margins import is_close, is_weak

ORIGINS = {
    "learned": "learned from held-out members",
    "default": "a default, for want of enough members",
    "file": "read from the family's file",
    "set": "set by a curator",
}
"""These words say where a cutoff of each origin comes from."""

PREDICTED = (
    "The members are too few or too alike to show what is conserved, so these cores are only "
    "predicted from their residues."
)


def significance(value: float | None) -> str:
    """Write an E-value or p-value to three significant digits, and None as nothing."""
    return "" if value is None else f"{value:.3g}"


def length_of(length: int, dna: bool) -> str:
    """Write a sequence's length with its unit, such as "90 residues"."""
    return counted(length, "base" if dna else "residue")


def block_letter(hit: Hit) -> str:
    """Return the letter of a hit's block, such as "A" for "Adk.A"."""
    return hit.block.rpartition(".")[2]


def core_label(core: Core) -> str:
    """Name a core by its blocks' letters, with a question mark if it is only predicted."""
    return core_letters(core) + "?" * core.predicted


def core_place(core: Core) -> str:
    """Say where a core lies in its family, such as "blocks A-B, columns 9-17"."""
    blocks = f"block{'s' * (len(core.blocks) > 1)} {core_letters(core)}"
    return f"{blocks}, columns {core.family_start}-{core.family_end}"


def decides_alone(family: Family) -> bool:
    """Tell whether a call that reaches a family's cutoff is a member whatever its rivals score."""
    return family.cutoff_origin in CURATED and family.learned_cutoff is None


def cutoff_of(family: Family) -> str:
    """Say in a sentence what a family's cutoff is and where it comes from, or that it has none."""
    if family.cutoff is None:
        return "No cutoff, so calls have no verdict; `blocksdb cutoff` learns or sets one."
    origin = ORIGINS.get(family.cutoff_origin or "", "of unknown origin")
    if family.scope == FIELD and not decides_alone(family):
        origin += "; in a field a call mostly needs more, as its rivals decide"
    least = "from " * (len({model.cutoff for model in family.models}) > 1)
    return f"Cutoff {least}{family.cutoff:g} bits, {origin}."


def standing(call: Call, margin: float) -> str:
    """Write a call's verdict with a question mark if it is close, or nothing if it has none."""
    return (call.verdict or "") + "?" * is_close(call, margin)


def reasons(call: Call, margin: float) -> str:
    """Say in a sentence or two why a call has its verdict, and what makes it marginal."""
    bits, cutoff = f"{call.bits:g} bits", f"the cutoff of {call.cutoff or 0:g}"
    if call.verdict is None or call.bits is None or call.cutoff is None:
        words = f"{bits}; the family has no cutoff, so there is no verdict."
    elif call.verdict != "member" and call.bits >= call.cutoff and call.overlaps:
        words = f"{bits} reach {cutoff}, but {call.overlaps} scores better here."
    elif (call.verdict == "member") != (call.bits >= call.cutoff):
        words = f"{bits} against {cutoff}; the verdict rests on more than this one score."
    elif is_close(call, margin):
        side = "only just reach" if call.verdict == "member" else "fall just short of"
        words = f"{bits} {side} {cutoff}, so the verdict is marginal."
    else:
        words = f"{bits} {'reach' if call.verdict == 'member' else 'fall short of'} {cutoff}."
    if call.probability is not None:
        words += f" The probability of this label is {two_places(call.probability)}."
    return words + " The E-value is weak, so the match may be chance." * is_weak(call)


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
        ", ".join(breaks_in(call)): call.frameshift or call.stops,
        f"subfamily {call.subfamily}": call.subfamily,
        f"overlaps {call.overlaps}": call.overlaps,
        f"nearest member {call.nearest_member}": call.nearest_member,
    }
    return facts + [words for words, holds in optional.items() if holds]
