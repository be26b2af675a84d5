"""A profile HMM's scores and domains in some proteins, by HMMER 3's definitions.

The C kernel sums over all local alignments, finds the regions that probably hold a domain, samples
alignments where one may hold several, and scores each envelope with HMMER's correction for
composition. It has HMMER's filters but for Viterbi's, and takes an alignment from each residue's
likeliest column. Its slow twin is HMMER itself, through pyhmmer, which stands in without C.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import bounds_of
from blocksdb.core.errors import InputError
from blocksdb.kernels.simd.dispatch import active_path, collect_rows, native

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

LONGEST_FOR_HMMER = 100_000
"""HMMER itself refuses a longer protein."""

UNALIGNED = -1

DOMAIN = np.dtype(
    [
        *((name, "i8") for name in ("sequence", "start", "end")),  # The envelope counts from 0.
        *((name, "f8") for name in ("bits", "bias", "sequence_bits", "sequence_bias")),
    ]
)

_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
_MEANT = {**{acid: acid for acid in _ACIDS}, "B": "DN", "J": "IL", "Z": "EQ", "O": "K", "U": "C"}
_MEANT |= {"*": "", "X": _ACIDS}
_LETTERS = Alphabet("HMMER's", "".join(_MEANT)[:-1])
"""X comes last, and so gets the code of all unknown characters."""
_UNGAPPED_P, FORWARD_P = 0.02, 1e-5
"""These shares of random proteins pass HMMER's first filter and its last."""


class ProfileDomains(NamedTuple):
    """The domains of one profile, in the order of the sequences and along each."""

    rows: NDArray[Any]
    """These are of the type `DOMAIN`."""
    columns: NDArray[np.int32]
    """This is the model's column from 0, or `UNALIGNED`, under each residue of each envelope."""


class ForwardScorer:
    """Scores proteins with profiles, with HMMER's filters or without. Each thread needs its own."""

    def __init__(self, path: str | None = None, *, filtered: bool = True) -> None:
        from pyhmmer import easel, plan7

        self._path = path or active_path()
        self._amino = easel.Alphabet.amino()
        self._filtered = filtered
        unfiltered = {"F1": 1.0, "F2": 1.0, "F3": 1.0, "bias_filter": False}
        self._pipeline = plan7.Pipeline(self._amino, Z=1, domZ=1, **{} if filtered else unfiltered)
        self._frequencies = np.asarray(self._pipeline.background.residue_frequencies)
        meant = [[acid in acids for acid in _ACIDS] for acids in _MEANT.values()]
        self._meanings = (self._frequencies * np.array(meant)).astype(np.float32)

    def domains(self, model: "HMM", proteins: Sequence[str], least_bits: float) -> ProfileDomains:
        """Find the domains in those proteins that score `least_bits` before any correction."""
        if self._path == "numpy":
            return self.hmmer_domains(model, proteins)
        mode, steepness, _, _, location, slope = model.evalue_parameters.as_vector()
        ungapped = mode - math.log(-math.log1p(-_UNGAPPED_P)) / steepness
        forward, composition = location - math.log(FORWARD_P) / slope, model.composition
        codes = _LETTERS.encode("".join(proteins))
        scan = partial(
            native.profile_domains,
            self._path == "avx2",
            model.match_emissions,
            model.transition_probabilities,
            self._frequencies if composition is None else np.asarray(composition),
            self._meanings,
            (least_bits, ungapped, forward) if self._filtered else (least_bits, -np.inf, -np.inf),
            codes,
            np.array([0, *accumulate(map(len, proteins))]),
        )
        path, room = np.empty(0, np.int32), 2 * len(codes) + 1
        while room > len(path):  # Envelopes may overlap, but seldom need more room for that.
            path = np.empty(room, np.int32)
            rows = collect_rows(scan, path, out=np.empty(room // 16 + 1, DOMAIN))
            room = sum((rows["end"] - rows["start"]).tolist())
        return ProfileDomains(rows.copy(), path[:room].copy())

    def hmmer_domains(self, model: "HMM", proteins: Sequence[str]) -> ProfileDomains:
        """Find the domains with HMMER itself."""
        from pyhmmer import easel

        if max(map(len, proteins), default=0) > LONGEST_FOR_HMMER:
            raise InputError(
                f"without its C kernel, blocksdb scores profiles only in proteins of up to "
                f"{LONGEST_FOR_HMMER:,} residues; install a C compiler, then blocksdb again"
            )
        letters = np.frombuffer("".join(_MEANT).encode(), np.uint8)
        sequences = (
            easel.TextSequence(
                name=str(index), sequence=letters[_LETTERS.encode(text)].tobytes().decode()
            ).digitize(self._amino)
            for index, text in enumerate(proteins)
            if text
        )
        hits = self._pipeline.search_hmm(model, easel.DigitalSequenceBlock(self._amino, sequences))
        self._pipeline.clear()
        rows, columns = [], [np.empty(0, np.int32)]
        for hit in sorted(hits, key=lambda hit: int(hit.name)):
            for domain in hit.domains:
                place = (int(hit.name), domain.env_from - 1, domain.env_to)
                rows.append((*place, domain.score, domain.bias, hit.score, hit.bias))
                columns.append(_aligned_columns(domain))
        return ProfileDomains(np.array(rows, DOMAIN), np.concatenate(columns))


def _aligned_columns(domain: Any) -> NDArray[np.int32]:
    alignment = domain.alignment
    in_model = np.frombuffer(alignment.hmm_sequence.encode(), np.uint8) != ord(".")
    in_protein = np.frombuffer(alignment.target_sequence.encode(), np.uint8) != ord("-")
    aligned = np.where(in_model, alignment.hmm_from - 1 + bounds_of(in_model)[:-1], UNALIGNED)
    columns = np.full(domain.env_to - domain.env_from + 1, UNALIGNED, np.int32)
    columns[alignment.target_from - domain.env_from :][: in_protein.sum()] = aligned[in_protein]
    return columns
