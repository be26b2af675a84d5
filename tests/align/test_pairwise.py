import random
import tracemalloc

import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import reverse_complement

from blocksdb.align import Aligner, align
from blocksdb.align.align_settings import METHODS
from blocksdb.align.scheme import ScoringScheme
from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.formats.sequences.sequence_input import read_sequences

pytestmark = pytest.mark.filterwarnings("error")


class Genome(random.Random):
    def bases(self, length):
        return "".join(self.choices("ACGT", k=length))

    def relative(self, text, changed=0.1, indels=0.01):
        return "".join(
            self.choice(["", letter + self.bases(2)])
            if self.random() < indels
            else self.bases(1)
            if self.random() < changed
            else letter
            for letter in text
        )


def peer(protein, mode="local"):
    if protein:
        matrix = substitution_matrices.load("BLOSUM62")
        return PairwiseAligner(
            mode=mode, substitution_matrix=matrix, open_gap_score=-12, extend_gap_score=-1
        )
    return PairwiseAligner(
        mode=mode, match_score=2, mismatch_score=-3, open_gap_score=-7, extend_gap_score=-2
    )


def assert_true_to(found, query, target):
    """Positions, letters, CIGAR and score of a DNA alignment all tell the same."""
    part = query[found.query_start - 1 : found.query_end]
    turn = reverse_complement if found.strand == "-" else str
    assert found.query_aligned.replace("-", "") == turn(part)
    assert (
        found.target_aligned.replace("-", "") == target[found.target_start - 1 : found.target_end]
    )
    runs = list(found.runs())
    step = -1 if found.strand == "-" else 1
    same = sum(
        turn(query[q - 1 + step * k]) == target[t - 1 + k] for q, t, n in runs for k in range(n)
    )
    assert found.identity == round(same / found.length, 4)
    opened = found.cigar.count("I") + found.cigar.count("D")
    assert found.score == 2 * same - 3 * found.mismatches - 5 * opened - 2 * found.gaps


@pytest.fixture(scope="module")
def proteins(fixtures):
    records = read_sequences(fixtures / "train.fa")
    return {r.name: r.residues for r in records if set(r.residues) <= set(PROTEIN.letters)}


@pytest.mark.parametrize("number", range(6))
def test_a_planted_region_is_found_on_either_strand_with_the_optimal_score(number):
    genome = Genome(number)
    shared = genome.bases(genome.choice([150, 3000]))
    turn = reverse_complement if number % 2 else str
    query = genome.bases(500) + turn(genome.relative(shared)) + genome.bases(200)
    target = genome.bases(300) + shared + genome.bases(700)
    pair = {"q": query}, {"other": genome.bases(400), "t": target}
    (found,), (exact,) = align(*pair, evalue=1e-4), align(*pair, exact=True, evalue=1e-4)
    assert (found.target, found.strand) == ("t", "+-"[number % 2])
    assert found.score == exact.score == peer(False).score(turn(query), target)
    assert found.evalue == exact.evalue
    assert_true_to(found, query, target)
    assert_true_to(exact, query, target)
    assert not list(align(*pair, evalue=1e-4, strand=("reverse", "forward")[number % 2]))


@pytest.mark.parametrize("mode", ["local", "global"])
def test_exact_protein_scores_are_biopythons(proteins, mode):
    some = dict(list(proteins.items())[::17])
    found = list(align(some, some, exact=True, mode=mode))
    assert len(found) == len(some) ** 2
    scorer = peer(True, mode)
    assert all(own.score == scorer.score(some[own.query], some[own.target]) for own in found)
    assert {own.evalue is None for own in found} == {mode == "global"}


def test_seeds_find_the_protein_pairs_that_the_exact_way_finds(proteins):
    queries = dict(list(proteins.items())[::15])
    exact = {own[:2]: own.score for own in align(queries, proteins, exact=True, evalue=1e-5)}
    seeded = {own[:2]: own.score for own in list(align(queries, proteins, evalue=1e-5))[::-1]}
    assert all(score <= exact[pair] for pair, score in seeded.items())
    assert sum(score == exact[pair] for pair, score in seeded.items()) > 0.9 * len(exact) > 50


def test_results_owe_nothing_to_threads_neighbours_or_the_kernel(monkeypatch):
    genome = Genome(1)
    target = genome.bases(70_000)
    queries = {f"q{at}": genome.relative(target[at * 300 :][:200]) for at in range(200)}
    queries |= {"long": genome.relative(target), "back": reverse_complement(target[:90])}
    one, three = (Aligner({"t": target}, threads=threads) for threads in (1, 3))
    found = list(one.align(queries))
    assert found == list(three.align(queries))
    assert found == [own for query in queries.items() for own in one.align([query])]
    assert [own.length > 69_000 for own in found if own.query == "long"].count(True) == 1
    monkeypatch.setenv("BLOCKSDB_KERNEL", "numpy")
    assert list(align({"back": queries["back"]}, {"t": target})) == found[-1:]


