"""What each stage of a search was given and passed, and how long it took."""

import threading
import time
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass

STAGES = {
    "seeds": ("pairs", "matches"),
    "tiles": ("pairs", "matches"),
    "extension": ("matches", "matches"),
    "anchors": ("pairs", "groups"),
    "chains": ("candidates", "parts"),
    "filters": ("pairs", "candidates"),
    "members": ("domains", "domains"),
    "profiles": ("candidates", "domains"),
    "significance": ("domains", "domains"),
    "verdicts": ("domains", "domains"),
    "calls": ("domains", "calls"),
}
"""These are the stages in their order, each with what it is given and what it passes. A pair is a
family and a protein, or a family and an open frame of DNA."""

_LOCK = threading.Lock()


@dataclass
class StageCount:
    """The totals of one stage. Its seconds are summed over the threads."""

    given: int = 0
    passed: int = 0
    seconds: float = 0

    def passes(self, items: Sized) -> None:
        """Count these as having passed."""
        self.passed += len(items)


class StageCounts(dict[str, StageCount]):
    """The totals of the stages that have run, by name. Threads may share it."""

    @contextmanager
    def stage(self, name: str, given: int) -> Iterator[StageCount]:
        """Time a stage that is given so many things. The caller says what it passes."""
        count, started = StageCount(given), time.perf_counter()
        yield count
        count.seconds = time.perf_counter() - started
        self.add({name: count})

    def add(self, others: dict[str, StageCount]) -> None:
        """Add the totals of another batch to these."""
        with _LOCK:
            for name, other in others.items():
                own = self.setdefault(name, StageCount())
                own.given += other.given
                own.passed += other.passed
                own.seconds += other.seconds

    def lines(self) -> list[str]:
        """Write the totals as a table for a person to read."""
        lines = [f"{'stage':<12} {'given':>15} {'':<10} {'passed':>12} {'':<7} {'seconds':>8}"]
        for name, (given, passed) in STAGES.items():
            if own := self.get(name):
                counts = f"{own.given:>15,} {given:<10} {own.passed:>12,} {passed:<7}"
                lines.append(f"{name:<12} {counts} {own.seconds:>8.3f}")
        return lines
