"""Counting the families that a search finds in each of its sources."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from blocksdb.core.alphabet import DNA
from blocksdb.core.calls import Call
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.files.output import ending_format, ending_of
from blocksdb.formats.results.family_counts import CountOptions, CountTable, FamilyCounts
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.results.domain_parts import whole_domains
from blocksdb.search.results.reporting import BatchCalls

from .classifying import Search

Labels = dict[str, dict[str, str | None]]


def family_labels(search: Search, *, attributes: bool) -> Labels:
    """Return each family's accession, description and clan, and perhaps its attributes."""
    packed = search.packed
    own = zip(packed.names, packed.accessions, packed.descriptions, packed.clans, strict=True)
    labels = {
        name: dict(zip(("accession", "description", "clan"), rest, strict=True))
        for name, *rest in own
    }
    for name, pairs in search.attributes.items() if attributes else ():
        labels[name].update(pairs)
    return labels


def empty_counts(search: Search, options: CountOptions) -> FamilyCounts:
    """Start a table of the families that a search may find."""
    labels = family_labels(search, attributes=options.describe or options.by is not None)
    return FamilyCounts(_lengths(search.packed), labels, options)


def _lengths(packed: PackedFamilies) -> dict[str, float]:
    """Return each family's number of columns, which for a divided one is its models' mean."""
    firsts, sizes = np.unique(packed.first_models, return_counts=True)
    means = np.add.reduceat(np.diff(packed.family_column_bounds()), firsts) / sizes
    return dict(zip(packed.family_names, means.tolist(), strict=True))


class CallCounter:
    """Counts a search's domains, or its pairs of reads, as their batches come."""

    def __init__(self, search: Search, options: CountOptions) -> None:
        self._search, self._paired = search, options.paired
        self.counts = empty_counts(search, options)
        self._first_mate: list[Call] | None = None

    def add(self, batch: QueryBatch, found: BatchCalls) -> None:
        """Take in the batch that the search has just yielded."""
        source = self._search.queries.current_source
        domains = map(whole_domains, found) if self._search.packed.has_profile.any() else found
        called = ([call for call in own if call.family is not None] for own in domains)
        if self._paired:
            families = [family for own in called for family in self._of_pair(own)]
        else:
            families = [str(call.family) for own in called for call in own]
        self.counts.add(source, families, found.unjudged)
        letters = sum(len(query.residues) for query in batch.queries)
        self.counts.add_reads(source, len(found), letters * (1 if batch.alphabet == DNA else 3))

    def _of_pair(self, calls: list[Call]) -> Iterator[str]:
        """Take one mate's calls, and after the second yield each family of the two once."""
        if self._first_mate is None:
            self._first_mate = calls
            return
        calls, self._first_mate = self._first_mate + calls, None
        if self._search.options.best:
            calls = sorted(calls, key=lambda call: -(call.bits or 0))[:1]
        yield from {str(call.family) for call in calls}


def write_counts(out: TextIO, search: Search, options: CountOptions, path: Path | None) -> None:
    """Run a search, and write its counts."""
    counter = CallCounter(search, options)
    for batch, found in search:
        counter.add(batch, found)
    write_count_table(out, counter.counts.table(search.queries.sources), path)


def write_count_table(out: TextIO, table: CountTable, path: Path | None) -> None:
    """Write counts as TSV, or as the ending of the output's path says."""
    promised = "json" if path and ending_of(path) == "json" else ending_format(path)
    write_rows(out, promised if promised in ROW_FORMATS else "tsv", table.columns, table.rows)
