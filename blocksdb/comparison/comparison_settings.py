"""The constants of comparing families, which were chosen on Pfam's clans and SCOP's folds."""

from dataclasses import dataclass

from blocksdb.core.family import Tail


@dataclass(frozen=True)
class ComparisonSettings:
    """The constants of the profiles, the filter and the E-values."""

    column_bits: float = 0.52
    least_total_bits: float = 44
    """However a family was made, its PSSMs are sharpened or softened until the mean column holds
    about `column_bits`, or more if that leaves all its columns under `least_total_bits`."""
    power_exponent: float = 0.45
    sharpest: float = 1.25
    """To that end its log-odds are multiplied by the ratio of wanted to held bits, raised to
    `power_exponent`, and by no more than `sharpest`."""
    unmixing: float = 0.6
    """Pseudocounts blur a column towards the residues that may replace its own. This much of one
    round of BLOSUM62's replacements is undone, since two blurred columns would count that twice."""
    reach: int = 40
    local_share: float = 0.7
    """The columns within `reach` of a column differ in composition from a random protein, and
    `local_share` of that difference is taken from it."""
    least_share: float = 0.08
    """In each of those two steps, a frequency keeps at least this share."""
    match_odds: float = 1.01
    """Each two columns' odds are multiplied by this, to make up for some of the gaps' cost."""
    edge_weight: float = 0.63
    edge_scale: float = 0.12
    """Related domains mostly match from end to end. So `edge_weight` of the alignments start near a
    family's start, on average by `edge_scale` of its length, and likewise end near its end."""
    gap_open: float = 0.07
    junction_open: float = 0.15
    """A gap opens with the first chance in each direction. After a block, the second is added to
    the degree that the next one's distance varies."""
    gap_extend: float = 0.885
    longest_spacer: int = 300
    """Between two blocks lie as many blank columns as their usual distance, up to so many."""
    gaps_a_range: float = 4
    """Among blank columns, the mean gap is this many times shorter than the range of distances."""

    filter_open_bits: float = 4
    filter_extend_bits: float = 0.5
    filter_shift_bits: float = -0.03
    """The filter adds `filter_shift_bits` to the score of each two states."""
    filter_bits: float = -1.5
    filter_length_weight: float = 1.3
    """A pair passes with `filter_bits` and this multiple of log2 of the product of its lengths."""
    filter_chance: float = 4e-6
    filter_slope: float = 0.7
    """That suits pairs that must be as rare as `filter_chance`. For each halving of it, they need
    `filter_slope` bits more."""
    filter_evalue: float = 0.01
    """All E-values up to this share one filter, so a stricter search only leaves rows out."""

    least_reversed_bits: float = 3
    """A pair is taken to score at least so much with one family reversed."""
    biased_bits: float = 9
    reversal_discount: float = 0.25
    """Up to `biased_bits`, this share of the reversed score is forgiven, since it is partly noise.
    Any more is a sign of a shared bias, and counts in full."""
    long: float = 180
    long_scatter: float = 0.125
    short: float = 64
    short_scatter: float = 0.045
    biased_scatter: float = 0.095
    """Chance scores scatter more by these shares: for each doubling of the lengths' product beyond
    that of two `long` families, for each halving of the shorter below `short`, and for each
    reversed bit beyond `biased_bits`."""
    tails: tuple[Tail, Tail] = (Tail(-1.5, 1.555), Tail(1.6, 2.0))
    """A score over its scatter has the larger of these two chances. The first, and the scatters,
    were fitted to reversed families. The second is for weak scores, which real families of
    different folds reach more often, since a helix or a turn has a direction."""
    built_bits: float = 0.5
    """The prior gives built families more of that likeness than a profile HMM has. So each family
    of a pair that was not imported from one costs so many bits."""


SETTINGS = ComparisonSettings()
