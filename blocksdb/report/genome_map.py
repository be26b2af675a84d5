"""The data from which `genome_map.js` draws contigs, with their genes or calls as arrows."""

from typing import NamedTuple

from .packing import CompressedPieces, PieceAddress


class Arrow(NamedTuple):
    """A gene or a call on a contig. One without a family is grey, and a relative is hollow."""

    start: int
    end: int
    strand: str
    family: str | None
    is_relative: bool
    name: str
    words: str
    """These describe it under the map, when it is chosen."""
    anchor: str
    """A link to this fragment shows it. If that is a block map's, the arrow links there too."""


class GenomeMap:
    """Collects the arrows of some contigs."""

    def __init__(self) -> None:
        self._contigs: dict[tuple[str, str], tuple[int, list[Arrow]]] = {}

    def add(self, genome: str, contig: str, length: int, arrow: Arrow) -> None:
        """Add an arrow to a contig, whose length is 0 if it is not known."""
        self._contigs.setdefault((genome, contig), (length, []))[1].append(arrow)

    def packed(self, packs: CompressedPieces) -> PieceAddress | None:
        """Pack each contig's label, length and arrows from the left, if there is any."""
        several = len({genome for genome, _ in self._contigs}) > 1
        contigs = [
            (
                f"{genome}: {contig}" if several else contig,
                max(length, *(arrow.end for arrow in arrows)),
                sorted(arrows, key=lambda arrow: arrow.start),
            )
            for (genome, contig), (length, arrows) in self._contigs.items()
        ]
        return packs.add("contigs", contigs) if contigs else None
