"""The rows that building, comparing and cross-validating hand back.

They are public, and their fields are the columns of the corresponding commands.
"""

from typing import NamedTuple


class BuildResult(NamedTuple):
    """What became of one family in a build or an import. The counts are None if it failed.

    Attributes:
        family: The family's name.
        status: `built`, `imported`, `unchanged`, `removed` or `failed`. When cutoffs are learned,
        it is
            `learned` or `kept`.
        blocks: The number of its blocks.
        members: The number of sequences that it was built from.
        dropped: The number of sequences that were offered as members and left out.
        columns: The summed width of its blocks.
        strength: The strength of its strongest block.
        note: Which sequences were dropped and why, what the build noticed, or why it failed.
        cutoff: The bits that a whole member needs.
        recruits: The number of sequences that enrichment added, if it added any.
        subfamilies: The number of its models, which is 1 unless it is divided.
        scope: `field` if its calls are weighed against their rivals, or `selection`.
    """

    family: str
    status: str
    blocks: int | None = None
    members: int | None = None
    dropped: int | None = None
    columns: int | None = None
    strength: int | None = None
    note: str = ""
    cutoff: float | None = None
    recruits: int | None = None
    subfamilies: int | None = None
    scope: str | None = None


class CallChange(NamedTuple):
    """A query whose best family, set of families or verdicts differ between two states.

    Attributes:
        query: The query's identifier.
        change: `gained` if it had no call, `lost` if it has none now, and otherwise `changed`.
        old_family: The family of its best call in the old state, if it had one.
        new_family: The family of its best call in the new state, if it has one.
        old_evalue: The E-value of its best call in the old state.
        new_evalue: The E-value of its best call in the new state.
        families_gained: The families that are called only in the new state.
        families_lost: The families that are called only in the old state.
        old_verdict: The verdict of its best call in the old state.
        new_verdict: The verdict of its best call in the new state.
        memberships_gained: The families of which it is a member only in the new state.
        memberships_lost: The families of which it is a member only in the old state.
    """

    query: str
    change: str
    old_family: str | None
    new_family: str | None
    old_evalue: float | None
    new_evalue: float | None
    families_gained: tuple[str, ...]
    families_lost: tuple[str, ...]
    old_verdict: str | None = None
    new_verdict: str | None = None
    memberships_gained: tuple[str, ...] = ()
    memberships_lost: tuple[str, ...] = ()


class Relative(NamedTuple):
    """Another family that a family resembles. Stretches count each family's columns, from 1.

    Attributes:
        family: The family that was asked about.
        other: The family that it resembles.
        evalue: The number of unrelated families that are expected to match `family` so well, among
            as many as were searched.
        bits: The score of the two profiles, less what they score with one of them reversed.
        family_start: The first matched column of `family`.
        family_end: The last matched column of `family`.
        other_start: The first matched column of `other`.
        other_end: The last matched column of `other`.
        matched: The number of pairs of columns that match.
        family_length: The number of columns of `family`.
        other_length: The number of columns of `other`.
        other_accession: The accession of `other`, if it has one.
        other_clan: The clan of `other`, if it has one.
        other_description: The description of `other`.
        subfamily: If `family` has several models, the one that matches best. Its columns count.
        other_subfamily: The same for `other`.
    """

    family: str
    other: str
    evalue: float
    bits: float
    family_start: int
    family_end: int
    other_start: int
    other_end: int
    matched: int
    family_length: int
    other_length: int
    other_accession: str | None
    other_clan: str | None
    other_description: str
    subfamily: int | None = None
    other_subfamily: int | None = None


class FamilyEvaluation(NamedTuple):
    """How one family fared in a cross-validation.

    Attributes:
        family: The family's name.
        members: The number of sequences that were given for it.
        tested: The members that were held back while the family was built from others.
        found: The tested members that were called, with no wrong family called better on the same
            stretch.
        recall: `found` over `tested`, or None if none was tested.
        missed: The tested members that had no call.
        confused: The tested members that were taken for another family.
        confused_with: The families that were called instead, each with a count.
        accepted: The tested members that got the verdict `member` for this family.
        false_members: The sequences of other families that got that verdict, each while its own
            family was left out of the database. In a field, which lacks no family, none is.
        verdict_precision: `accepted` over `accepted` and `false_members`, or None if both are 0.
        verdict_recall: `accepted` over `tested`, or None if none was tested.
        stated: The mean probability of its `member` calls in the held-back sequences.
        observed: The share of those calls that were right. It is None if there were none.
        suggested_cutoff: A cutoff that would have made clearly fewer errors, if there is one.
        advice: What a curator might do about its errors, in words.
    """

    family: str
    members: int
    tested: int
    found: int
    recall: float | None
    missed: int
    confused: int
    confused_with: str
    accepted: int = 0
    false_members: int = 0
    verdict_precision: float | None = None
    verdict_recall: float | None = None
    stated: float | None = None
    observed: float | None = None
    suggested_cutoff: float | None = None
    advice: str = ""
