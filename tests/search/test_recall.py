"""The product's headline: distant members of a real family are found, and little else is."""

from dataclasses import replace

import pytest

import blocksdb
from blocksdb.builder.blocks import block_scores
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.scoring import chain_score

LEAST_RECALL = 0.665


def identity(one, other):
    pairs = [pair for pair in zip(one.aligned, other.aligned, strict=True) if "-" not in pair]
    return sum(a == b for a, b in pairs) / len(pairs)


@pytest.fixture
def recall(fixtures, tmp_path):
    """Build one model of three fn3 members, four times over, and seek those under 30% identical."""
    domains = list(read_sequences(fixtures / "alignments" / "fn3.sto"))

    def recall(turn=lambda residues: residues):
        found = sought = 0
        for first in range(4):
            members = domains[first::32][:3]
            distant = [d for d in domains if all(identity(d, m) < 0.3 for m in members)]
            with blocksdb.open(tmp_path / "fn3.db", create=True) as db:
                pairs = [(member.name, member.residues) for member in members]
                db.build({"fn3": pairs}, subfamilies="none")
                queries = [(domain.name, turn(domain.residues)) for domain in distant]
                found += len(list(db.classify(queries, evalue=1e-4, best=True)))
            sought += len(distant)
        assert sought > 300
        return found / sought

    return recall


def test_distant_members_are_found_and_their_reversals_are_not(recall):
    assert recall() >= LEAST_RECALL
    assert recall(lambda residues: residues[::-1]) < 0.005


def test_the_bar_is_missed_without_the_prior(recall, monkeypatch):
    monkeypatch.setattr(
        block_scores, "distant_log_odds", lambda own, matrix: own.matrix_log_odds(matrix)
    )
    assert recall() < LEAST_RECALL


def test_the_bar_is_missed_by_chains_that_allow_no_indel(recall, monkeypatch):
    monkeypatch.setattr(chain_score, "MODEL", replace(chain_score.MODEL, prune=1e30))
    assert recall() < LEAST_RECALL
