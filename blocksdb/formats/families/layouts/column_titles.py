"""This module knows the titles that people and tools give to the columns of a label table.

Titles are listed best first, in lower case and without spaces or punctuation.
"""

from blocksdb.formats.files.table import TableRow

from .assignments import titles_of

_SUFFIXES = ("", "id", "name", "identifier", "accession", "acc", "s", "label")
SEQUENCE_TITLES = [
    *(f"{noun}{suffix}" for noun in ("sequence", "seq", "protein") for suffix in _SUFFIXES),
    *("accession", "accessionnumber", "acc", "identifier", "id", "entry", "entryname"),
    *(f"{noun}{suffix}" for noun in ("uniprot", "member", "query", "gene") for suffix in _SUFFIXES),
    *("locustag", "header", "name"),
]
_FAMILY_NOUNS = ("family", "proteinfamily", "genefamily", "fam", "label", "class", "group")
_GROUPING_NOUNS = ("cluster", "orthogroup", "subfamily", "superfamily", "pfam", "domain")
_DATABASES = ("pfam", "panther", "ncbifam", "tigrfams", "hamap", "interpro", "smart", "cdd", "cazy")
FAMILY_TITLES = [
    *(f"{noun}{suffix}" for noun in (*_FAMILY_NOUNS, *_GROUPING_NOUNS) for suffix in _SUFFIXES),
    *("families", "proteinfamilies", "classification", "category", "domainft"),
    *(f"{prefix}{database}" for database in _DATABASES for prefix in ("", "crossreference")),
    *("representative", "centroid"),
]
DESCRIPTION_TITLES = ["familydescription", "description", "desc"]
EXPORTED_TITLES = ("sequence", "family", "description", "accession", "cutoff", "cutoff_origin")
"""An export has these, or all but the last. Elsewhere an accession is likelier the sequence's."""


def titled_columns(header: TableRow | None, titles: list[str]) -> list[int]:
    """List the columns that have one of these titles, best first."""
    found = enumerate(titles_of(header) if header else ())
    ranked = sorted((titles.index(title), column) for column, title in found if title in titles)
    return [column for _, column in ranked]


def is_plain_header(row: TableRow) -> bool:
    """Tell whether a row has a title for sequences and one for families."""
    return bool(titled_columns(row, SEQUENCE_TITLES) and titled_columns(row, FAMILY_TITLES))
