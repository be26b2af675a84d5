import numpy as np
import pytest

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.finders.triplets import TripletSettings, shared_triplets, support_threshold
from blocksdb.builder.judging import calibration
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import calibrate
from blocksdb.builder.subfamilies.dividing import BuildFailure, build_families, build_family
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import ABSENT, block_name
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences, Record, TrainingSet
from blocksdb.formats.families.training import read_training_sets
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.store.content import FamilyContent

from ..invented import BACKGROUND, Inventor, built, training_set

both_methods = pytest.mark.parametrize("method", ["auto", "classic"])


def planted(invent, motifs, count):
    """Random sequences with a relative of each motif, and where each was put."""
    texts, places = [], []
    for _ in range(count):
        text, own = "", []
        for motif in motifs:
            text += invent.protein(invent.randint(10, 40))
            own.append(len(text))
            text += invent.relative(motif, changed=0.15, indels=0)
        texts.append(text + invent.protein(20))
        places.append(own)
    return texts, np.array(places).T


def columns_in_register(family, places, width):
    """The motif's columns that some block holds, with four in five members at their places."""
    covered = set()
    for block in family.blocks:
        shifts = block.offsets - places
        usual = int(np.median(shifts))
        if np.mean(shifts == usual) >= 0.8:
            covered.update(range(usual, usual + block.width))
    return len(covered & set(range(width)))


@both_methods
@pytest.mark.parametrize("seed", range(4))
def test_planted_blocks_are_recovered(method, seed):
    invent = Inventor(seed)
    texts, places = planted(invent, [invent.protein(24), invent.protein(24)], 14)
    family = build_family(training_set(texts), BuildSettings.chosen(method))
    assert len(family.members) == 14
    assert all(columns_in_register(family, own, 24) >= 20 for own in places)


def test_the_triplet_that_all_share_comes_first():
    invent = Inventor(0)
    texts = [
        f"{invent.protein(n)}W{invent.protein(1)}C{invent.protein(17)}H" for n in range(30, 42)
    ]
    best = shared_triplets(EncodedSequences.of(texts), TripletSettings())[0]
    assert best.tolist() == [1, 17, *PROTEIN.encode("WCH")]


def test_the_threshold_rises_from_half_until_chance_gives_next_to_nothing():
    invent = Inventor(0)
    short, long = (EncodedSequences.of([invent.protein(n) for _ in range(12)]) for n in (40, 900))
    assert support_threshold(short, TripletSettings()) == 7
    assert support_threshold(long, TripletSettings()) > 9


def test_classic_sets_apart_a_member_with_its_blocks_in_another_order():
    invent = Inventor(0)
    motifs = [invent.protein(24), invent.protein(24)]
    texts = planted(invent, motifs, 11)[0] + planted(invent, motifs[::-1], 1)[0]
    family = built(texts, "classic", divides=False)
    assert [(one.record.name, "order" in one.reason) for one in family.dropped] == [("m11", True)]
    divided = built(texts, "classic")
    assert ([len(own.members) for own in divided.models], divided.dropped) == ([11, 1], ())


def test_one_model_drops_a_stray_and_keeps_fragments():
    invent = Inventor(0)
    ancestor = invent.protein(300)
    whole = [invent.relative(ancestor) for _ in range(8)]
    texts = [*whole, ancestor[:90], ancestor[200:], ancestor[140:160], invent.protein(280)]
    assert [len(model.members) for model in built(texts).models] == [11, 1]
    family = built(texts, divides=False)
    assert [(one.record.name, one.reason) for one in family.dropped] == [
        ("m11", "resembles no other member")
    ]
    assert sum(block.width for block in family.blocks) > 270
    assert family.blocks[-1].offsets[8] == ABSENT


@both_methods
@pytest.mark.parametrize("copies", [1, 2, 5])
def test_identical_members(method, copies):
    text = Inventor(0).protein(120)
    family = built([text] * copies, method)
    assert len(family.members) == copies
    assert all(block.calibration.strength > 1000 for block in family.blocks)


@both_methods
def test_unusable_members_and_families_are_named_and_stop_nothing(method):
    training = [
        training_set(["", "WW", "XXXXXXXX"], "hopeless"),
        training_set(["ACDEFGHIK", "ACDEFGHLK", "", "A" * 40_001], "small"),
    ]
    failure, family = build_families(training, BuildSettings.chosen(method), BACKGROUND)
    assert failure == BuildFailure("hopeless", "no usable member: fewer than 3 known residues")
    reasons = [one.reason for one in family.dropped]
    assert reasons == ["fewer than 3 known residues", "over the limit of 40000 residues"]


@both_methods
def test_a_family_of_ten_thousand(method):
    invent = Inventor(0)
    ancestor = invent.protein(40)
    texts = [invent.relative(ancestor, indels=0) for _ in range(10_000)]
    family = build_family(training_set(texts), BuildSettings.chosen(method))
    assert len(family.members) > 8000
    assert sum(block.width for block in family.blocks) >= 30


