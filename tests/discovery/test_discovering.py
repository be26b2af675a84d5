import random

import pytest

from blocksdb import BlocksWarning, InputError
from blocksdb.core.alphabet import PROTEIN
from blocksdb.discovery import discover

WORD, OTHER = "GATGAGCAAGT", "CCGTACATGG"


def reverse(text):
    return text[::-1].translate(str.maketrans("ACGT", "TGCA"))


def planted(*words, count=12, length=150, letters="ACGT", turn=True, seed=0):
    """Sequences with each word in a part of its own, and where the first word is."""
    rng, records, places = random.Random(seed), [], set()
    for number in range(count):
        text, back = "".join(rng.choices(letters, k=length)), turn and number % 3 == 0
        for part, word in enumerate(words):
            room = length // len(words)
            at = part * room + rng.randrange(room - len(word) + 1)
            text = text[:at] + (reverse(word) if back else word) + text[at + len(word) :]
            if word == words[0]:
                places.add((f"s{number}", at + 1, at + len(word)))
        records.append((f"s{number}", text))
    return records, places


def places_of(found):
    return {site[:3] for site in found.sites}


@pytest.mark.parametrize("start", ["graph", "random"])
@pytest.mark.parametrize("sites", ["one", "zero-or-one", "any"])
def test_a_planted_word_is_found_on_both_strands_at_its_width(sites, start):
    records, places = planted(WORD)
    (found,) = discover(records, sites=sites, start=start, chains=2, motifs=1)
    assert (found.motif.consensus, places_of(found), found.significant) == (WORD, places, True)
    for name, first, last, strand, site, _ in found.sites:
        text = dict(records)[name][first - 1 : last]
        assert site == (text if strand == "+" else reverse(text))


def test_sequences_without_the_motif_get_no_site_unless_each_must_have_one():
    records, places = planted(WORD)
    records += [(f"n{name}", text) for name, text in planted(count=5, seed=1)[0]]
    assert places_of(discover(records, motifs=1, chains=1)[0]) == places
    assert len(discover(records, motifs=1, chains=1, sites="one")[0].sites) == 17


def test_one_sequence_may_hold_many_sites():
    records, places = planted(*[WORD] * 20, count=1, length=2000, turn=False)
    found = places_of(discover(records, sites="any", motifs=1, chains=1)[0])
    assert places <= found
    assert len(found) <= len(places) + 1  # a near match may come by chance


def test_motifs_are_found_in_turn_until_none_is_significant():
    found = discover(planted(WORD, OTHER)[0], chains=2)
    assert {min(one.motif.consensus, reverse(one.motif.consensus)) for one in found} == {
        min(word, reverse(word)) for word in (WORD, OTHER)
    }


def test_proteins_and_rna_have_one_strand():
    records, places = planted("WCHKDEMFYP", letters=PROTEIN.letters, turn=False)
    (found,) = discover(records, motifs=1, chains=1)
    assert (places_of(found), found.sites[0].strand) == (places, None)
    records, _ = planted("GAUGAGCAAGU", letters="ACGU", turn=False)
    assert discover(records, motifs=1, chains=1)[0].motif.consensus == "GAUGAGCAAGU"


def test_lawrences_rule_finds_the_word():
    (found,) = discover(planted(WORD)[0], motifs=1, chains=1, width_rule="information")
    assert found.motif.consensus == WORD


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_not_significant_even_with_uneven_composition_and_repeats(seed):
    records = planted("A" * 14, count=8, letters="AATTCG", seed=seed)[0]
    records += [(f"g{n}", t) for n, t in planted(count=8, letters="GGCCAT", seed=seed + 9)[0]]
    assert discover(records, chains=1) == []


def test_copies_are_no_evidence():
    records = planted(count=6)[0]
    records += [(f"c{n}", reverse(records[0][1]) if n % 2 else records[0][1]) for n in range(6)]
    with pytest.warns(BlocksWarning, match="`keep_copies`"):
        assert discover(records, chains=1) == []
    assert discover(records, chains=1, motifs=1, keep_copies=True)[0].significant


def test_a_word_that_is_as_common_in_the_background_is_less_significant():
    records, _ = planted("GATCAGC", count=30, length=60)
    rich, plain = planted("GATCAGC", count=900, length=60, seed=1), planted(count=300, seed=2)
    one, other = (
        discover(records, background=given, order=5, motifs=1, chains=1)[0].log10_pvalue
        for given, _ in (rich, plain)
    )
    assert other < one - 10


def test_threads_and_kernel_paths_change_nothing(monkeypatch):
    def result(**options):
        (found,) = discover(planted(count=3, length=60)[0], motifs=1, chains=2, **options)
        return found.sites, found.log10_pvalue, found.rhat

    first = result(threads=1)
    assert result(threads=3) == first
    assert result(seed=2) != first
    monkeypatch.setenv("BLOCKSDB_KERNEL", "numpy")
    assert result(threads=1) == first


@pytest.mark.filterwarnings("ignore::blocksdb.BlocksWarning")
@pytest.mark.parametrize("sites", ["one", "zero-or-one", "any"])
@pytest.mark.parametrize(
    "texts",
    [
        ["ACGTAC", "ACGTAC"],
        ["A" * 40] * 3,
        ["ACGTTGCAN" * 5, "NNNNNNNN", "ACG", "TTGACAGGCT"],
        ["ACGGTCATTGCAGTCCATGAACGT"] * 2,
    ],
)
def test_odd_input_gives_sites_that_are_there(texts, sites):
    found = discover([(str(n), t) for n, t in enumerate(texts)], motifs=3, sites=sites, chains=1)
    assert found
    for site in (site for one in found for site in one.sites):
        assert texts[int(site.sequence)][site.start - 1 : site.end] in (
            site.site,
            reverse(site.site),
        )


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ([], {}, "no sequences"),
        ([planted()[0][0][1]] * 3, {}, "copies of the first"),
        (["ACGTTGCATGCA"], {}, "too few sequences"),
        (["ACGT", "ACGA"], {}, "too short for a motif of width 6"),
        (["ACGTTGCATG"], {"sites": "any"}, "too short for two sites"),
        (["ACGTTGCATG"] * 2, {"width": 11}, "too short for a motif of width 11"),
        (["ACGTTGCATG"] * 2, {"width": "9-7"}, "`width='9-7'`"),
        (["ACGTTGCATG"] * 2, {"motifs": 0}, "`motifs=0`"),
        (["ACGTTGCATG"] * 2, {"order": 8}, "from 0 to 7"),
        (["ACGTTGCATG"] * 2, {"background": [("p", "MKLEFPQ" * 30)]}, "background is protein"),
    ],
)
def test_mistakes_are_explained(texts, options, message):
    with pytest.raises(InputError, match=message):
        discover([(str(n), text) for n, text in enumerate(texts)], **options)