def test_neighbouring_targets_are_not_joined():
    text = Genome(2).bases(400)
    found = list(align({"q": text}, {"a": text[:200], "b": text[200:]}))
    assert [own[1:6] for own in found] == [("a", 1, 200, 1, 200), ("b", 201, 400, 1, 200)]


def test_a_sequence_against_itself_shows_its_repeats():
    genome = Genome(3)
    near, far = genome.bases(45), genome.bases(300)
    text = "".join(genome.bases(3000) + part for part in (near * 2, far, far, ""))
    found = list(align({"s": text}, {"s": text}, evalue=1e-6))
    assert found[0].cigar == f"{len(text)}M"
    assert sum(own.length for own in found[1:]) < 1000
    assert {own.target_start - own.query_start for own in found} >= {0, 3300, -3300}


@pytest.mark.parametrize("period", [1, 7, 171])
def test_tandem_repeats_are_thinned_and_hide_nothing_else(period):
    genome = Genome(4)
    array, gene = genome.bases(period) * (12_000 // period), genome.bases(200)
    query, target = (genome.relative(array, 0.01, 0) + genome.bases(900) + gene for _ in "qt")
    tracemalloc.start()
    with pytest.warns(BlocksWarning, match="tandem repeats"):
        found = list(align({"q": query}, {"t": target}, mask=False, threads=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(own.length for own in found) < 40 * len(query)
    assert peak < 100e6
    assert any((own.query_end, own.target_end) == (len(query), len(target)) for own in found)


def test_copies_limits_a_dispersed_repeat():
    genome = Genome(5)
    unit = genome.bases(100)
    targets = {f"t{at}": unit for at in range(300)}
    with pytest.warns(BlocksWarning, match=r"copies \(\W+copies"):
        assert len(list(align({"q": unit}, targets))) == 250
    assert len(list(align({"q": unit}, targets, copies=10**12))) == 300


def test_small_targets_get_a_lighter_seed_which_finds_more(monkeypatch):
    genome = Genome(8)
    targets = {str(number): genome.bases(100) for number in range(150)}
    queries = {name: genome.relative(text, 0.35, 0.03) for name, text in targets.items()}
    light, heavy = (
        list(align(queries, targets, seeds=seeds)) for seeds in (None, METHODS[DNA].seeding.seeds)
    )
    assert len(light) > len(heavy) + 5
    monkeypatch.setattr("blocksdb.align.pairwise.SMALL_DNA", 14_999)
    assert list(align(queries, targets)) == heavy


def test_low_complexity_gives_no_seeds_but_is_aligned_through():
    genome = Genome(6)
    assert not list(align({"q": "CA" * 40}, {"t": "CA" * 40}))
    assert next(align({"q": "CA" * 20}, {"t": "CA" * 20}, mask=False)).score == 80
    text = genome.bases(50) + "CA" * 40 + genome.bases(50)
    assert next(align({"q": text}, {"t": text})).cigar == "180M"


def test_rna_and_unknown_letters_are_shown_as_given():
    aligner = Aligner({"t": "GGATTACANAGGCTTCAGC"}, exact=True)
    (found,) = aligner.align({"q": "GCUGAAGCCUNUGUAAUC"})
    assert aligner.text(found).splitlines()[3:] == [
        "query  18 GAUUACANAGGCUUCAGC 1",
        "          ||||||| ||||||||||",
        "target  2 GATTACANAGGCTTCAGC 19",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exact": True, "seeds": "1111"}, "no seeds"),
        ({"seeds": "101"}, "everywhere"),
        ({"mode": "global"}, r"goes with \W+exact"),
        ({"evalue": float("nan")}, r"evalue\W+is above"),
        ({"matrix": "PAM30"}, "for proteins"),
        ({"gap_extend": 0}, "gap.extend"),
        ({"match": 3, "mismatch": 1}, "no E-values"),
        ({"strand": "up"}, "choose from"),
        ({"exact": True}, "too long"),
    ],
)
def test_mistakes(options, message):
    sequences = {"s": "ACGT" * 30_000}
    with pytest.raises(InputError, match=message):
        list(align(sequences, sequences, **options))


def test_common_words_of_unrelated_proteins_are_no_repeats():
    shares = ScoringScheme.for_protein().frequencies
    text = "".join(np.random.default_rng(0).choice(list(PROTEIN.letters), 500_000, p=shares))
    assert next(align({"q": text[-2000:]}, {"t": text})).target_end == len(text)
