"""Motifs in a database: those stored as such, and the families' blocks seen as motifs."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..core.alphabet import PROTEIN
from ..core.arrays import Codes
from ..core.errors import DatabaseError
from ..core.family import UNITS_PER_BIT, Block, Family, block_name
from ..core.motif import ALPHABETS, Motif
from ..formats.motifs import check_choice, in_alphabet, named
from ..scoring.prior import to_frequencies
from ..scoring.weights import count_letters, position_weights
from ..store import MotifFamily, Repository, Stored
from .results import BuildResult


def stored_motifs(
    repository: Repository, names: Sequence[str], alphabet: str | None, release: str | None
) -> list[Motif]:
    check_choice("--alphabet", alphabet, ALPHABETS)
    motifs = repository.motifs(release)
    if alphabet in (None, PROTEIN.name):
        families = repository.families(release, _families_named(repository, names, release))
        motifs += [motif for family in families for motif in block_motifs(family)]
    if not motifs and not names:
        kind = f"{alphabet} " if alphabet else ""
        raise DatabaseError(f"{repository.location}: no {kind}motifs; `blocksdb import` adds some")
    motifs = named(motifs, names, repository.location)
    return in_alphabet(motifs, ALPHABETS[alphabet], repository.location) if alphabet else motifs


def _families_named(
    repository: Repository, names: Sequence[str], release: str | None
) -> set[str] | None:
    """Those whose blocks the names may mean, so that the others need not be read."""
    if not names:
        return None
    wanted = {part.casefold() for name in names for part in (name, name.rpartition(".")[0]) if part}
    return {
        own.family
        for own in repository.summaries(release)
        if not wanted.isdisjoint((own.family.casefold(), own.description.casefold()))
    }


def block_motifs(family: Family) -> Iterator[Motif]:
    """With weighted counts and no pseudocounts, and the PSSM for their scores."""
    for index, block in enumerate(family.blocks):
        segments, letters = segment_codes(family, block), len(family.alphabet)
        bits = block.scores / UNITS_PER_BIT
        if (segments < letters).any():
            counts = count_letters(segments, letters, position_weights(segments, letters))
            counts *= len(segments) / counts.sum(axis=1).max()
        else:  # No member has the block without a gap.
            counts = to_frequencies(bits * np.log(2))
        name = block_name(family.name, index)
        yield Motif(name, counts, family.alphabet, family.description, log_odds=bits)


def segment_codes(family: Family, block: Block) -> Codes:
    text = "".join(segment for _, _, segment in family.segments(block))
    return family.alphabet.encode(text).reshape(-1, block.width)


def as_stored(motif: Motif, settings: Mapping[str, object] | None = None) -> Stored:
    return Stored(MotifFamily.of(motif), {"method": "motif", **(settings or {})})


def motif_result(motif: Motif, status: str) -> BuildResult:
    return BuildResult(motif.name, status, blocks=1, columns=motif.width, note=NOTE)


NOTE = "motif"
"""What tells a motif's result from a family's."""
