"""This module matches the identifiers in a label table with the names of sequences.

A table may say `P12345` where the file says `sp|P12345|NAME`, or the other way round. `labels` uses
these rules to find the sequence that each row means.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_DATABASE_TAGS = frozenset(
    ["sp", "tr", "gi", "gb", "ref", "emb", "dbj", "pdb", "pir", "prf", "lcl", "gnl"]
)


def identifier_in(cell: str) -> str:
    """Return the identifier in a cell, which may hold a whole FASTA header."""
    return (cell.removeprefix(">").split(None, 1) or [""])[0]


def comparable(identifier: str) -> str:
    """Fold an identifier's case and Unicode form, and strip its quotes, for a loose comparison."""
    return unicodedata.normalize("NFKC", identifier).casefold().strip('"')


def fields_of(identifier: str) -> set[str]:
    """Return an identifier's fields without database tags: `sp|P1|NAME` gives `p1` and `name`."""
    return set(comparable(identifier).split("|")) - _DATABASE_TAGS - {""}


def short_forms(name: str) -> set[str]:
    """List what a label may call a sequence: its name or a field, also without range or version."""
    forms = {comparable(name)} | fields_of(name)
    forms |= {re.sub(r"/\d+-\d+$", "", form) for form in forms if "/" in form}
    return forms | {re.sub(r"\.\d+$", "", form) for form in forms if "." in form}


def match_labels(labels: Iterable[str], names: Iterable[str]) -> dict[str, list[str]]:
    """Map each label to the names that it may mean, leaving out the labels that fit none.

    A label with exactly one name is a match, and one with several is ambiguous.
    """
    names = dict.fromkeys(names)
    labels = dict.fromkeys(labels)
    found = {label: [label] for label in labels if label in names}
    if len(found) == len(labels):
        return found

    by_form, by_key = defaultdict(list), defaultdict(list)
    for name in names:
        by_key[comparable(name)].append(name)
        for form in short_forms(name):
            by_form[form].append(name)
    labels_by_name = defaultdict(list)
    for label in labels:
        if label in found:
            continue
        if candidates := by_key.get(comparable(label)) or by_form.get(comparable(label)):
            found[label] = candidates
        else:
            for field in sorted(fields_of(label)):
                for name in by_key.get(field, ()):
                    labels_by_name[name].append(label)
    # A label may have the name as one of its fields. That counts only if no other label does.
    for name, fitting in labels_by_name.items():
        if len(fitting) == 1 and name not in labels:
            found.setdefault(fitting[0], []).append(name)
    return found
