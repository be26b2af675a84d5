import tracemalloc
from collections import defaultdict
from itertools import product

import numpy as np
import pytest

from blocksdb import BlocksWarning, InputError
from blocksdb.core.alphabet import PROTEIN
from blocksdb.formats.files import spool
from blocksdb.kernels.pssm.threshold_scan import ALGORITHMS
from blocksdb.motifs import Motif, batches, scan, scanner

pytestmark = pytest.mark.filterwarnings("error::blocksdb.BlocksWarning")

COMPLEMENT = str.maketrans("ACGT", "TGCA")
SKEWED = {"A": 0.4, "C": 0.1, "G": 0.2, "T": 0.3}


@pytest.fixture(scope="module")
def motifs():
    random = np.random.default_rng(2)
    return [Motif(f"m{w}", 30 * random.dirichlet([0.5] * 4, w)) for w in (5, 6, 9, 14, 23)]


@pytest.fixture(scope="module")
def sequences(dna):
    random = np.random.default_rng(3)
    masked = dna(random, 300) + "NNRN" + dna(random, 7) + "N" + dna(random, 250)
    return {"long": dna(random, 1500), "empty": "", "short": "ACGTAC", "masked": masked}


@pytest.fixture(scope="module")
def windows(motifs, sequences):
    """Every window, plainly: (motif, sequence, start, end, strand, score, match)."""
    found = []
    for name, text in sequences.items():
        for start, motif, strand in product(range(len(text)), motifs, "+-"):
            site = text[start : start + motif.width]
            if len(site) == motif.width and set(site) <= set("ACGT"):
                site = site if strand == "+" else site.translate(COMPLEMENT)[::-1]
                bits = motif.scores().bits.round(3)
                score = round(sum(bits[at, "ACGT".index(base)] for at, base in enumerate(site)), 3)
                found.append((motif.name, name, start + 1, start + len(site), strand, score, site))
    return found


@pytest.fixture(params=["whole", "cut"])
def cutting(request, monkeypatch):
    """Nothing may depend on where batches end, or on their being scanned in parts."""
    if request.param == "cut":
        monkeypatch.setattr(batches, "BATCH", 250)
        monkeypatch.setattr(scanner, "_LETTERS_AT_ONCE", 500)
        monkeypatch.setattr(spool, "_IN_MEMORY", 100)


def plain(matches):
    return [(*match[:6], match.match) for match in matches]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_by_score(motifs, sequences, windows, cutting, algorithm):
    expected = [window for window in windows if window[5] >= 1.5]
    assert len(expected) > 300
    assert plain(scan(motifs, sequences, score=1.5, algorithm=algorithm)) == expected


def test_by_percentage(motifs, sequences, windows):
    best = {motif.name: motif.scores().bits.round(3).max(axis=1).sum() for motif in motifs}
    expected = [window for window in windows if window[5] >= 0.6 * best[window[0]]]
    assert plain(scan(motifs, sequences, percent=60)) == expected != []


@pytest.mark.parametrize(("strand", "sign"), [("forward", "+"), ("reverse", "-")])
def test_one_strand(motifs, sequences, windows, strand, sign):
    expected = [window for window in windows if window[5] >= 3 and window[4] == sign]
    assert plain(scan(motifs, sequences, score=3, strand=strand)) == expected


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("each", [False, True])
def test_the_best(motifs, sequences, windows, cutting, algorithm, each):
    ranked = defaultdict(list)
    for window in sorted(windows, key=lambda window: -window[5]):
        ranked[window[1] if each else None, window[0]].append(window)
    groups = product(sequences if each else [None], (motif.name for motif in motifs))
    expected = [window for group in groups for window in ranked[group][:6]]
    assert plain(scan(motifs, sequences, top=6, per_sequence=each, algorithm=algorithm)) == expected


@pytest.mark.parametrize("background", [None, SKEWED])
@pytest.mark.parametrize("pseudocount", [1, 0])
def test_pvalues_equal_full_enumeration(background, pseudocount):
    motif = Motif("m", np.random.default_rng(4).integers(0, 9, (6, 4)))
    chances = np.array(list((background or dict.fromkeys("ACGT", 0.25)).values()))
    words = np.array(list(product(range(4), repeat=6)))
    scores = motif.scores(pseudocount, chances).bits.round(3)[np.arange(6), words].sum(axis=1)
    weights = chances[words].prod(axis=1)
    expected = {
        "".join("ACGT"[code] for code in word): weights[scores >= score - 1e-9].sum()
        for word, score in zip(words, scores, strict=True)
    }
    options = {"background": background, "strand": "forward", "pseudocount": pseudocount}
    for threshold in (0.3, 0.01, 0.002):
        found = scan(motif, {word: word for word in expected}, pvalue=threshold, **options)
        assert {match.match: match.pvalue for match in found} == pytest.approx(
            {word: pvalue for word, pvalue in expected.items() if pvalue <= threshold}, rel=1e-9
        )


def test_qvalues_are_benjamini_and_hochbergs(motifs, sequences, windows, cutting):
    found = list(scan(motifs[2:4], sequences, pvalue=0.02))
    for name in ("m9", "m14"):
        own = sorted((match.pvalue, match.qvalue) for match in found if match.motif == name)
        tests = sum(window[0] == name for window in windows)
        rates = [pvalue * tests / rank for rank, (pvalue, _) in enumerate(own, 1)]
        assert len(own) > 40
        assert [q for _, q in own] == pytest.approx([min(1, *rates[i:]) for i in range(len(own))])


