"""The log: who said what of which item, and when. Entries are only ever added."""

from collections.abc import Iterable
from typing import Any, NamedTuple

ANSWER, CORRECTION, WITHDRAWAL = "answer", "correction", "withdrawal"
SKIP, BUDGET = "skip", "budget"
REPEAT = "repeat"  # of what stands already, from another labeller or with another note


class Verdict(tuple[bool, ...]):
    """Whether each model is right. Any other answer is a label."""

    __slots__ = ()


class Entry(NamedTuple):
    time: float | None  # seconds since 1970; None for an answer from a file that had no log
    action: str
    position: int | None  # None for a change of budget
    answer: Any = None  # whole, as Python has it; or the new budget
    previous: Any = None  # what it replaced or took back
    labeller: str | None = None
    note: str | None = None


class Log:
    """Labels given to `fit` came with the data, so they have no entry until they are changed."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries = list(entries)
        self._by_item: dict[int | None, list[Entry]] = {}
        self._n_indexed = 0

    def of_item(self, position: int) -> list[Entry]:
        for entry in self.entries[self._n_indexed :]:
            self._by_item.setdefault(entry.position, []).append(entry)
        self._n_indexed = len(self.entries)
        return self._by_item.get(position, [])

    def standing(self, position: int) -> list[Entry]:
        """The entry that gave the item its present answer or skip, and any repeats of it."""
        entries = self.of_item(position)
        last = max((i for i, entry in enumerate(entries) if entry.action != REPEAT), default=0)
        return [] if entries and entries[last].action == WITHDRAWAL else entries[last:]

    def author(self, position: int) -> tuple[str | None, str | None]:
        """Who first gave the item's present answer or skip, and the latest note on it."""
        entries = self.standing(position)
        labeller = next((entry.labeller for entry in entries if entry.labeller), None)
        return labeller, next((entry.note for entry in reversed(entries) if entry.note), None)

    def is_own(self, position: int, labeller: str | None) -> bool:
        """Whether this labeller answered or skipped the item, and nothing was said of it since.

        Labellers without a name cannot be told apart, so any later entry counts as another's.
        """
        entries = self.of_item(position)
        if not entries or (len(entries) > 1 and entries[-2].action != WITHDRAWAL):
            return False
        return entries[-1].action in (ANSWER, SKIP) and entries[-1].labeller == labeller
