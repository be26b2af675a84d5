import io
import random
import shutil

import pytest
from Bio.Data import CodonTable
from Bio.Seq import reverse_complement

import blocksdb
from blocksdb.core.profile_scores import profile_scores

from ....profile_library import hmmer_hits, members, model, mutated, proteins, written

MODELS = [model("fn3", (45, 25)), model("kinase", (150, 150)), model("globins", (160, 160))]
QUERIES = list(proteins().items())
CODONS = {acid: codon for codon, acid in CodonTable.standard_dna_table.forward_table.items()}


def library(folder, *models, clans=None):
    (folder / "library.hmm").write_bytes(written(*models))
    db = blocksdb.open(folder / "library.db", create=True)
    db.import_files(folder / "library.hmm", clans=clans)
    return db


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    with library(tmp_path_factory.mktemp("profiles"), *MODELS) as db:
        yield db


def pairs(calls):
    return {(call.query, call.family) for call in calls}


def gene(protein):
    return "".join(CODONS[acid] for acid in protein)


def test_members_are_hmmers_hits_with_its_domains(db):
    hits = hmmer_hits(MODELS, proteins(), bit_cutoffs="gathering", Z=len(MODELS))
    calls = list(db.classify(QUERIES, members=True))
    assert 20 < len(hits) < len(QUERIES)
    assert pairs(calls) == set(hits)
    domains = {
        (*pair, own.env_from, own.env_to): own
        for pair, hit in hits.items()
        for own in hit.domains.included
    }
    reaching = [call for call in calls if profile_scores(call).reaches_cutoff]
    assert {(c.query, c.family, c.start, c.end) for c in reaching} == set(domains)
    for call in reaching:
        own = domains[call.query, call.family, call.start, call.end]
        assert call.bits == pytest.approx(own.score, abs=0.1)
        assert call.evalue == pytest.approx(own.i_evalue, rel=0.05, abs=1e-300)
        assert call.family_length == own.alignment.hmm_length
        assert all(call.start <= hit.start <= hit.end <= call.end for hit in call.hits)


@pytest.mark.parametrize(("cutoff", "options"), [(10, {}), (25, {"sensitive": True})])
def test_a_low_cutoff_or_a_sensitive_search_gives_hmmers_weakest_hits(tmp_path, cutoff, options):
    chance, models = random.Random(3), [model(name, (cutoff, cutoff)) for name in ("fn3", "kinase")]
    pool = members("fn3") + members("kinase")
    weak = {f"w{n}": mutated(chance.choice(pool), 0.5, chance) for n in range(300)}
    hits = hmmer_hits(models, weak, bit_cutoffs="gathering")
    assert sum(hit.score < cutoff + 5 for hit in hits.values()) > 5
    with library(tmp_path, *models) as db:
        calls = db.classify(
            list(weak.items()), members=True, stats=(stats := io.StringIO()), **options
        )
        assert pairs(calls) == set(hits)
    assert "filters" in stats.getvalue()


def test_the_option_only_drops_rows_and_the_shown_cutoff_decides(db):
    calls = list(db.classify(QUERIES))
    assert [c for c in calls if c.verdict == "member"] == list(db.classify(QUERIES, members=True))
    assert {call.verdict for call in calls} == {"member", "relative"}
    assert all(c.bits >= c.cutoff if c.verdict == "member" else c.bits <= c.cutoff for c in calls)


def test_a_piece_is_held_to_the_whole_cutoff(db):
    (call,) = db.classify([("piece", members("kinase")[0][:100])])
    assert (call.verdict, call.cutoff) == ("relative", 150)


@pytest.mark.parametrize(
    ("row", "expected"),
    [("100\tfull", 1), ("100\tdomain", 0), ("20\tdomain", 4), ("900\tfull", 0), ("-\t-", 0)],
)
def test_repeats_may_pass_only_by_their_sum(tmp_path, row, expected):
    query = [("repeats", "GSGS".join(members("fn3")[:4]))]
    (tmp_path / "ko_list").write_text(f"knum\tthreshold\tscore_type\nfn3\t{row}\n")
    with library(tmp_path, model("fn3")) as db:
        db.set_cutoffs(tmp_path / "ko_list")
        calls = list(db.classify(query))
    assert len(calls) == 4
    assert max(call.bits for call in calls) < 100
    assert [call.verdict == "member" for call in calls] == [at < expected for at in range(4)]
    assert (calls[0].verdict is None) == row.startswith("-")


