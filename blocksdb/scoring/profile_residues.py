"""Estimating the residues of the alignment that a profile HMM was made from.

hmmbuild counts an alignment as a few sequences and adds pseudocounts, so even an invariant residue
may be emitted less than half of the time. That suits a search, but not a logo or a primer. Each
column is first taken to be a mixture of what hmmbuild makes of the twenty invariant ones. That is
right for conserved columns, and further rounds correct the others.
"""

import io
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats

from .composition import PROTEIN_FREQUENCIES
from .prior import ColumnProfile

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

_STEPS_A_DOUBLING = 16
"""The effective number of sequences is rounded to so many steps, so that few models are built."""
_ROWS = 100
"""Frequencies are shown to hmmbuild as an alignment of so many rows."""


def aligned_residues(profile: bytes, rounds: int = 0) -> ColumnProfile:
    """Estimate the weighted share of each residue in each column of a `Family.profile`.

    Each of the `rounds` builds a profile of the estimate, and moves that by what it lacks.
    """
    from pyhmmer.plan7 import HMMFile

    with HMMFile(io.BytesIO(profile)) as file:
        model = next(file)
    step = round(_STEPS_A_DOUBLING * np.log2(np.clip(model.nseq_effective or 1, 0.1, 1000)))
    emissions, unmixing = _emissions(model), _unmixing(step)
    shares = _nearest_shares(np.einsum("ca,ab->cb", emissions, unmixing))
    for _ in range(rounds):
        lacking = emissions - _built(shares, step)
        shares = _nearest_shares(shares + np.einsum("ca,ab->cb", lacking, unmixing))
    shares += 1e-6 * PROTEIN_FREQUENCIES
    filled = np.ones((len(shares), 1))
    return ColumnProfile(shares / shares.sum(axis=1, keepdims=True), filled, model.nseq or 1)


def _nearest_shares(values: Floats) -> Floats:
    """Shift each row until its positive values add up to 1, and let the others be 0."""
    ordered = -np.sort(-values, axis=1)
    shifts = (ordered.cumsum(axis=1) - 1) / np.arange(1, values.shape[1] + 1)
    return np.asarray((values - shifts.max(axis=1, keepdims=True)).clip(0).round(4))


@cache
def _unmixing(step: int) -> Floats:
    return np.linalg.inv(_built(np.eye(len(PROTEIN)), step))


def _built(shares: Floats, step: int) -> Floats:
    """Return the emissions that hmmbuild gives columns of these frequencies."""
    from pyhmmer import easel, plan7

    amino, levels = easel.Alphabet.amino(), (np.arange(_ROWS) + 0.5) / _ROWS
    codes = (shares.cumsum(axis=1)[:, :-1] < levels[:, None, None]).sum(axis=2)
    letters = np.frombuffer(PROTEIN.letters.encode(), np.uint8)[codes]
    rows = [
        easel.TextSequence(name=str(number), sequence=row.tobytes().decode())
        for number, row in enumerate(letters)
    ]
    effective = 2 ** (step / _STEPS_A_DOUBLING)
    builder = plan7.Builder(
        amino, weighting="none", effective_number=effective, EmN=20, EvN=20, EfN=20
    )
    alignment = easel.TextMSA(name="estimate", sequences=rows).digitize(amino)
    return _emissions(builder.build_msa(alignment, plan7.Background(amino))[0])


def _emissions(model: "HMM") -> Floats:
    order = [model.alphabet.symbols.index(letter) for letter in PROTEIN.letters]
    return np.asarray(model.match_emissions, np.float64)[1:, order]
