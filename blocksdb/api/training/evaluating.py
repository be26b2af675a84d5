"""Cross-validation, which tells users how well their own families can be told apart.

It builds and searches in memory, with the same code as a real build and search.
"""

import hashlib
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from blocksdb.api.keywords import function_options
from blocksdb.api.results import FamilyEvaluation
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError
from blocksdb.core.family import FIELD, Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches

from .build_batches import built_batches
from .build_options import EvaluationOptions, Training
from .building import settings_of, training_sets, with_scope
from .reliability import Claim, claims_of, reliability_by_family, reliability_lines

_log = logging.getLogger(__name__)


@function_options(EvaluationOptions)
def evaluate(sequences: Training, options: EvaluationOptions) -> list[FamilyEvaluation]:
    """Measure how well each family's members are found when they are held back from its build.

    Each sequence is classified once, against all families built without its fold. To test the
    verdicts, it also stands as a non-member for the families that are not its own. No database is
    touched. How well the probabilities hold, in each fifth of their range, is logged.

    Args:
        sequences: Files or folders, or a mapping from each family's name to its sequences.
        options: The fields of `EvaluationOptions`, which callers give one by one.

    Returns:
        One row for each family.

    Raises:
        InputError: If a file cannot be read or an option is wrong.

    Example:
        >>> rows = blocksdb.evaluate("families", folds=2)
        >>> [(row.family, row.recall) for row in rows]
        [('globins', 1.0)]
    """
    if options.folds < 2:
        raise InputError(f"cross-validation needs 2 folds or more, not {options.folds}")
    building = settings_of(options)
    searching = SearchOptions(rank=options.rank, evalue=options.evalue, hits=False)
    training, threads = training_sets(sequences, options), thread_count(options.threads)
    building, scope_note = with_scope(building, options, training)
    fold_of = assign_folds(training, options.folds)
    labels = defaultdict(set)
    for one in training:
        for record in one.records:
            labels[record.residues].add(one.name)

    outcomes: dict[str, list[str | None]] = defaultdict(list)
    accepted, false_members = Counter[str](), Counter[str]()
    claims: list[Claim] = []
    used = sorted(set(fold_of.values()))
    done = 0
    for fold in used:
        rest = [
            one._replace(records=records)
            for one in training
            if (records := tuple(r for r in one.records if fold_of[r.residues] != fold))
        ]
        families: list[Family] = []
        for built in built_batches(rest, building, threads, None):
            families += [outcome for outcome in built if isinstance(outcome, Family)]
            done += len(built)
            if options.progress:
                options.progress(done, done / (len(used) * len(training)))
        held_back = [text for text, own in fold_of.items() if own == fold]
        testable = {one.name for one in rest}
        for text, calls in zip(
            held_back, _calls(held_back, families, searching, threads), strict=True
        ):
            for family in labels[text] & testable:
                outcomes[family].append(_outcome(family, labels[text], calls))
            members = {str(call.family) for call in calls if call.verdict == "member"}
            accepted.update(labels[text] & members)
            if building.scope == FIELD:
                false_members.update(members - labels[text])
            else:
                false_members.update(_taken_for(labels[text], calls))
            claims += claims_of(calls, labels[text])
    for line in (scope_note, *reliability_lines(claims)):
        _log.info("%s", line)
    held = reliability_by_family(claims)
    return [
        _evaluation(one, outcomes[one.name], accepted[one.name], false_members[one.name])._replace(
            **held.get(one.name, {})
        )
        for one in training
    ]


def assign_folds(training: Sequence[TrainingSet], folds: int) -> dict[str, int]:
    """Give each distinct sequence a fold, so that no copy of a held-back one is trained on.

    Each family's members are dealt round in an order that has nothing to do with the file's.
    """
    fold_of: dict[str, int] = {}
    for one in training:
        texts = {record.residues for record in one.records}
        for text in sorted(texts, key=lambda text: hashlib.sha256(text.encode()).digest()):
            fold_of.setdefault(text, len(fold_of) % folds)
    return fold_of


def _calls(
    texts: Sequence[str], families: Sequence[Family], settings: SearchOptions, threads: int
) -> list[list[Call]]:
    if not families:
        return [[] for _ in texts]
    packed = PackedFamilies.of(families)
    search = Searcher(packed, settings).search
    queries = batches((Record("", text) for text in texts), PROTEIN, packed)
    return list(chain.from_iterable(on_threads(search, queries, threads)))


def _outcome(family: str, labels: set[str], calls: Iterable[Call]) -> str | None:
    """Return the family if a member was found, the one that it was taken for, or else None."""
    wrong = None
    for call in calls:
        if call.family == family:
            return family if call.overlaps is None or call.overlaps in labels else call.overlaps
        if wrong is None and call.family not in labels:
            wrong = call.family
    return wrong


def _taken_for(labels: set[str], calls: Iterable[Call]) -> list[str]:
    """Name the family, if any, that would have a sequence as a member if its own were not there.

    A call's bits and cutoff owe nothing to other families, so this needs no second search.
    """
    best = next((call for call in calls if call.family not in labels), None)
    if best is None or best.bits is None or best.cutoff is None or best.bits < best.cutoff:
        return []
    return [str(best.family)]


def _evaluation(
    training: TrainingSet, outcomes: list[str | None], accepted: int, false_members: int
) -> FamilyEvaluation:
    counts = Counter(outcomes)
    found, missed = counts.pop(training.name, 0), counts.pop(None, 0)
    rivals = sorted(counts.items(), key=lambda rival: (-rival[1], rival[0]))
    return FamilyEvaluation(
        training.name,
        members=len(training.records),
        tested=len(outcomes),
        found=found,
        recall=_share(found, len(outcomes)),
        missed=missed,
        confused=counts.total(),
        confused_with=", ".join(f"{name} ({count})" for name, count in rivals),
        accepted=accepted,
        false_members=false_members,
        verdict_precision=_share(accepted, accepted + false_members),
        verdict_recall=_share(accepted, len(outcomes)),
    )


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 3) if whole else None
