from dataclasses import replace

import pytest

from blocksdb.formats.families.cutoff_table import Cutoff
from blocksdb.store import open_repository, optional_values
from blocksdb.store.content import FamilyContent

from .behind_the_scenes import saved, sql
from .random_families import plain, random_family, with_optional_values

BARE = random_family("F")
FULL = with_optional_values(BARE)


def test_they_come_back_from_a_database_and_from_its_export(location, tmp_path):
    lacking = [name for name, value in optional_values.encode(FULL).items() if value is None]
    assert lacking == ["subfamilies", "subfamily_list"]
    with open_repository(saved(location, [FULL], "v1")) as repository:
        repository.export_release("v1", tmp_path / "v1")
    expected = (FULL.accession, "CL0001", 24.5, "learned", 1, 1, "selection", FULL.attributes)
    for place in (location, tmp_path / "v1"):
        with open_repository(place) as repository:
            assert plain(repository.family("F")) == plain(FULL)
            assert repository.summaries()[0][9:] == expected


def test_the_hash_covers_them(location):
    assert len(FamilyContent.of(BARE).parts) == 9
    sql(saved(location, [FULL]), "UPDATE families SET cutoff = 25")
    assert [damage.family for damage in open_repository(location).verify()] == ["F"]


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"cutoff": 30}, "cutoff"),
        ({"accession": "other"}, "description"),
        ({"overhang": 7}, "blocks"),
        ({"group_tail": None}, "calibration"),
    ],
)
def test_a_difference_names_them(tmp_path, change, part):
    saved(tmp_path / "db", [FULL], "v1")
    with open_repository(saved(tmp_path / "db", [replace(FULL, **change)])) as repository:
        assert [one.parts for one in repository.diff("v1")] == [(part,)]


def test_only_labels_and_a_set_cutoff_outlast_a_rebuild(tmp_path):
    with open_repository(saved(tmp_path / "db", [FULL]), write=True) as repository:
        (rebuilt,) = repository.save([BARE], {})
        assert (rebuilt.accession, rebuilt.clan, rebuilt.cutoff) == (FULL.accession, "CL0001", None)
        repository.revise({"F": Cutoff(0).fields()})
        (rebuilt,) = repository.save([replace(FULL, profile=None)], {})
        assert (rebuilt.cutoff, rebuilt.cutoff_origin) == (0, "set")
        assert plain(repository.family("F")) == plain(rebuilt)
