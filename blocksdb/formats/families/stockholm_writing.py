"""This module writes a family as a Stockholm alignment, which hmmbuild and `build` both read.

The reader is `formats/sequences/stockholm.py`.
"""

from collections.abc import Iterable, Sequence

from blocksdb.core.family import Family, exported_name
from blocksdb.formats.files.names import UniqueNames, first_word, one_line, one_word
from blocksdb.formats.sequences.family_comment import FamilyComment


def stockholm_text(
    family: Family,
    rows: Sequence[str],
    in_block: Iterable[bool],
    comment: FamilyComment,
    notice: str = "",
) -> str:
    """Write the members' rows. The RF line marks the columns that are `in_block`.

    The comment's `GA` is also written as the GA line.
    """
    unique = UniqueNames()
    names = [unique.of(first_word(member.name)) for member in family.members]
    identifier = first_word(exported_name(family))
    if identifier != family.name:
        comment = comment._replace(name=family.name, subfamily=family.subfamily)
    features = [
        ("ID", identifier),
        ("AC", family.accession and one_word(family.accession)),
        ("DE", one_line(family.description)),
        ("GA", comment.GA is not None and f"{comment.GA:.2f} {comment.GA:.2f};"),
        ("CC", comment.text()),
        *(("CC", one_line(line)) for line in notice.splitlines()),
        ("SQ", len(rows)),
    ]
    descriptions = (one_line(member.description) for member in family.members)
    reference = "".join("x" if own else "." for own in in_block)
    width = max(len("#=GC RF"), *map(len, names))
    lines = (
        "# STOCKHOLM 1.0",
        *(f"#=GF {tag}   {text}" for tag, text in features if text),
        *(
            f"#=GS {n:{width}} DE {text}"
            for n, text in zip(names, descriptions, strict=True)
            if text
        ),
        *(f"{name:{width}} {row}" for name, row in zip(names, rows, strict=True)),
        f"{'#=GC RF':{width}} {reference}",
        "//\n",
    )
    return "\n".join(lines)
