"""Cross-validation of a user's labelled sequences."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError
from blocksdb.core.family import Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.scoring.substitution import Substitution
from blocksdb.search.search_options import SearchSettings
from blocksdb.search.searcher import Searcher, batches

from .building import built_batches
from .results import FamilyEvaluation, Progress
from .training import Training, training_sets


def evaluate(
    sequences: Training,
    labels: FilePath | None = None,
    *,
    folds: int = 5,
    method: str = "auto",
    finders: Iterable[str] = (),
    realign: bool = False,
    matrix: FilePath | Substitution | None = None,
    rank: str = "chain",
    evalue: float = 0.01,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Progress | None = None,
) -> list[FamilyEvaluation]:
    """How well each family's members are found when they are held back. No database is touched.

    The arguments are those of `Database.build` and `Database.classify`.
    """
    if folds < 2:
        raise InputError(f"cross-validation needs 2 folds or more, not {folds}")
    building = BuildSettings.chosen(method, finders, realign, matrix)
    searching = SearchSettings(rank, evalue, hits=False)
    training = training_sets(sequences, labels, limits)
    return _cross_validate(training, folds, building, searching, thread_count(threads), progress)


def _cross_validate(
    training: Sequence[TrainingSet],
    folds: int,
    building: BuildSettings,
    searching: SearchSettings,
    threads: int,
    progress: Progress | None,
) -> list[FamilyEvaluation]:
    """Each sequence is classified once, against all families built without its fold."""
    fold_of = assign_folds(training, folds)
    labels = defaultdict(set)
    for one in training:
        for record in one.records:
            labels[record.residues].add(one.name)

    outcomes: dict[str, list[str | None]] = defaultdict(list)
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
            if progress:
                progress(done, done / (len(used) * len(training)))
        held_back = [text for text, own in fold_of.items() if own == fold]
        testable = {one.name for one in rest}
        for text, calls in zip(
            held_back, _calls(held_back, families, searching, threads), strict=True
        ):
            for family in labels[text] & testable:
                outcomes[family].append(_verdict(family, labels[text], calls))
    return [_evaluation(one, outcomes[one.name]) for one in training]


def assign_folds(training: Sequence[TrainingSet], folds: int) -> dict[str, int]:
    """By residues, so that no copy of a held-back sequence is trained on. Each family's members
    are dealt round in an order that has nothing to do with the file's."""
    fold_of: dict[str, int] = {}
    for one in training:
        texts = {record.residues for record in one.records}
        for text in sorted(texts, key=lambda text: hashlib.sha256(text.encode()).digest()):
            fold_of.setdefault(text, len(fold_of) % folds)
    return fold_of


def _calls(
    texts: Sequence[str], families: Sequence[Family], settings: SearchSettings, threads: int
) -> list[list[Call]]:
    calls: list[list[Call]] = [[] for _ in texts]
    if families:
        queries = (Record(str(index), text) for index, text in enumerate(texts))
        search = Searcher(PackedFamilies.of(families), settings).search
        found = on_threads(search, batches(queries, PROTEIN, len(families)), threads)
        for call in chain.from_iterable(found):
            calls[int(call.query)].append(call)
    return calls


def _verdict(family: str, labels: set[str], calls: Iterable[Call]) -> str | None:
    """The family itself if it was found, the one it was taken for, or None if it was missed."""
    wrong = None
    for call in calls:
        if call.family == family:
            return family if call.overlaps is None or call.overlaps in labels else call.overlaps
        if wrong is None and call.family not in labels:
            wrong = call.family
    return wrong


def _evaluation(training: TrainingSet, verdicts: list[str | None]) -> FamilyEvaluation:
    counts = Counter(verdicts)
    found, missed = counts.pop(training.name, 0), counts.pop(None, 0)
    rivals = sorted(counts.items(), key=lambda rival: (-rival[1], rival[0]))
    return FamilyEvaluation(
        training.name,
        members=len(training.records),
        tested=len(verdicts),
        found=found,
        recall=round(found / len(verdicts), 3) if verdicts else None,
        missed=missed,
        confused=counts.total(),
        confused_with=", ".join(f"{name} ({count})" for name, count in rivals),
    )
