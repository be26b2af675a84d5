"""Matching the identifiers of a label table with those of the sequences."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_DATABASE_TAGS = frozenset(
    ["sp", "tr", "gi", "gb", "ref", "emb", "dbj", "pdb", "pir", "prf", "lcl", "gnl"]
)


def identifier_in(cell: str) -> str:
    """A cell may hold a whole FASTA header."""
    return (cell.removeprefix(">").split(None, 1) or [""])[0]


def key(identifier: str) -> str:
    """The form in which identifiers that are not exactly equal are compared."""
    return unicodedata.normalize("NFKC", identifier).casefold().strip('"')


def fields(identifier: str) -> set[str]:
    """`sp|P12345|NAME` has the fields `p12345` and `name`."""
    return set(key(identifier).split("|")) - _DATABASE_TAGS - {""}


def short_forms(name: str) -> set[str]:
    """What a label may say for a sequence: its name or a field, without range or version too."""
    forms = {key(name)} | fields(name)
    forms |= {re.sub(r"/\d+-\d+$", "", form) for form in forms if "/" in form}
    return forms | {re.sub(r"\.\d+$", "", form) for form in forms if "." in form}


def match(labels: Iterable[str], names: Iterable[str]) -> dict[str, list[str]]:
    """For each label that names any, the sequences that it may mean. One is a match."""
    names = dict.fromkeys(names)
    labels = dict.fromkeys(labels)
    found = {label: [label] for label in labels if label in names}
    if len(found) == len(labels):
        return found

    by_form, by_key = defaultdict(list), defaultdict(list)
    for name in names:
        by_key[key(name)].append(name)
        for form in short_forms(name):
            by_form[form].append(name)
    claims = defaultdict(list)
    for label in labels:
        if label in found:
            continue
        if meant := by_key.get(key(label)) or by_form.get(key(label)):
            found[label] = meant
        else:
            for field in sorted(fields(label)):
                for name in by_key.get(field, ()):
                    claims[name].append(label)
    # A label that is longer than the name: sure only if no other label has that field.
    for name, claimants in claims.items():
        if len(claimants) == 1 and name not in labels:
            found.setdefault(claimants[0], []).append(name)
    return found
