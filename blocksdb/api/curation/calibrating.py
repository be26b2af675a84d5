"""Calibrating a database's families again, against other non-members than a build uses.

`Database.calibrate` calls this module, and `builder/judging/calibration.py` does the work.
"""

import os
from itertools import islice
from pathlib import Path

from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import FAMILIES_AT_ONCE, calibrate
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import Family
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_records
from blocksdb.parallel.threads import Progress, on_threads
from blocksdb.store import Repository


def chosen_background(
    repository: Repository, sequences: Sequences | None, built_in: bool, limits: Limits
) -> NonMembers:
    """Sample the given sequences, or else the database's members, unless `built_in` is set."""
    if built_in:
        if sequences is not None:
            raise InputError("give a background or ask for the built-in one, not both")
        return NonMembers()
    if sequences is None:
        families = (family for family in repository.families() if family.alphabet == PROTEIN)
        return NonMembers.of((one for family in families for one in family.members), "the database")
    origin = Path(sequences).name if isinstance(sequences, str | os.PathLike) else "a given set"
    alphabet, records = detect_alphabet(as_records(sequences, limits), origin)
    background = NonMembers.of(records, origin) if alphabet == PROTEIN else NonMembers()
    if not background.own:
        raise InputError(f"{origin}: a background needs proteins of 30 residues or more")
    return background


def recalibrate(
    repository: Repository,
    background: NonMembers,
    threads: int,
    progress: Progress | None,
) -> None:
    """Calibrate every protein family, but for those that another writer changes meanwhile."""
    total, done, overtaken = len(repository.summaries()), 0, []
    families = (family for family in repository.families() if family.alphabet == PROTEIN)
    batches = iter(lambda: list(islice(families, FAMILIES_AT_ONCE)), [])

    def changes(batch: list[Family]) -> list[tuple[Family, Family]]:
        return list(zip(batch, calibrate(batch, background), strict=True))  # Both go by name.

    for batch in on_threads(changes, batches, threads):
        overtaken += repository.update(batch)
        done += len(batch)
        if progress:
            progress(done, done / max(total, done))
    if overtaken:
        warn(
            "changed by another writer meanwhile, and left so: "
            f"{examples(overtaken)}; calibrate again to include them"
        )
