"""A divided family is stored whole, and a search loads its models one by one."""

from dataclasses import replace

import pytest

from blocksdb.builder.subfamilies.whole_family import with_models
from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import ABSENT, Tail
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.families.cutoff_table import Cutoff
from blocksdb.store import open_repository

from .behind_the_scenes import saved, sql
from .random_families import divided_family, plain, random_family


@pytest.mark.parametrize("scope", ["selection", "field"])
def test_it_comes_back_from_a_database_and_from_its_export(location, tmp_path, scope):
    families = [random_family("A"), divided_family("B", scope), random_family("C")]
    with open_repository(saved(location, families, "v1")) as repository:
        repository.export_release("v1", tmp_path / "v1")
    for place in (location, tmp_path / "v1"):
        with open_repository(place) as repository:
            assert plain(list(repository.families())) == plain(families)
            assert plain(list(repository.searched_families(["B"], "v1"))) == plain(families[1:2])
            packed = repository.models("v1", members=True)
            assert plain(packed) == plain(PackedFamilies.of(families, "v1", members=True))
            assert packed.keys == [("A", None), ("B", 1), ("B", 2), ("B", 3), ("C", None)]
            summary = repository.summaries()[1]
            assert (summary.subfamilies, summary.members, summary.cutoff) == (3, 6, 28)
            assert repository.verify() == []


def test_a_member_is_absent_from_the_blocks_of_other_subfamilies():
    family = divided_family("B")
    for model in family.subfamilies:
        for index, block in enumerate(model.blocks, model.first_block):
            assert family.segments(family.blocks[index]) == model.segments(block)
    assert family.blocks[-1].offsets[:5].tolist() == [ABSENT] * 5


def test_a_new_name_and_a_set_cutoff_reach_every_model(tmp_path):
    with open_repository(saved(tmp_path / "db", [divided_family("B")]), write=True) as repository:
        repository.rename("B", "D")
        repository.revise({"D": Cutoff(50).fields()})
        packed = repository.models()
    assert (packed.names, packed.cutoffs.tolist()) == (("D",) * 3, [50] * 3)
    assert not packed.curated.any(), "a set cutoff still competes with its rivals"


@pytest.mark.parametrize(
    ("change", "part"), [({"cutoff": 99}, "cutoff"), ({"tail": Tail(1, 1)}, "calibration")]
)
def test_a_change_to_one_model_is_one_row_of_a_difference(tmp_path, change, part):
    saved(tmp_path / "db", [family := divided_family("B")], "v1")
    new = with_models(family, lambda own: replace(own, **change) if own.subfamily == 2 else own)
    with open_repository(saved(tmp_path / "db", [new])) as repository:
        assert [(one.family, one.parts) for one in repository.diff("v1")] == [("B", (part,))]


@pytest.mark.parametrize("new", ['"blocks":3,', '"blocks":"two",', ""])
def test_a_list_that_does_not_fit_is_damage(tmp_path, new):
    path = saved(tmp_path / "db", [divided_family("B")])
    edited = f"""replace(subfamily_list, '"blocks":2,', '{new}')"""
    sql(path, f"UPDATE families SET subfamily_list = {edited}")
    with pytest.raises(DatabaseError, match="is damaged"):
        open_repository(path).models()
    assert [damage.family for damage in open_repository(path).verify()] == ["B"]
