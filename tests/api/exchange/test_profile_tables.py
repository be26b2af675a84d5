import io
import logging
import math
import shutil

import pytest

import blocksdb
from blocksdb import BlocksWarning, InputError

from ...profile_library import hmmer_hits, members, model, saved

FN3 = model("fn3", accession="PF00041.20")
FN3.cutoffs.gathering = FN3.cutoffs.trusted = FN3.cutoffs.noise = None


@pytest.fixture
def imported(empty, tmp_path):
    """Imports fn3 with these texts as its tables, and returns the family."""

    def run(profile=FN3, **tables):
        for name, text in tables.items():
            (tmp_path / name).write_text(text)
        library = saved(tmp_path / "type_3.hmm", profile)
        empty.import_files(library, **{name: tmp_path / name for name in tables})
        return empty.family("fn3")

    return run


@pytest.mark.parametrize(("line", "expected"), [("ga", (25, 24)), ("tc", (27, 26)), ("nc", (9, 8))])
def test_each_line_of_a_profile_can_give_the_cutoff(empty, tmp_path, line, expected):
    profile = model("fn3", (25, 24))
    profile.cutoffs.trusted, profile.cutoffs.noise = (27, 26), (9, 8)
    empty.import_files(library := saved(tmp_path / "a.hmm", profile))
    empty.import_files(library, cutoff=line)
    assert (empty.family("fn3").cutoff, empty.family("fn3").domain_cutoff) == expected


def test_a_line_that_would_give_cutoffs_is_pointed_out(imported, caplog):
    profile = FN3.copy()
    profile.cutoffs.trusted = (27, 26)
    with caplog.at_level(logging.INFO):
        assert imported(profile).cutoff is None
    assert "1 profile has no cutoff" in caplog.text
    assert "the TC line of 1" in caplog.text


@pytest.mark.parametrize(
    ("table", "description"),
    [
        ("fn3\t31.5\n", None),
        ("fn3 31.5\n", None),
        ("# cutoffs\nPF00041\t31.5\n", None),
        ("type_3\t31.5\n", None),
        ("HMM,Bitscore cutoff\nfn3,31.5\n", None),
        ("other\tA repeat\t31.5\ttype_3.hmm\n", "A repeat"),
        ("knum\tthreshold\tscore_type\tdefinition\nfn3\t31.5\tfull\tA repeat\n", "A repeat"),
        ("#ncbi_accession\tsequence_cutoff\tproduct_name\nPF00041.3\t31.5\tA repeat\n", "A repeat"),
    ],
)
def test_tables_are_read_as_libraries_ship_them(imported, table, description):
    family = imported(cutoffs=table)
    assert (family.cutoff, family.description) == (31.5, description or FN3.description)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("fn3\t31\t12\n", "line 1: which cell is the cutoff is not clear"),
        ("fn3\t31\nPF00041\t32\n", "line 2: fn3 already has another cutoff, in line 1"),
        ("family\tcutoff\nfn3\t1,200\n", "line 2: give a family and one number"),
        ("family\tcutoff\tcutoff\nfn3\t1\t2\n", "`cutoff` heads two columns"),
        ("family\tcutoff\n\t31\n", "line 2: it names no family"),
        ("family\tsize\nfn3\t31\n", "no header row"),
    ],
)
def test_an_unclear_table_is_refused_before_anything_is_saved(imported, empty, table, message):
    with pytest.raises(InputError, match=message):
        imported(cutoffs=table)
    assert not empty.families()


def test_a_table_of_another_library_is_not_passed_over_in_silence(imported):
    with pytest.warns(BlocksWarning, match="names none of the profiles.*K00001"):
        assert imported(cutoffs="K00001\t31\n").cutoff is None


def test_an_evalue_becomes_the_bits_that_reach_it_in_a_genome(imported):
    table = "hmm.accession\thmm.name\te.value.threshold\thmm.coverage.threshold\n"
    with pytest.warns(BlocksWarning) as told:
        family = imported(cutoffs=f"{table}PF00041\tfn3\t1e-5\t0.3\n")
    assert "not applied: hmm_coverage_threshold" in str(told[-1].message)
    (hit,) = hmmer_hits([FN3], {"q": members("fn3")[0]}, Z=4000).values()
    gained = (hit.score - family.cutoff) * FN3.evalue_parameters.f_lambda
    assert math.log(hit.evalue) == pytest.approx(math.log(1e-5) - gained, abs=0.05)


def test_clans_come_from_pfams_stockholm_file_too(imported):
    entry = "# STOCKHOLM 1.0\n#=GF ID   fn3\n#=GF AC   PF00041.24\n#=GF CL   CL0159\n//\n"
    assert imported(clans=entry).clan == "CL0159"
    with pytest.raises(InputError, match="cut short"):
        imported(clans=entry[:-3])


def test_a_new_table_withdraws_what_the_old_one_gave(imported):
    first = imported(cutoffs="fn3\t31\n", clans="family\tclan\nfn3\tCL1\n")
    kept = imported()
    assert (first.cutoff, first.clan) == (kept.cutoff, kept.clan) == (31, "CL1")
    later = imported(cutoffs="fn3\t-\n", clans="family\tclan\nfn3\t\n")
    assert (later.cutoff, later.clan) == (None, None)


def test_a_table_that_overrules_a_curator_says_so(imported, empty):
    imported(cutoffs="fn3\t31\n")
    empty.set_cutoffs({"fn3": 50})
    with pytest.warns(BlocksWarning, match=r"a curator set: fn3 \(50\)"):
        assert imported(cutoffs="fn3\t32\n").cutoff == 32


def test_a_librarys_cutoffs_leave_built_families_alone(families_db, tmp_path):
    (tmp_path / "ko_list").write_text("knum\tthreshold\nAdk\t31\n")
    with blocksdb.open(shutil.copy(families_db, tmp_path)) as db:
        before = db.family("Adk").cutoff
        with pytest.warns(BlocksWarning, match="built families keep their own: Adk"):
            db.set_cutoffs(tmp_path / "ko_list")
        assert db.family("Adk").cutoff == before


@pytest.mark.parametrize(
    "table",
    [
        "fn3\tA repeat\n",
        "family,description\nPF00041,A repeat\n",
        "knum\tdefinition\nfn3\tA repeat\n",
    ],
)
def test_descriptions_come_from_any_table(imported, empty, tmp_path, table):
    imported()
    (tmp_path / "table").write_text(table)
    assert empty.describe_families(tmp_path / "table") == ["fn3"]
    assert empty.family("fn3").description == "A repeat"


def test_a_profile_without_a_cutoff_is_not_counted_as_absent(empty, tmp_path):
    empty.import_files(saved(tmp_path / "a.hmm", FN3, model("globins"), model("kinase", (25, 25))))
    queries = [(name, members(name)[0]) for name in ("fn3", "kinase")]
    with pytest.warns(BlocksWarning, match="1 family has calls but no cutoff.*fn3"):
        empty.report(queries, out := io.StringIO(), format="counts", members=True)
    assert out.getvalue().splitlines()[1:] == ["fn3\t", "globins\t0", "kinase\t1"]
