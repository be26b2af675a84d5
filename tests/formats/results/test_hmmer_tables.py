import io
import re
import shutil
import subprocess
from dataclasses import replace

import pyhmmer
import pytest
from Bio import SearchIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement

import blocksdb
from blocksdb.core.calls import Call
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.results.hmmer_tables import write_hmmer_table

from ... import profile_library

PARSERS = {"tblout": "hmmer3-tab", "domtblout": "hmmscan3-domtab"}
FIELDS = {"tblout": 19, "domtblout": 23}


@pytest.fixture(scope="module")
def db(families_db):
    with blocksdb.open(families_db) as db:
        yield db


def table(db, queries, format, **options):
    db.report(queries, out := io.StringIO(), format=format, **options)
    return out.getvalue()


def parsed(text, format):
    return list(SearchIO.parse(io.StringIO(text), PARSERS[format]))


def rows(text, format):
    lines = (line for line in text.splitlines() if not line.startswith("#"))
    return [line.split(None, FIELDS[format] - 1) for line in lines]


def test_the_table_of_domains_holds_the_calls(run, db, families_db, fixtures):
    queries = fixtures / "queries.fa"
    text = run("classify", queries, "--db", families_db, "--format", "domtblout", "--all").stdout
    assert text == table(db, queries, "domtblout")
    assert sorted(
        (
            *(query.id, query.seq_len, hit.id, hit.seq_len, hsp.evalue, hsp.bitscore),
            *(hsp.env_start + 1, hsp.env_end, hsp.hit_start + 1, hsp.hit_end),
        )
        for query in parsed(text, "domtblout")
        for hit in query
        for hsp in hit
    ) == sorted(
        (
            *(c.query, c.query_length, c.family, c.family_length, c.evalue, c.bits),
            *(c.start, c.end, c.family_start, c.family_end),
        )
        for c in db.classify(queries)
    )


def test_repeats_are_numbered_from_the_left_and_summed(db):
    first, second = (member.residues for member in db.family("Adk").members[:2])
    queries = [("two", first[:120] + db.family("DnaK").members[0].residues + second)]
    own = sorted((c for c in db.classify(queries) if c.family == "Adk"), key=lambda c: c.start)
    ((dnak, adk),) = parsed(table(db, queries, "tblout"), "tblout")
    assert (dnak.id, adk.id, adk.domain_reported_num, adk.domain_included_num) == (
        *("DnaK", "Adk", 2),
        sum(call.verdict == "member" for call in own),
    )
    assert adk.bitscore == pytest.approx(own[0].bits + own[1].bits)
    assert (adk[0].bitscore, adk.evalue) == (own[1].bits, own[1].evalue)
    domains = rows(table(db, queries, "domtblout"), "domtblout")[1:]
    assert [(row[9], row[10], int(row[17])) for row in domains] == [
        ("1", "2", own[0].start),
        ("2", "2", own[1].start),
    ]
    assert float(domains[0][11]) == pytest.approx(own[0].evalue * 2 / 13, rel=0.01, abs=0)


def test_two_queries_of_one_name_are_not_summed(db):
    with pytest.warns(blocksdb.BlocksWarning, match="repeated"):
        text = table(db, [("q", db.family("Adk").members[0].residues)] * 2, "tblout")
    assert [row[15] for row in rows(text, "tblout")] == ["1", "1"]


def test_dna_has_bases_on_the_forward_strand(db):
    gene = "".join(map(standard_dna_table.back_table.get, db.family("Adk").members[0].residues))
    contig = [("contig", gene + "TAA" * 40 + reverse_complement(gene))]
    calls = sorted(db.classify(contig), key=lambda call: call.start)
    text = table(db, contig, "domtblout")
    ((hit,),) = parsed(text, "domtblout")
    assert [(hsp.query_start + 1, hsp.query_end) for hsp in hit] == [
        (call.start, call.end) for call in calls
    ]
    assert hit.bitscore == max(call.bits for call in calls)
    assert rows(text, "domtblout")[1][-1].endswith("[strand=- frame=1]")


