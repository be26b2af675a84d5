import shutil

import pytest

import blocksdb
from blocksdb import BlocksWarning, InputError

from ...profile_library import members, model, saved

FN3 = model("fn3", (25, 25), accession="PF00041.20")


def names(db):
    return sorted(row.family for row in db.families())


def both(first=None, second=None):
    """Two different profiles of one name, with these accessions."""
    return [model("globins", None, "x", first), model("kinase", None, "x", second)]


@pytest.mark.parametrize(
    ("files", "accessions", "expected"),
    [
        (["a.hmm", "a.hmm"], ["PF1.2", "PF2.1"], ["x~PF1", "x~PF2"]),
        (["a.hmm", "b.hmm"], ["Custom", "Custom"], ["x~a", "x~b"]),
        (["one/a.hmm", "two/a.hmm"], ["Custom", "Custom"], ["x~one", "x~two"]),
        (["a.hmm", "a.hmm"], ["Custom", "Custom"], ["x", "x~2"]),
    ],
)
def test_profiles_of_one_name_are_all_kept(empty, tmp_path, files, accessions, expected):
    models = both(*accessions)
    for file in set(files):
        saved(tmp_path / file, *(m for m, own in zip(models, files, strict=True) if own == file))
    with pytest.warns(BlocksWarning, match="2 profiles share their names"):
        empty.import_files(tmp_path)
    assert names(empty) == expected
    (call,) = empty.classify([("q", members("kinase")[0])])
    assert call.family == expected[1]


def test_a_profile_that_is_there_twice_is_imported_once(empty, tmp_path):
    with pytest.warns(BlocksWarning, match="twice are imported once: fn3"):
        empty.import_files(saved(tmp_path / "a.hmm", FN3, FN3))
    assert names(empty) == ["fn3"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"name_by": "accession"}, "PF00041"),
        ({"name_by": "file"}, "Type.III"),
        ({"prefix": "pfam_"}, "pfam_fn3"),
    ],
)
def test_other_names_can_be_chosen(empty, tmp_path, options, expected):
    empty.import_files(saved(tmp_path / "Type.III.hmm", FN3), **options)
    assert names(empty) == [expected]


def test_a_file_of_several_profiles_cannot_name_them(empty, tmp_path):
    with pytest.raises(InputError, match="needs a file for each"):
        empty.import_files(saved(tmp_path / "a.hmm", FN3, model("globins")), name_by="file")


@pytest.mark.parametrize("key", ["PF00041", "PF00041.20", "PF00041.7"])
def test_an_accession_works_wherever_a_name_does(empty, tmp_path, key):
    empty.import_files(saved(tmp_path / "a.hmm", FN3, model("globins")))
    (tmp_path / "cutoffs.tsv").write_text(f"family\tcutoff\n{key}\t31\n")
    empty.set_cutoffs(tmp_path / "cutoffs.tsv")
    empty.describe(key, "A repeat")
    assert (empty.family(key).cutoff, empty.family("fn3").description) == (31, "A repeat")
    empty.rename(key, "repeat")
    assert names(empty) == ["globins", "repeat"]
    empty.remove(key)
    assert names(empty) == ["globins"]


def test_an_accession_of_several_families_names_them(empty, tmp_path):
    models = [model(name, accession="Custom") for name in ("fn3", "globins")]
    empty.import_files(saved(tmp_path / "a.hmm", *models))
    with pytest.raises(blocksdb.BlocksError, match=r"fn3.*globins"):
        empty.remove("Custom")
    assert len(names(empty)) == 2


def test_a_built_family_is_replaced_only_when_asked(families_db, tmp_path):
    library = saved(tmp_path / "a.hmm", model("fn3", (25, 25), "Adk"))
    with blocksdb.open(shutil.copy(families_db, tmp_path)) as db:
        db.set_cutoffs({"Adk": 300})
        before = db.info()
        with pytest.raises(InputError, match=r"families with members under 1 name.*Adk"):
            db.import_files(library)
        assert db.info() == before
        with pytest.warns(BlocksWarning) as told:
            db.import_files(library, replace=True)
        assert db.family("Adk").cutoff == 25
    said = " ".join(str(one.message) for one in told)
    assert "loses the cutoff of 300 bits" in said
    assert "members are gone: Adk" in said


def test_another_librarys_profile_is_not_taken_for_a_new_version(empty, tmp_path):
    empty.import_files(saved(tmp_path / "a.hmm", FN3))
    other = saved(tmp_path / "b.hmm", model("globins", None, "fn3", "TIGR00001"))
    with pytest.raises(InputError, match="other accessions under 1 name"):
        empty.import_files(other)
    empty.import_files(other, prefix="tigr_")
    assert names(empty) == ["fn3", "tigr_fn3"]


def test_a_replacement_that_no_accession_vouches_for_is_told(empty, tmp_path):
    first, second = both("", "")
    first.accession = second.accession = None
    empty.import_files(saved(tmp_path / "a.hmm", first))
    with pytest.warns(BlocksWarning, match="replaced 1 profile of the same name: x"):
        empty.import_files(saved(tmp_path / "b.hmm", second))


def test_a_renamed_profile_takes_its_old_selfs_place_and_curation(empty, tmp_path):
    empty.import_files(saved(tmp_path / "35.hmm", FN3))
    empty.set_cutoffs({"fn3": 40})
    later = saved(tmp_path / "36.hmm", model("fn3", (26, 26), "FN_III", "PF00041.21"))
    with pytest.warns(BlocksWarning, match="both families now give calls: fn3 as FN_III"):
        empty.import_files(later)
    assert names(empty) == ["FN_III", "fn3"]
    with pytest.warns(BlocksWarning, match="replaced under new names"):
        empty.import_files(later, replace=True)
    assert names(empty) == ["FN_III"]
    assert empty.family("FN_III").cutoff == 40
