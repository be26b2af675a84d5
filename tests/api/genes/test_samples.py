import csv
import io

import pytest
from Bio.Seq import reverse_complement

import blocksdb

pytestmark = pytest.mark.filterwarnings("error::blocksdb.BlocksWarning")


def fastq(path, reads, mark=""):
    path.write_text(
        "".join(f"@r{n}{mark}\n{one}\n+\n{'I' * len(one)}\n" for n, one in enumerate(reads))
    )
    return path


def counts(db, queries, **options):
    db.report(queries, out := io.StringIO(), format="counts", members=True, **options)
    titles, *rows = csv.reader(io.StringIO(out.getvalue()), delimiter="\t")
    return titles, {name: cells for name, *cells in rows if cells[-1] != "0"}


@pytest.fixture
def mates(genes, tmp_path):
    """Three pairs lie in DnaK, one has a mate in Adk and one in GroEL, and one has no call."""
    dnak, nothing = genes["DnaK"], "AC" * 75
    first = [dnak[:150], dnak[300:450], nothing, genes["Adk"][:150], nothing]
    second = [dnak[250:400], nothing, dnak[600:750], genes["GroEL"][150:300], nothing]
    return [
        fastq(tmp_path / "gut_R1_001.fq", first, "/1"),
        fastq(tmp_path / "gut_R2_001.fq", map(reverse_complement, second), "/2"),
    ]


def test_a_pair_counts_once(db, mates, tmp_path):
    expected = (["family", "gut"], {"Adk": ["1"], "DnaK": ["3"], "GroEL": ["1"]})
    assert counts(db, mates, paired=True) == counts(db, tmp_path, paired=True) == expected
    assert counts(db, mates * 2, paired=True)[0] == ["family", "gut", "gut~2"]
    assert sum(int(own[0]) for own in counts(db, mates, paired=True, best=True)[1].values()) == 4
    assert counts(db, mates)[0] == ["family", *map(str, mates)]


def test_a_pair_may_be_cut_by_a_batch(db, mates, monkeypatch):
    expected = counts(db, mates, paired=True)
    monkeypatch.setattr("blocksdb.search.searcher._FILTERED_PAIRS", 1)
    assert counts(db, mates, paired=True) == expected


def test_the_units_follow_the_manuals_formulas(db, mates):
    columns = {one.family: one.columns / one.subfamilies for one in db.families()}
    rates = {
        name: count / (3 * columns[name] + 150)
        for name, count in [("Adk", 1), ("DnaK", 3), ("GroEL", 1)]
    }
    for unit, scale in (("rpkm", 1e9 / 5), ("tpm", 1e6 / sum(rates.values()))):
        found = {
            name: float(own)
            for name, (own,) in counts(db, mates, paired=True, unit=unit)[1].items()
        }
        assert found == pytest.approx(
            {name: rate * scale for name, rate in rates.items()}, rel=1e-5
        )


def test_sums_and_descriptions(described, mates):
    assert counts(described, mates, paired=True, by="Role") == (
        ["Role", "gut"],
        {"chaperone": ["4"], "": ["1"]},
    )
    titles, rows = counts(described, mates, paired=True, describe=True)
    assert titles == ["family", "accession", "description", "Role", "gut"]
    assert rows["DnaK"] == ["K04043", "Hsp70; =a,b", "chaperone", "3"]
    with pytest.raises(blocksdb.InputError, match=r"no family has the attribute 'class'.*Role"):
        counts(described, mates, by="class")


def test_files_that_are_no_mates(db, mates, tmp_path):
    with pytest.raises(blocksdb.InputError, match="two files for each sample"):
        counts(db, mates[:1], paired=True)
    with pytest.raises(blocksdb.InputError, match=r"short.fq ends after 1 reads"):
        counts(db, [mates[0], fastq(tmp_path / "short.fq", ["ACGT"])], paired=True)
    with pytest.warns(blocksdb.BlocksWarning, match="read 1 is r0/1 in one and r0x in the other"):
        counts(db, [mates[0], fastq(tmp_path / "other.fq", ["ACGT"] * 5, "x")], paired=True)
    with pytest.raises(blocksdb.InputError, match="applies to counts"):
        db.report(mates, io.StringIO(), format="tsv", paired=True)


def test_interleaved_mates_cost_no_warning(db):
    assert len(list(db.classify(b"@r 1\nACGT\n+\nIIII\n@r 2\nACGT\n+\nIIII\n", all=True))) == 2


def test_a_genomes_name_follows_its_genes(db, proteins, tmp_path):
    paths = [tmp_path / f"{name}.faa" for name in ("a", "b")]
    for path in paths:
        path.write_text(f">p1\n{proteins['DnaK']}\n")
    assert [call.source for call in db.classify(tmp_path, best=True)] == ["a", "b"]
    assert [call.source for call in db.classify(paths, best=True)] == list(map(str, paths))
    for format in ("gff3", "fasta"):
        db.report(tmp_path, out := io.StringIO(), format=format)
        assert "source=b" in out.getvalue()
    for queries in (tmp_path, paths):
        assert [row.name.partition("/")[0] for row in db.msa("DnaK", queries).rows] == [
            "a|p1",
            "b|p1",
        ]
    assert db.msa("DnaK", paths[0]).rows[0].name.startswith("p1")


def test_progress_moves_within_a_chromosome(db, fixtures, monkeypatch):
    monkeypatch.setattr("blocksdb.search.queries.frames.RESIDUES_AT_ONCE", 50_000)
    told = []
    list(db.classify(fixtures / "genome.fna.gz", progress=lambda *step: told.append(step)))
    assert told == sorted(told)
    assert told[-1] == (3, 1)
    assert len({share for done, share in told if not done and 0 < share < 1}) > 2
