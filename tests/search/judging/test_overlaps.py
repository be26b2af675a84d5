import numpy as np

from blocksdb.search.judging.overlaps import QuerySpans, outscored, overlapped_by


def calls(spans, families, queries=None, insertions=None):
    queries = np.array(queries or [0] * len(spans))
    return QuerySpans(queries, np.array(families), *np.array(spans).T, insertions or {})


def test_only_a_call_that_stands_marks_another():
    spans = [(1, 100), (20, 130), (75, 135), (30, 120), (1, 100), (200, 300)]
    found = overlapped_by(calls(spans, [0, 1, 2, 1, 1, 0], [0, 0, 0, 0, 1, 1]))
    assert found.tolist() == [-1, 0, -1, 1, -1, -1]


def test_a_call_within_an_insertion_overlaps_nothing_but_one_around_it_does():
    spans, insertions = [(1, 500), (160, 340), (1, 500)], {0: [(151, 350)], 2: [(61, 440)]}
    assert overlapped_by(calls(spans, [0, 1, 2], None, insertions)).tolist() == [-1, -1, 0]


def test_a_small_domain_does_not_compete_with_a_whole_protein():
    spans = calls([(1, 500), (100, 200), (20, 480)], [0, 1, 2])
    assert outscored(spans, overlapped_by(spans)).tolist() == [False, False, True]
