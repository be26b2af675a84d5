from blocksdb.report.family_view import FamilyView
from blocksdb.scoring.pssm import segment_start


def test_members_score_as_a_search_scores_them(invented):
    family = invented.family("alpha")
    (call,) = invented.classify(family.members[:1])
    view = FamilyView(family)
    own = filter(None, (view.segments(index)[0] for index in range(len(family.blocks))))
    shared = {segment[1:] for segment in own} & {(*h[1:4], h.segment) for h in call.hits}
    assert len(shared) > len(family.blocks) / 2


def test_a_part_of_a_segment_lies_at_the_column_that_it_came_from(invented):
    view = FamilyView(invented.family("alpha"))
    index, whole = max(enumerate(own.consensus for own in view.motifs), key=lambda p: len(p[1]))
    for first in range(5):
        assert (
            segment_start(view.family.blocks[index].scores, whole[first : first + 5] + "X") == first
        )
    assert segment_start(view.family.blocks[index].scores, whole[:-2], likely=2) == 0
    assert segment_start(view.family.blocks[index].scores, "XXX", likely=2) == 2
