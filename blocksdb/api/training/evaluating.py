"""Cross-validation, which tells users how well their own families can be told apart.

It builds and searches in memory, with the same code as a real build and search.
"""

import hashlib
import logging
import os
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

from blocksdb.api.keywords import function_options
from blocksdb.api.results import FamilyEvaluation
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError
from blocksdb.core.family import FIELD, Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.output import choose_format, opened, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches
from blocksdb.store import Repository

from .advice import Advice
from .build_job import BuildJob
from .build_options import EvaluationOptions, Training
from .building import settings_of, training_sets, with_scope
from .family_drafts import Draft
from .rebuilding import drafts_by_settings
from .reliability import reliability_by_family, reliability_lines
from .trials import SequenceError, Tally, Trials

_log = logging.getLogger(__name__)

_WriteErrors = Callable[[Iterable[SequenceError]], None]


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
    searching, building = _search_options(options), settings_of(options)
    paths = [sequences] if isinstance(sequences, str | os.PathLike) else sequences
    inputs = [*(paths if isinstance(paths, list | tuple) else ()), options.labels, options.matrix]
    with _error_table(options.errors, inputs) as write:
        training = training_sets(sequences, options)
        building, scope_note = with_scope(building, options, training)
        _log.info("%s", scope_note)
        return _cross_validated([(building, list(map(Draft, training)))], searching, options, write)


def evaluate_database(repository: Repository, options: EvaluationOptions) -> list[FamilyEvaluation]:
    """Cross-validate the families that a database holds, and list them from the weakest on."""

    def weakness(row: FamilyEvaluation) -> tuple[float, int, str]:
        errors = row.tested - row.accepted + row.false_members
        return 2 * row.accepted / (2 * row.accepted + errors) if errors else 1, -errors, row.family

    searching = _search_options(options)
    with _error_table(options.errors, [repository.location]) as write:
        rows = _cross_validated(drafts_by_settings(repository), searching, options, write)
    return sorted(rows, key=weakness)


def _search_options(options: EvaluationOptions) -> SearchOptions:
    if options.folds < 2:
        raise InputError(f"cross-validation needs 2 folds or more, not {options.folds}")
    return SearchOptions(rank=options.rank, evalue=options.evalue, hits=False)


@contextmanager
def _error_table(path: FilePath | None, inputs: Sequence[object]) -> Iterator[_WriteErrors]:
    """Open the table before the work starts, so that a wrong path costs no time."""
    if path is None:
        yield lambda _: None
        return
    format = choose_format(None, Path(path), ROW_FORMATS[1:])
    refuse_overwriting(Path(path), [one for one in inputs if isinstance(one, str | os.PathLike)])
    with opened(path) as out:
        yield partial(write_rows, out, format, SequenceError._fields)


def _cross_validated(
    groups: Sequence[tuple[BuildSettings, list[Draft]]],
    searching: SearchOptions,
    options: EvaluationOptions,
    write_errors: _WriteErrors,
) -> list[FamilyEvaluation]:
    drafts = [draft for _, own in groups for draft in own]
    fold_of, threads = (
        assign_folds([one.training for one in drafts], options.folds),
        thread_count(options.threads),
    )
    trials, used, done = Trials(drafts), sorted(set(fold_of.values())), 0
    for index, text in enumerate(trials.non_members):
        fold_of[text] = used[index % len(used)]
    for fold in used:
        held_back = dict.fromkeys(text for text, own in fold_of.items() if own == fold)
        families, testable = list[Family](), set[str]()
        for settings, own in groups:
            rest = [one for draft in own if (one := _without(draft, held_back)).training.records]
            testable.update(one.name for one in rest)
            for built in BuildJob(rest, settings, threads).made():
                families += [outcome for outcome in built if isinstance(outcome, Family)]
                done += len(built)
                if options.progress:
                    options.progress(done, done / (len(used) * len(drafts)))
        trials.in_field |= {family.name for family in families if family.scope == FIELD}
        for text, calls in zip(
            held_back, _calls(held_back, families, searching, threads), strict=True
        ):
            trials.add(text, calls, testable)
    for line in reliability_lines(trials.claims):
        _log.info("%s", line)
    advice, held = Advice(trials), reliability_by_family(trials.claims)
    write_errors(advice.on_sequences())
    return [
        _evaluation(one.training, trials.tallies[one.name])._replace(
            **held.get(one.name, {}), **advice.on_family(one.name)
        )
        for one in drafts
    ]


def _without(draft: Draft, held_back: Container[str]) -> Draft:
    return draft.with_records(
        one for one in draft.training.records if one.residues not in held_back
    )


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
    texts: Collection[str], families: Sequence[Family], settings: SearchOptions, threads: int
) -> list[list[Call]]:
    if not families:
        return [[] for _ in texts]
    packed = PackedFamilies.of(families)
    search = Searcher(packed, settings).search
    queries = batches((Record("", text) for text in texts), PROTEIN, packed)
    return list(chain.from_iterable(on_threads(search, queries, threads)))


def _evaluation(training: TrainingSet, tally: Tally) -> FamilyEvaluation:
    outcomes, accepted, false_members = tally.outcomes, tally.accepted, tally.false_members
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
