"""A family gets a model for each alignable group of its members, and loses none of them."""

import pytest

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.finders import multiple_alignment
from blocksdb.builder.judging.cutoffs import bits_of
from blocksdb.builder.judging.notes import notes_of
from blocksdb.builder.subfamilies import dividing
from blocksdb.builder.subfamilies.grouping import alignable_groups
from blocksdb.builder.subfamilies.scope import scope_evidence
from blocksdb.core.family import ABSENT
from blocksdb.store.content import FamilyContent

from ...invented import Inventor, built, training_set


def groups_of(invent, sizes, length=160, changed=0.25):
    roots = [invent.protein(length) for _ in sizes]
    pairs = zip(roots, sizes, strict=True)
    return [[invent.relative(root, changed) for _ in range(size)] for root, size in pairs]


def flat(groups):
    return [text for group in groups for text in group]


def residues_of(family):
    return [sorted(member.residues for member in model.members) for model in family.models]


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_each_group_gets_a_model_and_a_lone_member_is_named(method):
    invent = Inventor(1)
    groups = groups_of(invent, [7, 5, 2, 1])
    texts = invent.sample(flat(groups), 15)
    family = built(texts, method)
    assert (residues_of(family), family.dropped) == ([sorted(own) for own in groups], ())
    assert notes_of(family)[0].endswith(f"deserve a check: m{texts.index(groups[3][0])}")
    assert family.cutoff == min(model.cutoff for model in family.models) > 30


def test_one_group_is_built_as_if_it_could_not_divide():
    (texts,) = groups_of(Inventor(1), [9], changed=0.4)
    texts += [texts[0][:50], texts[1][100:], texts[2][20:28]]
    divisible, whole = (built(texts, divides=flag) for flag in (True, False))
    assert FamilyContent.of(divisible) == FamilyContent.of(whole)


def test_members_that_share_only_a_motif_stay_together_and_strangers_do_not():
    invent = Inventor(2)
    motif = invent.protein(28)
    flanked = [
        invent.protein(300) + invent.relative(motif, 0.2, 0) + invent.protein(300)
        for _ in range(12)
    ]
    assert len(built(flanked).models[0].members) >= 11
    assert len(built([invent.protein(400) for _ in range(12)]).models) == 12


def test_a_fusion_of_two_groups_leaves_no_member_unfound():
    first, second = groups_of(Inventor(3), [10, 4])
    family = built([*first, *second, first[0] + second[0]])
    assert len(family.members) == 15
    assert all(bits_of(model, model.members).min() > 50 for model in family.models)


def test_the_groups_do_not_depend_on_the_order_of_the_members():
    invent = Inventor(4)
    records = training_set(flat(groups_of(invent, [40, 25, 3, 1], changed=0.4))).records
    found = [
        sorted(sorted(group.records) for group in alignable_groups(own))
        for own in (records, invent.sample(records, len(records)))
    ]
    assert found[0] == found[1]
    assert sorted(map(len, found[0])) == [1, 3, 25, 40]


def test_a_large_group_is_aligned_in_a_diverse_sample_and_keeps_every_member(monkeypatch):
    invent, aligned, align = Inventor(5), [], multiple_alignment.align
    monkeypatch.setattr(multiple_alignment, "align", lambda own: aligned.append(own) or align(own))
    (branches,) = groups_of(invent, [10], changed=0.35)
    crowd = [invent.relative(branches[0], 0.02, 0) for _ in range(300)]
    family = built([*crowd, *branches[1:]])
    assert [len(own) for own in aligned] == [BuildSettings.most_aligned]
    assert set(branches[1:]) <= set(aligned[0])
    assert [member.residues for member in family.members] == [*crowd, *branches[1:]]
    for block in family.blocks[1:-1]:  # The crowd has no indels, so its members lie alike.
        assert len(set(block.offsets[:300].tolist()) - {ABSENT}) <= 1
    assert sum(block.width * (block.offsets != ABSENT).mean() for block in family.blocks) > 120


def test_too_many_groups_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.setattr(dividing, "_MOST_SUBFAMILIES", 2)
    monkeypatch.setattr(dividing, "build_model", None)
    assert "more than 2 unrelated" in built(flat(groups_of(Inventor(6), [2, 2, 2]))).reason


@pytest.mark.parametrize(("divided", "scope"), [(2, "selection"), (8, "field")])
def test_labels_that_often_divide_are_taken_for_a_field(divided, scope):
    invent = Inventor(7)
    sizes = [[3, 2]] * divided + [[5]] * (20 - divided)
    training = [training_set(flat(groups_of(invent, own))) for own in sizes]
    evidence = scope_evidence(training, BuildSettings())
    assert (*evidence, evidence.scope) == (20, divided, scope)
