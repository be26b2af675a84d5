"""The options and constants that decide what a discovery makes of its input.

`discover` and the builder's Gibbs finder each make a `DiscoverySettings`, which travels through the
whole search.
"""

from dataclasses import dataclass, field, replace

Widths = tuple[int, int]
"""A range of widths is the least and the greatest, both included."""

FEWEST_SITES = 2
"""A motif has at least this many sites."""
SITES = ("one", "zero-or-one", "any")
STARTS = ("graph", "random")
WIDTH_RULES = ("evidence", "information")


@dataclass(frozen=True)
class MarkovSettings:
    """The constants of the background model.

    Attributes:
        own_letters: The letters, on all strands, that the input needs for a model of order 1, 2 and
            3 to be fitted to it. With fewer, the model would learn the motif.
        given_order: The highest order that is fitted to other sequences.
        letters_for_cell: An order is used only with this many letters for each of its words.
        smoothing: The counts that each context borrows from the next shorter one.
        reach: The letters this near, in the same sequence, tilt the model to their composition.
        local_pseudocounts: The number of letters of the usual composition that are added to those.
        periods: Tandem repeats of units up to this long are expected to go on.
        runs: The repeated letters from which a repeat counts, and from which all count alike.
        least_chance: No letter is rarer than this, so that the widest window's odds stay finite.
    """

    own_letters: tuple[int, ...] = (0, 100_000, 400_000)
    given_order: int = 4
    letters_for_cell: int = 100
    smoothing: float = 20
    reach: int = 100
    local_pseudocounts: float = 100
    periods: int = 6
    runs: tuple[int, int] = (3, 12)
    least_chance: float = 0.002


@dataclass(frozen=True)
class CopySettings:
    """The constants for masking copies, which are no independent evidence of a motif.

    Attributes:
        words: The range of lengths of the exact word by which a copy is found. The shortest that is
            rare in the input is used.
        span: The letters around the word that are compared, or three times the widest motif if that
            is more.
        identity: The share of those letters that match in a copy.
        partners: The number of a word's earlier occurrences that are compared.
    """

    words: tuple[int, int] = (8, 13)
    span: int = 64
    identity: float = 0.66
    partners: int = 6


@dataclass(frozen=True)
class GraphSettings:
    """The constants of the graph start.

    Attributes:
        edges: Each vertex keeps this many of its heaviest edges.
        roots: The number of vertices that walks start from.
        visits: The most times that one walk visits one vertex.
        longest_walk: The most edges in a walk, since the walks multiply with each.
    """

    edges: int = 3
    roots: int = 10
    visits: int = 2
    longest_walk: int = 6


@dataclass(frozen=True)
class MotifPriorSettings:
    """The priors say what is believed of a motif before the sequences are seen.

    Attributes:
        strengths: A column of DNA is drawn from one of several Dirichlet densities around the
            composition: conserved, leaning or free. These are the sums of their parameters.
        protein_strengths: The same for a column of protein.
        shares: How often a column is drawn from each of the densities.
        width: The median of a log-normal density of widths, and the deviation of their logarithm.
        occupancy: The parameters of the Beta density of the share of sequences with a site.
        palindromic: Whether the motif reads the same on both strands.
    """

    strengths: tuple[float, ...] = (0.4, 2.5, 30)
    protein_strengths: tuple[float, ...] = (1, 8, 40)
    shares: tuple[float, ...] = (0.65, 0.3, 0.05)
    width: tuple[float, float] = (11, 0.4)
    occupancy: tuple[float, float] = (2, 1)
    palindromic: bool = False


_WIDE = MotifPriorSettings(
    strengths=(1, 3, 30), shares=(0.2, 0.5, 0.3), width=(18, 0.35), occupancy=(6, 1)
)


@dataclass(frozen=True)
class SignificanceSettings:
    """The constants of the test of a motif.

    Attributes:
        other_priors: Kinds of motif that the search's own priors make too unlikely, each with its
            share of all motifs. Both are wide, have weak columns and spacers, and are in most
            sequences; the second is a palindrome. The search's priors have the remaining share.
        greatest_allowance: The bound on the p-value is divided by the number of sequences, up to
            this many.
        repeat_correlation: A motif is a simple repeat if its columns correlate by more than this
            with those two further on.
    """

    other_priors: tuple[tuple[float, MotifPriorSettings], ...] = (
        (0.3, _WIDE),
        (0.2, replace(_WIDE, palindromic=True)),
    )
    greatest_allowance: int = 20
    repeat_correlation: float = 0.5


