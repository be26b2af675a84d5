"""A profile HMM's scores and domains in some proteins, by HMMER 3's definitions.

The C kernel sums over all local alignments, finds the regions that probably hold a domain, samples
alignments where one may hold several, and scores each envelope with HMMER's correction for
composition. It has all of HMMER's filters, and takes an alignment from each residue's
likeliest column. Its slow twin is HMMER itself, through pyhmmer, which stands in without C.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import Codes, Ints, bounds_of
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
_UNGAPPED_P, _VITERBI_P, FORWARD_P = 0.02, 1e-3, 1e-5
"""These shares of random proteins pass HMMER's three filters."""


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

    def domains(
        self, model: "HMM", proteins: Sequence[str], least_bits: float, *, viterbi: bool = True
    ) -> ProfileDomains:
        """Find the domains in those proteins that score `least_bits` before any correction."""
        if self._path == "numpy":
            return self.hmmer_domains(model, proteins)
        codes, bounds = _coded(proteins)
        scan = partial(self._kernel(model, least_bits, viterbi=viterbi), codes, bounds)
        path, room = np.empty(0, np.int32), 2 * len(codes) + 1
        while room > len(path):  # Envelopes may overlap, but seldom need more room for that.
            path = np.empty(room, np.int32)
            rows = collect_rows(scan, path, out=np.empty(room // 16 + 1, DOMAIN))
            room = sum((rows["end"] - rows["start"]).tolist())
        return ProfileDomains(rows.copy(), path[:room].copy())

    def passing(self, models: Iterable["HMM"], proteins: Sequence[str]) -> Iterator[Ints]:
        """Yield for each model the indices of the proteins that pass the filters before Forward.

        The twin lists only those in which HMMER then finds a domain.
        """
        coded, no_columns = _coded(proteins), np.empty(0, np.int32)
        rows = np.empty(len(proteins), DOMAIN)
        for model in models:
            if self._path == "numpy":
                yield np.unique(self.hmmer_domains(model, proteins).rows["sequence"])
            else:
                count = self._kernel(model, -np.inf, only_filter=True)(*coded, no_columns, rows)
                yield rows["sequence"][:count].copy()

    def _kernel(
        self, model: "HMM", least_bits: float, *, viterbi: bool = True, only_filter: bool = False
    ) -> Callable[..., int]:
        ungapped, gapped, (location, slope) = np.reshape(
            model.evalue_parameters.as_vector(), (3, 2)
        ).tolist()
        least = (
            location - math.log(FORWARD_P) / slope,
            _gumbel_bits(_UNGAPPED_P, *ungapped),
            _gumbel_bits(_VITERBI_P, *ungapped) if viterbi else -math.inf,
            _gumbel_bits(_VITERBI_P, *gapped),
        )
        composition = model.composition
        return partial(
            native.profile_domains,
            self._path == "avx2",
            only_filter,
            model.match_emissions,
            model.transition_probabilities,
            self._frequencies if composition is None else np.asarray(composition),
            self._meanings,
            (least_bits, *(least if self._filtered else [-math.inf] * len(least))),
        )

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


def _coded(proteins: Sequence[str]) -> tuple[Codes, Ints]:
    return _LETTERS.encode("".join(proteins)), np.array([0, *accumulate(map(len, proteins))])


def _gumbel_bits(chance: float, mode: float, steepness: float) -> float:
    return mode - math.log(-math.log1p(-chance)) / steepness


def _aligned_columns(domain: Any) -> NDArray[np.int32]:
    alignment = domain.alignment
    in_model = np.frombuffer(alignment.hmm_sequence.encode(), np.uint8) != ord(".")
    in_protein = np.frombuffer(alignment.target_sequence.encode(), np.uint8) != ord("-")
    aligned = np.where(in_model, alignment.hmm_from - 1 + bounds_of(in_model)[:-1], UNALIGNED)
    columns = np.full(domain.env_to - domain.env_from + 1, UNALIGNED, np.int32)
    columns[alignment.target_from - domain.env_from :][: in_protein.sum()] = aligned[in_protein]
    return columns
