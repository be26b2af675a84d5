import re
from dataclasses import replace
from pathlib import Path

from blocksdb.store.schema import metadata

from .behind_the_scenes import saved, sql
from .random_families import random_family

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLES, PAGE = (
    (DOCS / name).read_text("utf-8") for name in ("database.md", "maintainers/schema.md")
)


def test_the_examples_give_what_the_page_says(location):
    family = random_family("DnaK")
    protein = family.members[0]._replace(name="DNAK_ECOLI")
    family = replace(family, members=(protein, *family.members[1:]))
    saved(location, [family], "2026.1")
    answers = [sql(location, query) for query in re.findall(r"```sql\n(.*?)```", EXAMPLES, re.S)]
    blocks = list(zip("ABC", family.blocks, strict=True))
    assert answers == [
        [
            (f"DnaK.{letter}", start, start + block.width - 1, text)
            for letter, block in blocks
            for member, start, text in family.segments(block)
            if member == protein
        ],
        [("DnaK", "DnaK_stray", "off the best path")],
        [("DnaK", letter, block.width, block.calibration.strength) for letter, block in blocks],
    ]
    assert all(answers)


def test_the_page_names_every_table_and_column():
    for name, table in metadata.tables.items():
        (row,) = re.findall(rf"^\| `{name}` \|.*", PAGE, re.M)
        if name == "families":
            row += PAGE[PAGE.index("### Optional columns") : PAGE.index("## The view")]
        assert set(table.columns.keys()) <= set(re.findall(r"`(\w+)`", row))
