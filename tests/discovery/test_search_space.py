import numpy as np

from blocksdb.discovery.search_space import SiteAlignment


def test_a_shifted_alignment_is_moved_back_on_both_strands(search_space):
    space = search_space(["AAGATCAGCC", "CCGATCAGTT", "GTGATCAGAG", "TCCTGATCCA"], widths=(6, 6))
    shifted = SiteAlignment.certain(np.array([2 * 3, 2 * 14, 2 * 25, 2 * 34 + 1]), 6)
    assert space.shifted(shifted, (6, 6)).sites.tolist() == [2 * 2, 2 * 13, 2 * 24, 2 * 35 + 1]
