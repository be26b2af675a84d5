import random

import numpy as np
import pytest
from pyhmmer import plan7

from blocksdb.kernels.profiles.forward import ForwardScorer
from blocksdb.kernels.simd.dispatch import AVAILABLE

from ...profile_library import AMINO, easel, hmmer_hits, members, model, mutated, proteins

IN_C = [path for path in AVAILABLE if path != "numpy"]
TEXTS = [*proteins().values(), "", "M", "X" * 50, "*", "Q" * 300]


@pytest.mark.parametrize("path", IN_C)
@pytest.mark.parametrize("name", ["fn3", "kinase", "globins"])
def test_it_gives_hmmers_domains(name, path):
    ours, twin = (ForwardScorer(way).domains(model(name), TEXTS, 0) for way in (path, "numpy"))
    places = ["sequence", "start", "end"]
    assert len(twin.rows) >= 20
    assert ours.rows[places].tolist() == twin.rows[places].tolist()
    for score in ("bits", "sequence_bits"):
        assert ours.rows[score] == pytest.approx(twin.rows[score], abs=0.05)
    assert ours.rows["bias"] == pytest.approx(twin.rows["bias"], abs=0.05)
    assert np.mean(ours.columns == twin.columns) > 0.97


def test_both_paths_give_the_same_bytes():
    found = [ForwardScorer(path).domains(model("fn3"), TEXTS, 0) for path in IN_C]
    assert len({(own.rows.tobytes(), own.columns.tobytes()) for own in found}) <= 1


@pytest.mark.parametrize("path", IN_C)
@pytest.mark.parametrize("size", [7, 8, 9, 16, 17])
def test_a_model_may_end_anywhere_in_a_vector(size, path):
    word = "WCHMYFWCPHDKWNCYM"[:size]
    seed = easel.TextSequence(name="word", sequence=word).digitize(AMINO)
    short = plan7.Builder(AMINO).build(seed, plan7.Background(AMINO))[0]
    texts = [word, f"AGS{word}LLE{word}", word * 30]
    ours, twin = (ForwardScorer(way).domains(short, texts, 0).rows for way in (path, "numpy"))
    assert len(twin) > 30
    assert ours["bits"] == pytest.approx(twin["bits"], abs=0.05)


@pytest.mark.parametrize("path", IN_C)
def test_a_protein_may_be_longer_than_hmmer_takes(path):
    text = ("GSGSEEKAPQ" * 300 + members("globins")[0]) * 40
    rows = ForwardScorer(path).domains(model("globins"), [text], 0).rows
    assert len(text) > 100_000
    assert len(rows) == 40
    assert np.ptp(rows["bits"]) < 1


@pytest.mark.parametrize("path", IN_C)
def test_proteins_under_the_least_score_are_passed_over(path):
    every, strong = (ForwardScorer(path).domains(model("fn3"), TEXTS, b).rows for b in (0, 80))
    assert 0 < len(strong) < len(every)
    assert set(every[every["sequence_bits"] > 80].tolist()) <= set(strong.tolist())


@pytest.mark.parametrize("path", AVAILABLE)
def test_without_the_filters_it_gives_the_domains_of_hmmers_max(path):
    chance = random.Random(1)
    weak = {f"w{n}": mutated(text, 0.6, chance) for n, text in enumerate(members("fn3"))}
    filtered, every = (
        set(
            ForwardScorer(path, filtered=flag)
            .domains(model("fn3"), [*weak.values()], 0)
            .rows["sequence"]
        )
        for flag in (True, False)
    )
    hits = hmmer_hits([model("fn3")], weak, F1=1.0, F2=1.0, F3=1.0, bias_filter=False, T=1)
    assert filtered < every
    assert {int(name[1:]) for name, _ in hits} <= every


@pytest.mark.parametrize("path", IN_C)
@pytest.mark.parametrize("name", ["fn3", "kinase", "globins"])
def test_the_filters_pass_what_hmmers_do(name, path):
    chance = random.Random(2)
    texts = [
        mutated(chance.choice(members(name)), chance.uniform(0.1, 0.9), chance)[
            chance.randrange(30) :
        ]
        + chance.choice(["", "", "KKEE" * 20])
        for _ in range(300)
    ]

    def passes(text):
        pipeline = plan7.Pipeline(AMINO, F3=1.0, T=-1000, domT=-1000)
        protein = easel.TextSequence(name="p", sequence=text).digitize(AMINO)
        hits = pipeline.search_hmm(model(name), easel.DigitalSequenceBlock(AMINO, [protein]))
        return hits.__getstate__()["pipeline"]["n_past_vit"]

    (ours,) = ForwardScorer(path).passing([model(name)], texts)
    assert 30 < len(ours) < 270
    assert ours.tolist() == [index for index, text in enumerate(texts) if passes(text)]
