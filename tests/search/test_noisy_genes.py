import pytest
from Bio.Seq import reverse_complement, translate

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..invented import Inventor
from ..profile_library import members, model, saved


def read_of(invent, protein, rate):
    bases = invent.bases(100) + invent.gene(protein) + "TAA" + invent.bases(100)
    changed = (
        invent.choice(("", one + invent.bases(1))) if invent.random() < rate else one
        for one in bases
    )
    return invent.choice((str, reverse_complement))("".join(changed))


@pytest.fixture(scope="module", params=["selection", "field"])
def db(request, fixtures, tmp_path_factory):
    with blocksdb.open(tmp_path_factory.mktemp("noisy") / "f.db", create=True) as database:
        database.build(fixtures / "train.fa", fixtures / "train.tsv", scope=request.param)
        yield database


@pytest.mark.parametrize(("rate", "share"), [(0.005, 0.95), (0.02, 0.8)])
def test_a_gene_with_errors_is_judged_as_it_would_be_without(db, fixtures, truth, rate, share):
    invent = Inventor(1)
    proteins = {
        one.name: one.residues
        for one in read_sequences(fixtures / "queries.fa")
        if "X" not in one.residues
    }
    clean = {call.query: call for call in db.classify(proteins, members=True, best=True)}
    reads = {name: read_of(invent, protein, rate) for name, protein in proteins.items()}
    calls = list(db.classify(reads, members=True))
    assert len({call.query for call in calls}) == len(calls) >= share * len(clean) > 30
    assert all(call.family == truth[call.query] for call in calls)
    ratios = sorted(call.bits / clean[call.query].bits for call in calls if call.query in clean)
    assert ratios[len(ratios) // 2] == pytest.approx(1, abs=0.06)
    assert ratios[-1] < 1.15
    for call in calls:
        for hit in call.hits:
            bases = reads[call.query][hit.start - 1 : hit.end]
            assert (
                translate(bases if call.strand == "+" else reverse_complement(bases)) == hit.segment
            )
    assert list(db.classify(reads, members=True, threads=1)) == calls


def test_a_gene_without_errors_gets_no_frameshift(db, fixtures):
    calls = list(db.classify(fixtures / "genome.fna.gz"))
    assert {"DnaK", "Adk", "GroEL"} <= {call.family for call in calls}
    assert not any(call.frameshift for call in calls)


def test_a_profile_scores_the_repaired_gene(tmp_path):
    db, invent = blocksdb.open(tmp_path / "p.db", create=True), Inventor(2)
    db.import_files([saved(tmp_path / "k.hmm", model("kinase", (25, 25)))])
    proteins = dict(enumerate(members("kinase")[:15]))
    clean, noisy = (
        sum(
            call.bits
            for call in db.classify(
                {n: read_of(invent, own, rate) for n, own in proteins.items()}, best=True
            )
        )
        for rate in (0, 0.005)
    )
    assert 0.85 * clean < noisy < 1.05 * clean
