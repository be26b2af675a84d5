"""The distance between two matrices, which is an edit distance over their columns of frequencies.

`compare`, behind `blocksdb matrix compare`, ranks known motifs by it, and clustering uses it too.

To swap a column for another costs their Euclidean distance. To skip one costs its distance from an
even column, so wildcards at the ends are free, and costs more inside a motif. The sum is divided by
the cost of skipping both motifs whole.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.core.motif import Motif, require_fixed
from blocksdb.core.motif_results import Neighbour
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs

from .batches import kind_of
from .motif_settings import CLUSTERING

_DECIMALS = 4


def centred(motif: Motif) -> Floats:
    """Return the motif's frequencies less those of an even column, as (columns, letters)."""
    return motif.frequencies(0).values - 1 / len(motif.alphabet)


class TargetMotifs:
    """Targets are centred matrices, stacked by like width so that a query meets many at once."""

    def __init__(self, matrices: Iterable[Floats] = ()) -> None:
        self._members: dict[int, list[int]] = defaultdict(list)
        self._stacks: dict[int, Floats] = {}
        self._matrices: list[Floats] = []
        for at, matrix in enumerate(matrices):
            self.put(at, matrix)

    def put(self, at: int, matrix: Floats) -> None:
        """Replace the target at an index, or add one after the last."""
        if at < len(self._matrices):
            self._members[old := _stack_width(self._matrices[at])].remove(at)
            self._stacks.pop(old, None)
        self._matrices[at : at + 1] = [matrix]
        self._members[_stack_width(matrix)].append(at)
        self._stacks.pop(_stack_width(matrix), None)

    def distances(self, query: Floats) -> Floats:
        """Compute the distance from a centred matrix to each target."""
        found = np.empty(len(self._matrices))
        for width, members in self._members.items():
            if width not in self._stacks:
                # Zeros follow each matrix's end, and one more column holds its width.
                self._stacks[width] = np.zeros((query.shape[1], width + 1, len(members)))
                stack = self._stacks[width]
                for place, at in enumerate(members):
                    stack[:, : len(self._matrices[at]), place] = self._matrices[at].T
                    stack[0, -1, place] = len(self._matrices[at])
            stack = self._stacks[width]
            found[members] = _edit_distances(query, stack[:, :-1], stack[0, -1])
        return found.round(_DECIMALS)


def _stack_width(matrix: Floats) -> int:
    return max(16, 1 << (len(matrix) - 1).bit_length())


def _edit_distances(query: Floats, targets: Floats, widths: Floats) -> Floats:
    """Fill the edit tables of all targets together, a row at a time, and return the distances.

    `targets` has the shape (letters, columns, matrices).
    """
    squares = np.einsum("lcm,lcm->cm", targets, targets)
    places = np.arange(targets.shape[1] + 1)[:, None]
    outer = np.concatenate([np.zeros((1, len(widths))), np.sqrt(squares).cumsum(axis=0)])
    inner = outer + CLUSTERING.inner_gap * places
    inside = CLUSTERING.inner_gap * ((places > 0) & (places < widths))
    norms = np.linalg.norm(query, axis=1)
    row = outer
    for at, (column, norm) in enumerate(zip(query, norms, strict=True), 1):
        swaps = np.sqrt(abs(squares + norm**2 - 2 * np.einsum("l,lcm->cm", column, targets)))
        above, row = row, row + norm + inside
        np.minimum(row[1:], above[:-1] + swaps, out=row[1:])
        skipped = inner if at < len(query) else outer
        row = np.minimum.accumulate(row - skipped) + skipped
    whole = np.maximum(outer[-1] + norms.sum(), 1e-3)
    return np.asarray(row[widths.astype(int), np.arange(len(widths))] / whole)


def best_shift(importance: Floats, matrix: Floats) -> int:
    """Find the column of `importance` at which a centred matrix best starts, without gaps.

    The best shift has the highest-scoring run of columns. Of equal runs the one with the better
    whole overlap wins, and then the later.
    """
    cells = np.einsum("ql,tl->qt", matrix, importance)
    shifts = np.arange(1 - len(matrix), len(importance))
    run, best, total = np.zeros((3, len(shifts)))
    for at, row in enumerate(cells):
        scores = np.pad(row, (len(matrix) - 1 - at, at))
        run = np.maximum(run + scores, 0)
        best, total = np.maximum(best, run), total + scores
    order = np.lexsort((-shifts, abs(shifts) * (best < 1e-9), -total.round(9), -best.round(9)))
    return int(shifts[order[0]])


def orientations(motif: Motif, strand: str | None) -> list[Motif]:
    """List the motif, and then its reverse complement if `strand` and its alphabet allow one."""
    check_choice("strand", strand, ("both", "forward"))
    turns = (
        motif.alphabet == DNA if strand is None else strand == "both" and motif.alphabet != PROTEIN
    )
    return [motif, motif.reverse_complement()] if turns else [motif]


def strand_sign(motif: Motif, turned: int) -> str | None:
    """Return `-` for a motif that was turned round, `+` for another, and None for protein."""
    return None if motif.alphabet == PROTEIN else "+-"[turned]


def compare(
    queries: Motifs,
    targets: Motifs,
    *,
    top: int = 5,
    strand: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Neighbour]:
    """List the known motifs that are nearest to each query.

    Args:
        queries: The motifs to ask about, or a file of them.
        targets: The known motifs, or a file of them. A query meets only those of its kind, which is
            protein or nucleotide.
        top: The number of targets to list for each query.
        strand: `both` also tries each query's reverse complement, and `forward` does not. By
            default, DNA is turned and RNA is not.
        limits: The limits on the size of the files.

    Returns:
        Each query's neighbours in turn, nearest first.

    Raises:
        InputError: If a file cannot be read, an argument is out of range, or no target is of a
            query's kind.

    Example:
        >>> from blocksdb.motifs import Motif, compare
        >>> known = [Motif.of_pattern("CACGTG"), Motif.of_pattern("AAGCTCATCGC")]
        >>> (nearest,) = compare(Motif.of_pattern("CGATGAG"), known, top=1)
        >>> nearest.target, nearest.strand, nearest.offset
        ('AAGCTCATCGC', '-', 3)
    """
    if top < 1:
        raise InputError(f"{option('top')} is 1 or more")
    asked, known = as_motifs(queries, limits), as_motifs(targets, limits)
    require_fixed([*asked, *known], "compared")
    found: list[Neighbour] = []
    for kind in dict.fromkeys(kind_of(query.alphabet) for query in asked):
        of_kind = [target for target in known if kind_of(target.alphabet) == kind]
        if not of_kind:
            raise InputError(f"there is no {kind.name} motif among those to compare with")
        stacked = TargetMotifs(map(centred, of_kind))
        for query in asked:
            if kind_of(query.alphabet) == kind:
                found += _nearest(orientations(query, strand), of_kind, stacked, top)
    return found


def _nearest(
    oriented: Sequence[Motif], targets: Sequence[Motif], stacked: TargetMotifs, top: int
) -> Iterator[Neighbour]:
    matrices = [centred(one) for one in oriented]
    distances = np.array([stacked.distances(matrix) for matrix in matrices])
    for at in np.argsort(distances.min(axis=0), kind="stable")[:top]:
        turned, target = int(distances[:, at].argmin()), targets[at]
        yield Neighbour(
            query=oriented[0].name,
            target=target.name,
            description=target.description,
            distance=float(distances[turned, at]),
            strand=strand_sign(target, turned),
            offset=best_shift(centred(target), matrices[turned]),
            query_consensus=oriented[turned].iupac,
            target_consensus=target.iupac,
        )
