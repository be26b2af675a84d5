import shutil
from itertools import count, islice

import pytest
from Bio import SeqIO

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..invented import Inventor


@pytest.fixture
def database(families_db):
    with blocksdb.open(families_db) as database:
        yield database


@pytest.mark.parametrize(("method", "rank"), [("auto", "chain"), ("classic", "hypergeometric")])
def test_real_members_are_called_and_non_members_are_not(fixtures, truth, tmp_path, method, rank):
    with blocksdb.open(tmp_path / "new.db", create=True) as database:
        database.build(fixtures / "train.fa", fixtures / "train.tsv", method=method)
        calls = database.classify(
            fixtures / "queries.fa", rank=rank, evalue=1e-5, best=True, all=True
        )
        assert {call.query: call.family or "-" for call in calls} == truth


def test_paths_pairs_and_biopython_records_give_the_same(database, fixtures):
    records = list(SeqIO.parse(fixtures / "queries.fa", "fasta"))
    calls = list(database.classify(fixtures / "queries.fa"))
    assert {call.source for call in calls} == {str(fixtures / "queries.fa")}
    calls = [call._replace(source=None) for call in calls]
    assert list(database.classify(records)) == calls
    assert list(database.classify((one.id, str(one.seq)) for one in records)) == calls


@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_stream_gives_results_after_a_bounded_look_ahead(database, fixtures, threads):
    text, taken = next(read_sequences(fixtures / "train.fa")).residues, count()
    endless = ((f"q{number}", text) for number in taken)
    first = islice(database.classify(endless, best=True, threads=threads, hits=False), 3)
    assert [call.query for call in first] == ["q0", "q1", "q2"]
    assert next(taken) < 20_000


def test_progress_ends_at_all_queries(database, fixtures, truth):
    told = []
    list(database.classify(fixtures / "queries.fa", progress=lambda *state: told.append(state)))
    assert told[-1] == (len(truth), 1.0)


@pytest.mark.parametrize("mode", [{}, {"fast": True}, {"sensitive": True}], ids=str)
def test_a_search_sees_what_another_writer_changed(families_db, fixtures, tmp_path, mode):
    path = shutil.copy(families_db, tmp_path)
    with blocksdb.open(path) as reader, blocksdb.open(path) as writer:
        assert "TIM" in {call.family for call in reader.classify(fixtures / "queries.fa", **mode)}
        writer.remove("TIM")
        assert "TIM" not in {
            call.family for call in reader.classify(fixtures / "queries.fa", **mode)
        }


@pytest.mark.parametrize("kind", ["reversed", "shuffled", "coiled coil", "collagen", "few letters"])
def test_decoys_are_called_no_more_than_the_evalue_says(database, fixtures, kind):
    invent = Inventor(0)
    real = [record.residues for record in read_sequences(fixtures / "train.fa")]
    periods = {
        "coiled coil": ["LIVA", "EKAQ", "EKDQ", "LLLA", "EKQR", "KEAS", "EKRQ"],
        "collagen": ["G", "PPPAELQ", "PPPAKRS"],
    }

    def decoy(text):
        if kind == "reversed":
            return text[::-1]
        if kind == "shuffled":
            return "".join(invent.sample(text, len(text)))
        period = periods.get(kind) or [invent.protein(invent.randint(1, 5))]
        island = "".join(invent.choice(period[at % len(period)]) for at in range(150))
        return invent.protein(100) + island + invent.protein(100)

    decoys = [(f"d{number}", decoy(text)) for number, text in enumerate(real * 3)]
    calls = database.classify(decoys, evalue=0.1)
    related = "GrpE" if kind == "coiled coil" else None  # it has a coiled coil of its own
    called = len({call.query for call in calls if call.family != related}) / len(decoys)
    # Twelve families give few kinds of reversed member, and one that is called recurs in its kin.
    assert called < {"reversed": 0.25, "coiled coil": 0.2}.get(kind, 0.15)
    assert called > 0.01 or kind in ("collagen", "few letters", "coiled coil")


def test_evaluation_tells_confused_families_from_sound_ones():
    invent = Inventor(0)
    sound, shared = invent.protein(100), invent.protein(100)
    families = {
        name: [invent.relative(ancestor) for _ in range(8)]
        for name, ancestor in {"sound": sound, "twin1": shared, "twin2": shared}.items()
    }
    families |= {"junk": [invent.protein(100) for _ in range(4)], "single": [invent.protein(100)]}
    rows = {row.family: row for row in blocksdb.evaluate(families, folds=4, evalue=1e-4)}
    assert rows["sound"][1:12] == (8, 8, 8, 1.0, 0, 0, "", 8, 0, 1.0, 1.0)
    assert (rows["junk"].recall, rows["junk"].missed) == (0, 4)
    assert (rows["single"].tested, rows["single"].recall) == (0, None)
    assert rows["twin1"].confused_with == f"twin2 ({rows['twin1'].confused})"
    assert rows["twin1"].found + rows["twin1"].confused == 8


def test_evaluation_never_trains_on_a_copy_and_allows_two_domains():
    invent = Inventor(0)
    first, second, lone, other = (invent.protein(100) for _ in range(4))
    both = [invent.relative(first) + invent.relative(second) for _ in range(4)]
    copies = [("a", lone), ("b", lone), ("c", other), ("d", other)]
    rows = blocksdb.evaluate({"x": both, "y": both, "z": copies}, folds=2, evalue=1e-4)
    assert [row.recall for row in rows] == [1, 1, 0]


def test_an_exported_release_holds_the_members_for_a_sensitive_search(
    families_db, fixtures, tmp_path
):
    with blocksdb.open(shutil.copy(families_db, tmp_path)) as database:
        database.releases.create("v1")
        database.releases.export("v1", tmp_path / "v1.release")
        database.remove("Adk")
        calls = list(database.classify(fixtures / "queries.fa", release="v1", sensitive=True))
    with blocksdb.open(tmp_path / "v1.release") as exported:
        assert list(exported.classify(fixtures / "queries.fa", sensitive=True)) == calls
    assert any(call.family == "Adk" and call.nearest_member for call in calls)
