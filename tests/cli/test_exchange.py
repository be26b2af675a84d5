import os
import pty
import shutil
import subprocess

import pytest

import blocksdb

from ..profile_library import model, saved, written


@pytest.fixture(scope="module")
def folder(tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("library")
    (folder / "library.hmm").write_bytes(written(model("fn3", (8, 7.2)), model("globins")))
    (folder / "library.h3m").write_bytes(written(model("fn3"), binary=True))
    (folder / "clans.tsv").write_text("PF00041\tCL0159\tE-set\tfn3\tFibronectin type III domain\n")
    run("import", "library.hmm", "--clans", "clans.tsv", cwd=folder)
    return folder


@pytest.fixture
def db(folder, tmp_path):
    with blocksdb.open(shutil.copy(folder / "blocks.db", tmp_path)) as db:
        yield db


def test_a_profile_keeps_its_labels_cutoffs_and_columns(db):
    fn3, globins = db.family("fn3"), db.family("globins")
    assert (fn3.accession, fn3.clan, fn3.description) == (
        "PF00041.20", "CL0159", "Fibronectin type III domain"
    )  # fmt: skip
    assert (fn3.cutoff, fn3.domain_cutoff, fn3.cutoff_origin) == (8, 7.2, "file")
    assert (globins.cutoff, globins.clan) == (None, None)
    assert sum(block.width for block in fn3.blocks) == model("fn3").M


def test_importing_again_changes_nothing_and_keeps_a_set_cutoff(db, folder):
    again = db.import_files(folder / "library.hmm", clans=folder / "clans.tsv")
    assert {row.status for row in again} == {"unchanged"}
    db.releases.create("v1")
    db.set_cutoffs({"fn3": 30})
    assert [(change.family, change.parts) for change in db.releases.diff("v1")] == [
        ("fn3", ("cutoff",))
    ]
    (row,) = db.import_files(folder / "library.h3m")
    fn3 = db.family("fn3")
    assert (row.cutoff, fn3.domain_cutoff, fn3.clan) == (30, None, "CL0159")


def test_a_table_gives_the_second_cutoff_or_leaves_it_with_the_first(db, tmp_path):
    for table, expected in [
        ("family\tcutoff\nfn3\t8", (8, 7.2)),
        ("family\tcutoff\tdomain_cutoff\nfn3\t30\t12", (30, 12)),
        ("family\tcutoff\nfn3\t-", (None, None)),
    ]:
        (tmp_path / "table").write_text(table)
        db.set_cutoffs(tmp_path / "table")
        assert (db.family("fn3").cutoff, db.family("fn3").domain_cutoff) == expected


def test_an_import_takes_each_new_table_of_cutoffs(db, folder, tmp_path):
    for bits in (50, 60):
        (tmp_path / "ko_list").write_text(f"knum\tthreshold\tscore_type\nglobins\t{bits}\tdomain\n")
        rows = db.import_files(folder / "library.hmm", cutoffs=tmp_path / "ko_list")
        assert [row.cutoff for row in rows] == [8, bits]
    assert db.family("globins").score_type == "domain"
    with pytest.warns(blocksdb.BlocksWarning, match="ko_list: it names none"):
        db.import_files(folder / "library.h3m", cutoffs=tmp_path / "ko_list")


def test_a_long_import_is_summed_up_on_a_terminal(command, run, tmp_path):
    saved(tmp_path / "a.hmm", *(model("fn3", (8, 8), f"fn3_{number}") for number in range(21)))
    screen, terminal = pty.openpty()
    subprocess.run(
        [command, "import", "a.hmm"], cwd=tmp_path, stdout=terminal, stderr=terminal, check=True
    )
    shown = os.read(screen, 99999).decode()
    assert "21 families imported" in shown
    assert "fn3_7" not in shown
    assert len(run("import", "a.hmm", cwd=tmp_path).rows) == 21


def test_a_fault_at_the_end_leaves_the_database_as_it_was(db, tmp_path):
    before = db.info()
    (tmp_path / "new.hmm").write_bytes(written(model("kinase")) + b"HMMER3/f")
    with pytest.raises(blocksdb.InputError, match="cut short"):
        db.import_files(tmp_path / "new.hmm")
    assert db.info() == before


def test_calibrating_changes_no_profile(db):
    before = db.info()
    db.calibrate(built_in=True)
    assert db.info() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("classify", "library.hmm"), "`blocksdb import`"),
        (("classify", "library.h3m"), "`blocksdb import`"),
        (("build", "library.hmm"), "`blocksdb import`"),
        (("add", "fn3", "library.hmm"), "`blocksdb import`"),
        (("cutoff", "fn3", "--learn"), "no members"),
        (("blosum",), "profile"),
        (("families", "--db", "library.hmm"), "a library of profiles, and no database"),
    ],
)
def test_what_needs_sequences_says_so(run, folder, arguments, message):
    run(*arguments, cwd=folder, fails=message)


def test_the_cores_alone_are_exported_and_read_back(run, families_db, tmp_path):
    with blocksdb.open(families_db) as database:
        cores = database.cores("Adk")
    run("export", "--db", families_db, "--cores", "-o", tmp_path / "cores.meme")
    rows = run("matrix", "list", tmp_path / "cores.meme").rows
    listed = [row for row in rows if row["motif"].startswith("Adk.")]
    assert [row["description"] for row in listed] == [core.motif for core in cores]
    assert "GKGT" in listed[0]["iupac"].partition("PG")[2]

    text = run("export", "--db", families_db, "--cores").stdout
    assert text.count("\nAC   Adk") == sum(len(core.blocks) for core in cores)
    run("import", "-", "--db", tmp_path / "cores.db", input=text)
    assert len(run("families", "--db", tmp_path / "cores.db").rows) == 12
    run("export", "--db", families_db, "--cores", "--format", "hmm", fails="--cores goes with")
    run("export", "--db", families_db, "--cores", "--alphabet", "dna", fails="are protein")
