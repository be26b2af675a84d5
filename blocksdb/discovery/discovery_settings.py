"""All that decides what a discovery makes of its input."""

from dataclasses import dataclass, field

FEWEST_SITES = 2
SITES = ("one", "zero-or-one", "any")
STARTS = ("graph", "random")
WIDTH_RULES = ("evidence", "information")


@dataclass(frozen=True)
class ChanceSettings:
    """The background model."""

    own_letters: tuple[int, ...] = (0, 100_000, 400_000)
    """On all strands of the input, for orders 1, 2 and 3. With fewer it would learn the motif."""
    given_order: int = 4
    """The highest order that is fitted to other sequences."""
    letters_for_cell: int = 100
    """An order is used only with so many letters for each of its words."""
    smoothing: float = 20
    """Counts that each context borrows from the next shorter one."""
    reach: int = 100
    """The letters this near, in the same sequence, tilt the chances to their composition."""
    steadiness: float = 100
    """Letters of the usual composition that are added to them."""
    periods: int = 6
    """Tandem repeats of units up to this long are expected to go on."""
    runs: tuple[int, int] = (3, 12)
    """The repeated letters from which a repeat counts, and from which all are alike."""
    least_chance: float = 0.002
    """No letter is rarer, so that the odds of the widest window stay finite."""


@dataclass(frozen=True)
class CopySettings:
    """Stretches of DNA that repeat an earlier one are no independent evidence."""

    words: tuple[int, int] = (8, 13)
    """Copies are found by an exact word, of the least such length that is rare in the input."""
    span: int = 64
    """The letters around it that are compared; at least three times the widest motif."""
    identity: float = 0.66
    partners: int = 6
    """The earlier occurrences of a word that are compared."""


@dataclass(frozen=True)
class GraphSettings:
    edges: int = 3
    """The heaviest that each vertex keeps."""
    roots: int = 10
    """Vertices that walks start from."""
    visits: int = 2
    """Of one vertex, in one walk."""
    longest_walk: int = 6
    """In edges, since the walks multiply with each."""


@dataclass(frozen=True)
class PriorSettings:
    """What is believed of a motif before the sequences are seen."""

    strengths: tuple[float, ...] = (0.4, 2.5, 30)
    """A column of DNA is drawn from one of these Dirichlet densities around the composition."""
    protein_strengths: tuple[float, ...] = (1, 8, 40)
    shares: tuple[float, ...] = (0.65, 0.3, 0.05)
    """How often from each: conserved, leaning, free."""
    width: tuple[float, float] = (11, 0.4)
    """The median of a log-normal density of widths, and the deviation of their logarithm."""
    occupancy: tuple[float, float] = (2, 1)
    """The Beta density of the share of sequences with a site."""


@dataclass(frozen=True)
class DiscoverySettings:
    widths: tuple[int, int] = (6, 20)
    sites: str = "zero-or-one"
    both_strands: bool = True
    start: str = "graph"
    width_rule: str = "evidence"
    order: int | None = None
    """Of the background; by default as high as the letters allow."""
    seed: int = 1
    pvalue: float = 0.05
    most_motifs: int = 5
    """Significant ones that are looked for, unless a number is asked for."""
    protein_widths: tuple[int, int] = (6, 30)

    chains: int = 4
    starts: int = 32
    """That each chain tries before it goes on from the best."""
    start_letters: int = 100_000
    """In a larger input, where words stand out more clearly, fewer starts are tried."""
    fewest_starts: int = 4
    start_widths: tuple[int, ...] = (8, 12, 10, 16)
    """In turn, as far as `widths` allows."""
    trial_rounds: int = 3
    settled_trials: int = 4
    """The best trials of a chain, whose drawn sites are turned into probabilities."""
    rounds: int = 24
    """Of a chain. A round is some sweeps over all sequences, and then a shift."""
    sweeps: int = 8
    shift: int = 6
    """Columns that either end of the motif may move outwards at once."""
    overhang_cost: float = 1.5
    """Against a shift, for each letter that it would put beyond a sequence's end."""
    flank_gain: float = 1
    """The log of the odds that a column beside a motif must have of being conserved, to join it."""
    first_occupancy: float = 0.8
    """The share of sequences that is expected to have a site, until it is estimated."""
    held: tuple[float, int] = (0.6, 20)
    """A weak motif is taken to be in this share of the sequences, up to this number of them."""
    lack_cost: float = 5
    """Against a weak draw, for each site that it has fewer."""
    stretch: int = 250
    """With any number of sites, sequences are redrawn in stretches of at most this length."""
    settling: tuple[int, int] = (3, 25)
    """Steps from drawn sites to their probabilities: after a trial, and after a chain."""
    doubt: float = 0.5
    """The share of the entropy of the sites' places that counts against a fit."""
    faintest: float = 0.01
    """Less probable sites are left out of the evidence."""
    likely: float = 0.5
    """Sites this probable start a chain, and are left out of the background."""
    reported: float = 0.6
    """Sites this probable by the matrix of the other sites are reported."""
    hopeless: float = -8
    """With less evidence a motif is all but surely noise, and gets only its two best sites."""

    chance: ChanceSettings = field(default_factory=ChanceSettings)
    copies: CopySettings = field(default_factory=CopySettings)
    graph: GraphSettings = field(default_factory=GraphSettings)
    prior: PriorSettings = field(default_factory=PriorSettings)
