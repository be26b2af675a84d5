"""What a search came to, and the advice that is given when it has nothing to show.

The command line, the report and the server all give this advice.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from blocksdb.core.alphabet import DNA
from blocksdb.core.errors import option, warn
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.files.names import counted, examples
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions

from .reporting import BatchCalls

_SHORT = 30
"""A query of fewer residues seldom reaches a significant score."""


@dataclass
class SearchOutcome:
    """The running totals of a search."""

    packed: PackedFamilies
    options: SearchOptions
    proteins: int = 0
    nucleic: int = 0
    """So many queries were read as DNA or RNA."""
    longest: int = 0
    """The longest query has so many residues, or codons."""
    found: int = 0
    """So many calls were significant, whether or not the options keep them."""
    has_calls: bool = False
    unjudged: set[str] = field(default_factory=set)
    """A search for members has left out the calls of these families, which have no cutoff."""

    def add(self, batch: QueryBatch, calls: BatchCalls) -> None:
        """Count a batch, unless there is already a call to show."""
        self.unjudged |= calls.unjudged
        if self.has_calls:
            return
        is_dna = batch.alphabet == DNA
        self.nucleic += len(batch.queries) * is_dna
        self.proteins += len(batch.queries) * (not is_dna)
        longest = max(len(query.residues) for query in batch.queries)
        self.longest = max(self.longest, longest // 3 if is_dna else longest)
        self.found += calls.found
        self.has_calls = any(own[0].family for own in calls if own)

    def warn_of_unjudged(self, remedy: str) -> None:
        """Warn of the families that may be present, though they can have no member."""
        if self.unjudged:
            families = counted(len(self.unjudged), "family has", "families have")
            warn(
                f"{families} calls but no cutoff, and so no members: "
                f"{examples(sorted(self.unjudged))}; {remedy}. {self._source_of_cutoffs()}"
            )

    def _source_of_cutoffs(self) -> str:
        if self.packed.has_profile[np.isnan(self.packed.cutoffs)].any():
            return "`blocksdb cutoff --table` or `blocksdb import --cutoff tc` gives profiles some."
        return "`blocksdb cutoff --learn` gives cutoffs to the working state."

    def advice(self, spell: Callable[[str, object], str] = option) -> list[str]:
        """Say in sentences what was searched and what to try, if there were queries but no calls.

        Args:
            spell: Spells an option with its value, or None, as the reader would give it.
        """
        if self.has_calls or not self.proteins + self.nucleic:
            return []
        kinds = {"protein": self.proteins, "DNA sequence": self.nucleic}
        queries = " and ".join(counted(count, kind) for kind, count in kinds.items() if count)
        families = counted(len(self.packed.family_names), "family", "families")
        release = f" of release {self.options.release}" if self.options.release else ""
        searched = f"{queries} against {families}{release}, at E-values up to "
        searched += f"{self.options.evalue:g}."
        if self.found:
            return [f"No members: searched {searched}", *self._about_relatives(spell)]
        return [f"No calls: searched {searched}", *self._things_to_try(spell)]

    def _about_relatives(self, spell: Callable[[str, object], str]) -> list[str]:
        unjudged = len(set(self.packed.first_models[np.isnan(self.packed.cutoffs)].tolist()))
        what = counted(self.found, "call" if unjudged else "relative")
        advice = [f"Leave out {spell('members', None)} to see the {what} found."]
        if unjudged:
            advice.append(
                f"No call can be a member of the {counted(unjudged, 'family', 'families')} without "
                f"a cutoff. {self._source_of_cutoffs()}"
            )
        return advice

    def _things_to_try(self, spell: Callable[[str, object], str]) -> list[str]:
        options, advice = self.options, []
        if self.longest < _SHORT:
            size = counted(self.longest, "codon" if self.nucleic else "residue")
            advice.append(f"The longest query has {size}, which is seldom enough for a call.")
        if options.fast or options.rank != "chain":
            narrow = spell("fast", None) if options.fast else spell("rank", options.rank)
            advice.append(f"Leave out {narrow}, which misses distant members.")
        elif not options.sensitive:
            advice.append(f"Try {spell('sensitive', None)} to find more distant members.")
        if options.evalue < 1:
            advice.append(f"Try {spell('evalue', 1)} to see weak matches; many will be chance.")
        if options.alphabet not in (None, "auto"):
            advice.append(f"Check that {spell('alphabet', options.alphabet)} suits the queries.")
        elif self.nucleic:
            advice.append(
                f"DNA was translated in six frames, with genetic code {options.genetic_code}; "
                "introns are not modelled."
            )
        return [*advice, "Only the families in the database can be found."]