@dataclass(frozen=True)
class DiscoverySettings:
    """The settings of one discovery: first the user's options, then the method's constants.

    Attributes:
        widths: The least and the greatest width of a motif.
        sites: The number of sites in a sequence, as one of `SITES`.
        both_strands: Whether a site may be on the reverse strand.
        start: Where the sampler starts, as one of `STARTS`.
        width_rule: What chooses the width, as one of `WIDTH_RULES`.
        order: The order of the background. By default it is as high as the letters allow.
        seed: The seed of the random numbers.
        pvalue: A motif is significant up to this p-value.
        most_motifs: The most significant motifs to look for, unless a number is asked for.
        protein_widths: The default of `widths` for protein.
        chains: The number of independent runs of the sampler for each motif.
        starts: The number of starts that each chain tries before it goes on from the best.
        start_letters: An input larger than this gets fewer starts, since its words stand out more.
        fewest_starts: A chain tries this many starts however large the input is.
        start_widths: The starts take these widths in turn, as far as `widths` allows.
        trial_rounds: The number of rounds for which each start is tried.
        optimised_trials: This many of a chain's best trials have their drawn sites turned into
            probabilities.
        rounds: The rounds of a chain. A round is some sweeps over all sequences, and then a shift.
        sweeps: The number of sweeps in a round.
        shift: The most columns by which either end of the motif may move outwards at once.
        overhang_cost: What a shift costs for each letter that it would put beyond a sequence's end.
        flank_gain: The log-odds of being conserved that a column beside a motif needs to join it.
        first_occupancy: The share of sequences expected to have a site, until that is estimated.
        weak_occupancy: The share of the sequences that a weak motif is taken to be in, and the most
            sequences that this may come to.
        missing_site_cost: What a weak draw costs for each site that it has fewer than that.
        region_length: With any number of sites, sequences are redrawn in regions up to this long.
        optimising_steps: The steps from drawn sites to their probabilities, after a trial and after
            a chain.
        entropy_penalty: The share of the entropy of the sites' places that counts against a fit.
        least_probability: Less probable sites are left out of the evidence.
        likely: Sites this probable start a chain, and are left out of the background.
        reported: Sites that are this probable by the matrix of the other sites are reported.
        noise_evidence: A motif with less evidence is all but surely noise, and gets only its two
            best sites.
        markov: The constants of the background model.
        copies: The constants for masking copies.
        graph: The constants of the graph start.
        prior: The priors on a motif.
        significance: The constants of the test of a motif.
    """

    widths: Widths = (6, 20)
    sites: str = "zero-or-one"
    both_strands: bool = True
    start: str = "graph"
    width_rule: str = "evidence"
    order: int | None = None
    seed: int = 1
    pvalue: float = 0.05
    most_motifs: int = 5
    protein_widths: Widths = (6, 30)

    chains: int = 4
    starts: int = 32
    start_letters: int = 100_000
    fewest_starts: int = 4
    start_widths: tuple[int, ...] = (8, 12, 10, 16)
    trial_rounds: int = 3
    optimised_trials: int = 4
    rounds: int = 24
    sweeps: int = 8
    shift: int = 6
    overhang_cost: float = 1.5
    flank_gain: float = 1
    first_occupancy: float = 0.8
    weak_occupancy: tuple[float, int] = (0.6, 20)
    missing_site_cost: float = 5
    region_length: int = 250
    optimising_steps: tuple[int, int] = (3, 25)
    entropy_penalty: float = 0.5
    least_probability: float = 0.01
    likely: float = 0.5
    reported: float = 0.6
    noise_evidence: float = -8

    markov: MarkovSettings = field(default_factory=MarkovSettings)
    copies: CopySettings = field(default_factory=CopySettings)
    graph: GraphSettings = field(default_factory=GraphSettings)
    prior: MotifPriorSettings = field(default_factory=MotifPriorSettings)
    significance: SignificanceSettings = field(default_factory=SignificanceSettings)
