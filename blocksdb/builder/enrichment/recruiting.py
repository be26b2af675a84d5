"""The choice of a family's recruits among its calls in a pool of unlabelled sequences.

A pool may hold millions of calls and thousands of near copies, so a family keeps a small random
sample of different ones as they stream by. `growth.py` then builds the family again with them.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from blocksdb.core.calls import Call
from blocksdb.core.family import Family, Recruit
from blocksdb.core.sequence import Record


@dataclass(frozen=True)
class RecruitingSettings:
    """The constants of choosing recruits."""

    chance_recruits: float = 0.05
    """A call must be so good that the whole pool gives a family this many by chance."""
    chance_if_whole: float = 0.4
    whole_cover: float = 0.85
    """It may be as weak as this if it spans this share of the columns, as few chance calls do."""
    smallest_pool: int = 5000
    """A smaller pool is held to the threshold of so many sequences."""
    thorough_pool: int = 50_000
    thorough_evalue: float = 1
    """A pool of up to so many sequences is searched as far as this E-value. That opens the
    prefilter, which loses good calls of a family that has few and distant members."""
    least_cover: float = 0.4
    """A call must span this share of the family's columns, so that one shared motif is no tie."""
    misfit: float = 0.25
    """A shorter call will do if its sequence has the family's length on either side of it, give or
    take this share of the columns. The whole sequence is then taken."""
    longest: float = 2
    """It may be so many times as long as the longest member."""
    margin: int = 5
    most_added: int = 30
    """A stretch goes past its call by the margin, and by up to so many columns that it lacks."""
    most: int = 60
    """A family has at most so many recruits."""
    word: int = 8
    known_words: float = 0.3
    """A stretch is a near copy if the members and recruits hold this share of its words of so many
    residues. One sequence that is 86% identical does."""
    most_compared: int = 1000
    """In a larger family only so many members' words are counted, evenly spaced."""


SETTINGS = RecruitingSettings()


class CallLimits:
    """How good a call must be to be recruited, in a search of a pool with so many families.

    The limits are scaled so that they mean the same for a family however many are searched at once.
    """

    def __init__(self, pool_size: int, families: int) -> None:
        self._unit = families / max(pool_size, SETTINGS.smallest_pool)
        thorough = SETTINGS.thorough_evalue * (pool_size <= SETTINGS.thorough_pool)
        self.searched = max(self._unit * SETTINGS.chance_if_whole, thorough)
        """The search must go as far as this E-value."""

    def admit(self, call: Call) -> bool:
        """Tell whether a call is good enough."""
        whole = _cover(call) >= SETTINGS.whole_cover
        chance = SETTINGS.chance_if_whole if whole else SETTINGS.chance_recruits
        return (call.evalue or 0) <= self._unit * chance


class Shortlist:
    """The recruits of one family in one round, which are chosen as the calls are offered."""

    def __init__(self, family: Family, round: int) -> None:
        self._family, self._round = family, round
        self._own = {member.residues for member in family.members}
        self._longest = SETTINGS.longest * max(map(len, self._own))
        self._rounds = {origin_of(one): one.round for one in reversed(family.recruits)}
        self._offered: dict[tuple[bytes, int], Recruit] = {}
        self._last: bytes | None = None
        """Once the list is full, no sequence whose lot comes after this one can get on it."""

    def offer(self, call: Call, record: Record, source: str) -> None:
        """Consider the stretch of a pool's sequence that a call of this family covers."""
        lot = hashlib.sha256(record.residues.encode()).digest()
        if record.residues in self._own or (self._last is not None and lot > self._last):
            return
        if (span := self._span(call, len(record.residues))) is None:
            return
        start, end = span
        name = f"{record.name}/{start + 1}-{end}"
        stretch = Record(name, record.residues[start:end], record.description)
        round = self._rounds.get((source, record.name), self._round)
        self._offered.setdefault((lot, start), Recruit(stretch, source, round))
        if len(self._offered) >= 5 * SETTINGS.most:
            self._thin()

    def recruits(self) -> tuple[Recruit, ...]:
        """Return the chosen ones, by round and name."""
        self._thin()
        return tuple(sorted(self._offered.values(), key=lambda one: (one.round, one.record[:2])))

    def _span(self, call: Call, length: int) -> tuple[int, int] | None:
        places = (call.start, call.end, call.family_start, call.family_end, call.family_length)
        start, end, first, last, columns = (int(place or 0) for place in places)
        if _cover(call) < SETTINGS.least_cover:
            misfit = max(abs(start - first), abs(length - end - (columns - last)))
            return (0, length) if misfit <= SETTINGS.misfit * columns else None
        if end - start > self._longest:
            return None
        before, after = (min(n, SETTINGS.most_added) for n in (first - 1, columns - last))
        return (
            max(start - 1 - before - SETTINGS.margin, 0),
            min(end + after + SETTINGS.margin, length),
        )

    def _thin(self) -> None:
        """Go through the offers by their lots, and keep the first few that are no near copies."""
        offered, self._offered = sorted(self._offered.items()), {}
        known = _words_of_members(self._family) if offered else set()
        for key, recruit in offered:
            words = _words([recruit.record])
            if _are_new(words, known):
                known |= words
                self._offered[key] = recruit
                if len(self._offered) == SETTINGS.most:
                    self._last = key[0]
                    return


def origin_of(recruit: Recruit) -> tuple[str, str]:
    """Name the file and the sequence that a recruit is a stretch of."""
    return recruit.source, recruit.record.name.rpartition("/")[0]


def unlike_members(family: Family, recruits: Iterable[Recruit]) -> tuple[Recruit, ...]:
    """Leave out the recruits that are members by now, or near copies of them."""
    known = _words_of_members(family)
    return tuple(one for one in recruits if _are_new(_words([one.record]), known))


def _cover(call: Call) -> float:
    return ((call.family_end or 0) - (call.family_start or 0) + 1) / (call.family_length or 1)


def _are_new(words: set[str], known: set[str]) -> bool:
    return len(words & known) < SETTINGS.known_words * len(words)


def _words_of_members(family: Family) -> set[str]:
    sample = family.members[:: -(-len(family.members) // SETTINGS.most_compared)]
    return _words([*sample, *(one.record for one in family.dropped[: SETTINGS.most_compared])])


def _words(records: Iterable[Record]) -> set[str]:
    size, texts = SETTINGS.word, (record.residues for record in records)
    return {text[at : at + size] for text in texts for at in range(len(text) - size + 1)}
