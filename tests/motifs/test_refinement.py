import pytest

from blocksdb.motifs import Motif, enrich, refine


@pytest.mark.parametrize("has_background", [True, False])
def test_refining_a_pattern_finds_the_planted_matrix(promoters, has_background):
    planted, chosen, others = promoters
    pattern = Motif.of_pattern("CGATGAG")
    ((motif, rounds),) = refine(pattern, chosen, others if has_background else None, widen=2)
    assert motif.consensus == planted.consensus
    assert [own.pvalue for own in rounds] == sorted({own.pvalue for own in rounds}, reverse=True)
    before, after = (enrich(own, chosen, others)[0].log10_pvalue for own in (pattern, motif))
    assert after < before - 10


def test_a_motif_without_a_hit_stays_as_it_is(promoters):
    absent = Motif.of_pattern("ACACACACACACACAC")
    ((motif, rounds),) = refine(absent, *promoters[1:])
    assert (motif.iupac, len(rounds), rounds[0].pvalue) == (absent.iupac, 1, 1)