def test_a_pvalue_does_not_depend_on_the_other_sequences(motifs, sequences):
    alone = scan(motifs, {"long": sequences["long"]}, pvalue=0.01)
    among = scan(motifs, {**sequences, "rich": "AT" * 5000}, pvalue=0.01)
    assert [m[:7] for m in alone] == [m[:7] for m in among if m.sequence == "long"]


def test_a_quantile_keeps_that_share_of_the_background(motifs, sequences, windows):
    found = plain(scan(motifs, sequences, quantile=0.99, background=sequences))
    every = plain(scan(motifs, sequences, pvalue=1, background=sequences))
    assert len(every) == len(windows)
    for motif in motifs:
        scores = sorted((window[5] for window in every if window[0] == motif.name), reverse=True)
        cut = scores[len(scores) // 100]
        expected = [window for window in every if window[0] == motif.name and window[5] > cut]
        assert [window for window in found if window[0] == motif.name] == expected != []


def test_a_quantile_far_from_the_pvalue_is_found():
    motif, background = Motif.of_sites("m", ["ACGTACGTAC"] * 9), {"b": "AACCGGTT" * 500}
    found = scan(motif, {"s": "ACGTACGGGG"}, quantile=0.999, background=background)
    assert [match.match for match in found] == ["ACGTACGGGG"]


def test_histograms(motifs, sequences, windows, cutting):
    (histogram,) = scan(motifs[2], sequences, score=4, histograms=True).histograms
    counts, _ = np.histogram([w[5] for w in windows if w[0] == "m9"], histogram.edges)
    assert histogram.observed == pytest.approx(counts / counts.sum())
    assert histogram.expected == pytest.approx(histogram.observed, abs=0.02)
    assert (histogram.threshold, histogram.expected.sum()) == pytest.approx((4, 1))


def test_a_short_matrix_warns_and_a_pvalue_just_within_reach_does_not():
    motif = Motif.of_sites("short", ["GATGAG"] * 5)
    with pytest.warns(BlocksWarning, match=r"cannot reach `pvalue` 0.0001.*short"):
        assert len(scan(motif, {"s": "GATGAG"})) == 0
    assert len(scan(motif, {"s": "GATGAG"}, pvalue=4**-6)) == 1


def test_patterns_match_exactly_or_with_mismatches():
    pattern, text = Motif.of_pattern("GA.RAG"), {"s": "GATGAGTTGACCAGTTCTTATC"}
    assert [(m.match, m.score) for m in scan(pattern, text)] == [("GATGAG", 5), ("GATAAG", 5)]
    assert [m.start for m in scan(pattern, text, mismatches=1, strand="forward")] == [1, 9]


def test_rna_is_spelled_as_rna():
    found = scan(Motif.of_pattern("GATGAG"), {"rna": "UCUCAUCU", "dna": "TCTCATCT"})
    assert [match.match for match in found] == ["GAUGAG", "GATGAG"]


def test_protein(motifs):
    loop = Motif.of_sites("loop", ["GPSGSGKS", "GESGVGKT", "GAPGSGKT"])
    (match,) = scan([*motifs, loop], {"p": "MLEFGPPGAGKTEQLLGPSGXGKS"})
    assert match[:5] == ("loop", "p", 5, 12, None)
    assert match.score == pytest.approx(loop.scores().score("GPPGAGKT"), abs=0.004)


def test_the_widest_matrix():
    random = np.random.default_rng(5)
    site = "".join(random.choice(list(PROTEIN.letters), 1000))
    motif = Motif("wide", 0.01 + np.eye(20)[PROTEIN.encode(site)], PROTEIN)
    (match,) = scan(motif, {"p": f"MK{site}LL"}, percent=90)
    assert (match.start, match.match) == (3, site)


def test_threads_change_nothing(motifs, sequences, cutting):
    one, three = (list(scan(motifs, sequences, pvalue=0.01, threads=n)) for n in (1, 3))
    assert one == three


def test_memory_does_not_grow_with_the_input(dna, motifs, monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY", 1000)
    text, peaks = dna(np.random.default_rng(6), 100_000), []
    for copies in (20, 80):
        tracemalloc.start()
        found = scan(motifs[0], ((f"s{n}", text) for n in range(copies)), pvalue=0.03, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert len(found) > 400_000
    assert peaks[1] < peaks[0] + 8_000_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pvalue": 0.1, "score": 3}, "not both"),
        ({"pvalue": 0}, "`pvalue` is above 0"),
        ({"score": float("nan")}, "finite"),
        ({"percent": 101}, "0 to 100"),
        ({"top": 0}, "1 or more"),
        ({"per_sequence": True}, "goes with `top`"),
        ({"quantile": 0.99}, "give `background`"),
        ({"quantile": 0.999, "background": {"b": "ACGT" * 20}}, "needs 1,000 windows"),
        ({"mismatches": 1}, "for patterns"),
        ({"background": "A=0.5,C=0.5"}, "one number for each"),
        ({"background": {"b": "NNNN"}}, "no letters"),
        ({"background": {"b": "MKLEEFLP"}}, "protein sequences"),
        ({"algorithm": "quick"}, "choose from vector"),
    ],
)
def test_mistakes(motifs, sequences, options, message):
    with pytest.raises(InputError, match=message):
        scan(motifs, sequences, **options)