def test_a_member_is_reported_whatever_its_evalue_unless_the_limit_is_stricter(tmp_path):
    query = [("tail", members("fn3")[0] + "GSGS" + members("fn3")[1][:14])]
    with library(tmp_path, model("fn3", (25, -5))) as db:
        assert [call.evalue > 0.01 for call in db.classify(query)] == [False, True]
        assert len(list(db.classify(query, evalue=1e-3))) == 1


def test_the_weaker_calls_of_a_clan_are_marked_and_stay_members(tmp_path):
    (tmp_path / "clans.tsv").write_text("family\tclan\na\tCL1\nb\tCL1\nc\tCL2\n")
    copies = [model("globins", (25, 25), name) for name in "abc"]
    with library(tmp_path, *copies, clans=tmp_path / "clans.tsv") as db:
        calls = db.classify([("globin", members("globins")[0])], members=True)
        marks = [(call.family, call.clan, call.overlaps) for call in calls]
    assert marks == [("a", "CL1", None), ("b", "CL1", "a"), ("c", "CL2", None)]


@pytest.mark.parametrize("options", [{}, {"fast": True}])
def test_dna_scores_as_the_protein_between_its_stops(db, options):
    protein = "MSE" + members("fn3")[0] + "GSGS" + members("fn3")[1] + "KL"
    dna = "ACGTTGCAGTAA" + gene(protein) + "TAACCGT"
    expected = [(c.bits, c.verdict, c.start, c.end) for c in db.classify([("p", protein)])]
    assert len(expected) == 2
    forward = db.classify([("g", dna)], **options)
    assert [(c.bits, c.verdict, (c.start - 10) / 3, c.end / 3 - 4) for c in forward] == expected
    backward = list(db.classify([("g", reverse_complement(dna))], **options))
    assert [(c.bits, c.strand, c.stops) for c in backward] == [(e[0], "-", 0) for e in expected]


@pytest.mark.parametrize(("extra", "frameshift", "stops"), [("A", True, 0), ("TAG", False, 1)])
def test_a_broken_gene_is_one_call(db, extra, frameshift, stops):
    dna = gene(members("kinase")[0])
    (whole,) = db.classify([("g", dna)])
    (call,) = db.classify([("g", dna[:390] + extra + dna[390:])])
    assert (call.verdict, call.frameshift, call.stops) == ("member", frameshift, stops)
    assert whole.bits - 25 < call.bits < whole.bits + 3


@pytest.mark.parametrize(
    "options", [{"fast": True}, {"sensitive": True}, {"rank": "hypergeometric"}]
)
def test_every_mode_gives_the_same_scores(db, options):
    def scores(**options):
        return {
            (c.query, c.family, c.start, c.bits, c.verdict) for c in db.classify(QUERIES, **options)
        }

    usual, other = scores(members=True), scores(members=True, **options)
    assert other <= usual
    assert len(other) > 0.8 * len(usual)


@pytest.mark.parametrize("options", [{}, {"sensitive": True}, {"rank": "hypergeometric"}])
def test_built_families_keep_their_calls_beside_profiles(tmp_path, families_db, fixtures, options):
    def built(db):
        calls = db.classify(fixtures / "queries.fa", members=True, **options)
        return [(c.query, c.family, c.bits, c.overlaps) for c in calls if not profile_scores(c)]

    shutil.copy(families_db, tmp_path / "library.db")
    with blocksdb.open(families_db) as alone, library(tmp_path, *MODELS) as mixed:
        assert built(mixed) == built(alone)
        assert pairs(mixed.classify(QUERIES[2:3], members=True, **options)) == {("p2", "kinase")}


def test_a_release_file_gives_the_same_calls_even_once_closed(db, tmp_path):
    db.releases.create("v1")
    db.releases.export("v1", tmp_path / "v1")
    with blocksdb.open(tmp_path / "v1") as exported:
        calls = exported.classify(QUERIES, threads=2)
    assert list(calls) == list(db.classify(QUERIES, release="v1"))


def test_a_profile_is_read_only_when_it_has_a_candidate(tmp_path):
    with library(tmp_path, *MODELS) as db:
        globin, kinase = (db.classify([("q", members(name)[0])]) for name in ("globins", "kinase"))
        db.remove("kinase")
        assert [call.family for call in globin] == ["globins"]
        with pytest.raises(blocksdb.DatabaseError, match="changed or removed during the search"):
            list(kinase)
