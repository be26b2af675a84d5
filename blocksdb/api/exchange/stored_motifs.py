"""The motifs in a database: those stored as such, and the families' blocks seen as motifs.

`Database.motifs` and the export read them here, and saving and importing prepare them here.
"""

from collections.abc import Mapping, Sequence

from blocksdb.api.results import BuildResult
from blocksdb.core.alphabet import ALPHABETS, PROTEIN
from blocksdb.core.errors import DatabaseError, check_choice
from blocksdb.core.motif import Motif
from blocksdb.formats.matrices.motif_files import in_alphabet, named
from blocksdb.scoring.block_motifs import block_motifs
from blocksdb.store import Repository, Stored
from blocksdb.store.motif_family import MotifFamily

NOTE = "motif"
"""This note tells a motif's `BuildResult` from a family's."""


def stored_motifs(
    repository: Repository, names: Sequence[str], alphabet: str | None, release: str | None
) -> list[Motif]:
    """Read motifs and blocks. `Database.motifs` describes the arguments."""
    check_choice("alphabet", alphabet, ALPHABETS)
    motifs, names = repository.motifs(release), repository.names_of(*names, release=release)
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
    """Find the families whose blocks the names may mean, so that others need not be read."""
    if not names:
        return None
    wanted = {part.casefold() for name in names for part in (name, name.rpartition(".")[0]) if part}
    return {
        own.family
        for own in repository.summaries(release)
        if not wanted.isdisjoint((own.family.casefold(), own.description.casefold()))
    }


def as_stored(motif: Motif, settings: Mapping[str, object] | None = None) -> Stored:
    """Wrap a motif as the store keeps it, with a record of how it was made."""
    return Stored(MotifFamily.of(motif), {"method": "motif", **(settings or {})})


def motif_result(motif: Motif, status: str) -> BuildResult:
    """Describe a motif as a row of an import's summary."""
    return BuildResult(motif.name, status, blocks=1, columns=motif.width, note=NOTE)