@pytest.mark.parametrize("format", PARSERS)
def test_any_name_is_one_field(db, format):
    numbers = dict.fromkeys(("start", "end", "family_start", "family_end", "family_length"), 1)
    call = Call("a b\xa0c", evalue=1e-300, bits=12345.6, query_length=10**9, **numbers)
    calls = [
        call._replace(family="#1 é", description=" two\tlines\n{0} # ", accession="A 1"),
        call._replace(family="sp|%|" + "x" * 50, description=""),
    ]
    packed = replace(PackedFamilies.of([db.family("Adk")]), release="v\n1")
    queries = [(Record(call.query, "M"), calls)]
    write_hmmer_table(out := io.StringIO(), format, queries, packed, members=False)
    ((first, second),) = parsed(out.getvalue(), format)
    assert (first.query_id, first.id, first.accession) == ("a%20b%C2%A0c", "%231%20é", "A%201")
    assert (second.id, second.accession, second.bitscore) == (calls[1].family, "-", 12345.6)
    assert [row[-1] for row in rows(out.getvalue(), format)] == ["two lines {0} #", "-"]


@pytest.mark.parametrize("format", PARSERS)
def test_without_calls_there_are_only_comments(db, format):
    text = table(db, [("none", "MKV")], format, all=True)
    assert (parsed(text, format), rows(text, format)) == ([], [])
    assert text.endswith("# [ok]\n")


@pytest.mark.skipif(not shutil.which("hmmscan"), reason="HMMER is not installed")
def test_the_layout_is_that_of_hmmscan(fixtures, tmp_path):
    db = blocksdb.open(tmp_path / "fn3.db", create=True)
    db.build(fixtures / "alignments" / "fn3.sto")
    db.export(tmp_path / "all.hmm", "hmm")
    (tmp_path / "q").write_text(f">q\n{db.family('fn3').members[0].residues}\n")
    for command in ("hmmpress all.hmm", "hmmscan --tblout tblout --domtblout domtblout all.hmm q"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    for format in PARSERS:
        theirs, ours = (tmp_path / format).read_text(), table(db, tmp_path / "q", format)
        assert ours.splitlines()[:3] == theirs.splitlines()[:3]
        assert rows(ours, format)[0][0] == rows(theirs, format)[0][0]
        ends = [
            [word.end() for word in re.finditer(r"\S+", one.split("\n")[3])]
            for one in (ours, theirs)
        ]
        assert ends[0] == ends[1]


@pytest.mark.parametrize("like", ["hmmscan", "hmmsearch"])
def test_imported_profiles_get_the_lines_of_hmmer(tmp_path, like):
    models = [profile_library.model("fn3", (70, 65)), profile_library.model("kinase", (25, 25))]
    (tmp_path / "two.hmm").write_bytes(profile_library.written(*models))
    db = blocksdb.open(tmp_path / "two.db", create=True)
    db.import_files(tmp_path / "two.hmm")
    queries = [*profile_library.proteins().items()]
    queries.append(("stopped", profile_library.members("kinase")[3] + "*"))
    coded = [
        pyhmmer.easel.TextSequence(name=name, sequence=text).digitize(profile_library.AMINO)
        for name, text in queries
    ]
    sides = (coded, models) if like == "hmmscan" else (models, coded)
    scans = list(getattr(pyhmmer, like)(*sides, cpus=1, bit_cutoffs="gathering"))

    def both(format, kind):
        out = io.BytesIO()
        for hits in scans:
            hits.write(out, kind, header=False)
        ours = rows(table(db, queries, format, members=True, like=like), format)
        return list(zip(ours, rows(out.getvalue().decode(), format), strict=True))

    def agree(pairs, names, scores, evalues):
        for ours, theirs in pairs:
            assert [ours[at] for at in names] == [theirs[at] for at in names]
            for places, tolerance in ((scores, {"abs": 0.5}), (evalues, {"rel": 0.5, "abs": 0})):
                for at in places:
                    assert float(ours[at]) == pytest.approx(float(theirs[at]), **tolerance)

    sequences = both("tblout", "targets")
    agree(sequences, (0, 1, 2, 3, 15, 16, 17, 18), (5, 6, 8, 9), (4, 7))
    assert any(ours[16] == "0" for ours, _ in sequences)  # It passes only by its sum.
    agree(both("domtblout", "domains"), (*range(6), 9, 10, 19, 20), (7, 8, 13, 14), (6, 11, 12))


def test_only_hmmers_tables_can_be_like_hmmsearchs(run, families_db, fixtures):
    command = ("classify", fixtures / "queries.fa", "--db", families_db, "--like", "hmmsearch")
    run(*command, fails="goes with the formats tblout and domtblout")
    text = run(*command, "--format", "domtblout").stdout
    assert "Adk" in {query.id for query in SearchIO.parse(io.StringIO(text), "hmmsearch3-domtab")}