def test_a_given_alignment_is_kept_unless_realigning_is_asked_for():
    text = Inventor(0).protein(40)
    rows = (text + "---", "---" + text)
    training = TrainingSet("f", tuple(Record(f"m{i}", text, "", row) for i, row in enumerate(rows)))

    def shifts(realign):
        family = build_family(training, BuildSettings.chosen("auto", ["alignment"], realign))
        return {int(b.offsets[0] - b.offsets[1]) for b in family.blocks if b.offsets.min() >= 0}

    assert (shifts(False), shifts(True)) == ({3}, {0})


def test_triplets_win_where_the_alignment_is_wrong():
    invent = Inventor(0)
    texts, places = planted(invent, [invent.protein(30)], 12)
    rows = [text.ljust(99, "-") for text in texts]
    records = tuple(Record(f"m{i}", row.rstrip("-"), "", row) for i, row in enumerate(rows))
    family = build_family(TrainingSet("f", records), BuildSettings())
    assert "triplets" in {block.finder for block in family.blocks}
    assert columns_in_register(family, places[0], 30) >= 28


def test_blocks_cover_a_real_alignment_and_record_its_spacing(fixtures):
    (kinase,) = read_training_sets([fixtures / "alignments" / "kinase.sto"])
    family = build_family(kinase, BuildSettings())
    assert len(family.members) == 38
    typical = np.median([len(member.residues) for member in family.members])
    assert sum(block.width for block in family.blocks) > 0.88 * typical
    for before, block in zip(family.blocks, family.blocks[1:], strict=False):
        both = (before.offsets != ABSENT) & (block.offsets != ABSENT)
        seen = (block.offsets - before.offsets - before.width)[both]
        assert (block.spacing.shortest, block.spacing.longest) == (seen.min(), seen.max())
        assert block.spacing.probabilities.sum() == pytest.approx(1, abs=1e-3)
        assert block.spacing.probabilities[int(np.median(seen)) - block.spacing.first] > 0.002


@both_methods
def test_one_non_member_in_200_passes_the_calibration_value(method):
    invent = Inventor(0)
    ancestor = invent.protein(150)
    family = built([invent.relative(ancestor) for _ in range(8)], method)
    models = PackedFamilies.of([family])
    best = PssmScanner(models.scores, models.column_bounds, -8).best(BACKGROUND.sequences).score
    assert ((best > models.values).mean(axis=0) <= 0.005).all()
    assert ((best >= models.values).mean(axis=0) >= 0.005).all()

    block = family.blocks[0]
    zero = int(block.scores.min()) * block.width
    raw = [
        block.scores[np.arange(block.width), PROTEIN.encode(segment)].sum()
        for _, _, segment in family.segments(block)
    ]
    ratio = (np.median(raw) - zero) / (block.calibration.value - zero)
    assert block.calibration.strength == round(1000 * ratio)


def test_no_family_changes_anothers_calibration():
    invent = Inventor(0)
    training = [training_set([invent.protein(n)], f"f{n}") for n in (60, 200, 400)]
    together = build_families(training, BuildSettings(), BACKGROUND)
    alone = [build_families([one], BuildSettings(), BACKGROUND)[0] for one in training]
    assert [FamilyContent.of(f).version for f in together] == [
        FamilyContent.of(f).version for f in alone
    ]


def test_relatives_in_a_background_are_no_non_members():
    invent = Inventor(0)
    ancestor = invent.protein(150)
    family = built([invent.relative(ancestor) for _ in range(8)])
    relatives = [Record("", invent.relative(ancestor)) for _ in range(300)]
    (again,) = calibrate([family], NonMembers.of(relatives, "kin.fa"))
    assert again.background == "300 sequences of kin.fa and 1700 built-in UniProt proteins"
    assert again.tail.location == pytest.approx(family.tail.location, abs=1.5)
    assert again.blocks[0].calibration.strength > 1050


def test_the_promising_non_members_give_the_tail_of_them_all(fixtures, monkeypatch):
    training = read_training_sets([fixtures / "train.fa"], fixtures / "train.tsv")
    families = [build_family(one, BuildSettings()) for one in training]

    def bits_at_one_in_10_000(**settings):
        monkeypatch.setattr(calibration, "SETTINGS", calibration.CalibrationSettings(**settings))
        tails = [family.tail for family in calibrate(families, BACKGROUND)]
        return np.array([tail.location + np.log2(10_000) / tail.slope for tail in tails])

    differences = bits_at_one_in_10_000() - bits_at_one_in_10_000(scored=1)
    assert -1 < differences.mean() <= 0
    assert differences.std() < 0.6


def test_blocks_are_lettered():
    names = [block_name("f", index) for index in (0, 25, 26, 701, 702)]
    assert names == ["f.A", "f.Z", "f.AA", "f.ZZ", "f.AAA"]
