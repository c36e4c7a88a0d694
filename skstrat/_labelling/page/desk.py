"""Which tab labels which item.

Draws are a fair sample only in their order, so a tab always gets the oldest pending item that no
other tab shows. The evaluation's file holds all that matters. The desk only remembers what each
tab shows and may take back, so the server may be killed at any moment.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from skstrat._data.log import Entry
from skstrat._formats.errors import quoted
from skstrat._labelling.page.ledger import Ledger, LedgerFile, Outcome
from skstrat._labelling.page.media import Media
from skstrat._labelling.page.pace import Pace
from skstrat._labelling.page.question import Question

View = dict[str, Any]

HOLD_SECONDS = 15.0  # An open tab calls far more often, so a silent one has gone.


@dataclass(frozen=True)
class _Hold:
    position: int
    until: float


class Desk:
    """Each method is one request of a tab, and returns what that tab should show."""

    def __init__(
        self,
        opener: LedgerFile,
        question: Question,
        media: Media,
        labeller: str | None,
        on_end: Callable[[Outcome], None],
    ) -> None:
        self.media = media
        self._labeller = labeller  # of a tab that gives no name
        self._opener, self._question, self._on_end = opener, question, on_end
        self._clock = time.monotonic
        self._lock = threading.RLock()
        self._holds: dict[str, _Hold] = {}
        self._given: dict[int, tuple[str, Entry | None]] = {}  # by position: the tab, and its word
        self._described: dict[int, View] = {}
        self._pace = Pace()
        self._is_decided = False
        self._announced: Outcome | None = None

    @property
    def is_over(self) -> bool:
        """Whether a tab has been shown the end."""
        return self._announced is not None

    def start(self) -> View:
        with self._lock, self._opener(to_change=False) as ledger:
            return {
                "question": self._question.describe(ledger.saved),
                "instructions": self._question.instructions,
                "labeller": self._labeller,
            }

    def show(self, tab: str) -> View:
        """The tab's item. An open tab repeats this call to keep it."""
        with self._lock:
            with self._opener(to_change=False) as ledger:
                if tab not in self._holds:
                    self._is_decided = ledger.is_decided()
                if not self._must_draw(ledger, tab):
                    return self._view(ledger, tab)
            with self._opener(to_change=True) as ledger:
                if self._must_draw(ledger, tab):
                    ledger.draw()
            with self._opener(to_change=False) as ledger:
                return self._view(ledger, tab)

    def answer(self, tab: str, position: int, reply: object, labeller: str, note: str) -> View:
        """Store the reply. Only once it is on the disk does the next item go out."""
        with self._lock:
            name = labeller or self._labeller
            with self._opener(to_change=True, labeller=name, note=note) as ledger:
                self._check_own(ledger, position)
                was_open = position in ledger.queue()
                is_stored = self._store(ledger, position, reply, was_open=was_open)
            if was_open:
                self._given[position] = tab, ledger.last_entry(position)
            self._pace.note_answer(self._clock())
            self._described.pop(position, None)
            return self._show_after_change(tab) | {"is_stored": is_stored}

    def undo(self, tab: str, position: int, labeller: str, given_in: str) -> View:
        """Withdraw an answer and show its item again, unless anybody has spoken of it since.

        `given_in` is the tab as it was called then, since a reload renames it.
        """
        with self._lock:
            name = labeller or self._labeller
            with self._opener(to_change=True, labeller=name) as ledger:
                self._check_own(ledger, position)
                entry = ledger.last_entry(position)
                if is_own := self._given.get(position) == (given_in, entry):
                    _check_name(entry, name)
                    ledger.withdraw(position)
                draft = self._question.withdrawn(ledger.saved, entry if is_own else None)
            if is_own:
                self._is_decided = False
                self._hold(tab, position)
            return self._show_after_change(tab) | {"is_withdrawn": is_own} | draft

    def prepare(self) -> View:
        """Do the slow work while the labeller reads: check the goal, and draw the next item."""
        with self._lock:
            with self._opener(to_change=False) as ledger:
                self._is_decided = ledger.is_decided()
                if self._is_decided:
                    return {"is_decided": True}
            with self._opener(to_change=True) as ledger:
                if not self._free(ledger) and ledger.can_draw():
                    ledger.draw()
                free = self._free(ledger)
                return {"media": self._describe(ledger, free[0])["media"] if free else []}

    def take_over(self, tab: str, *, from_batches: bool) -> View:
        """Go on with the items that are out in batches, or with those that other tabs show."""
        with self._lock:
            if from_batches:
                with self._opener(to_change=True) as ledger:
                    ledger.adopt_pending()
            else:
                self._holds.clear()
            return self._show_after_change(tab)

    def leave(self, tab: str) -> View:
        with self._lock:
            self._holds.pop(tab, None)
        return {}

    def _store(self, ledger: Ledger, position: int, reply: object, *, was_open: bool) -> bool:
        """False if the item has got another answer meanwhile, which then stands."""
        if not was_open and isinstance(reply, dict) and "new_class" in reply:
            return False  # The class would stay behind without its answer.
        try:
            self._question.store(ledger, position, reply)
        except ValueError:
            if was_open:
                raise
            return False
        return True

    def _show_after_change(self, tab: str) -> View:
        """The change is stored, so a failure from here on must not look like its refusal."""
        try:
            return self.show(tab)
        except (ValueError, OSError) as error:
            return {"failure": str(error)}

    @staticmethod
    def _check_own(ledger: Ledger, position: int) -> None:
        if not ledger.owns(position):
            raise ValueError("The page never showed this item. Reload it.")

    def _hold(self, tab: str, position: int) -> None:
        self._holds = {k: hold for k, hold in self._holds.items() if hold.position != position}
        self._holds[tab] = _Hold(position, self._clock() + HOLD_SECONDS)

    def _free(self, ledger: Ledger) -> list[int]:
        now = self._clock()
        held = {hold.position for hold in self._holds.values() if hold.until > now}
        return [position for position in ledger.queue() if position not in held]

    def _item_for(self, ledger: Ledger, tab: str) -> int | None:
        hold = self._holds.get(tab)
        if hold is not None and hold.position in ledger.queue():
            return hold.position
        return next(iter(self._free(ledger)), None)

    def _must_draw(self, ledger: Ledger, tab: str) -> bool:
        return not self._is_decided and self._item_for(ledger, tab) is None and ledger.can_draw()

    def _view(self, ledger: Ledger, tab: str) -> View:
        position = None if self._is_decided else self._item_for(ledger, tab)
        progress = ledger.progress()
        n_left = None if progress.total is None else progress.total - progress.n_answered
        seconds_left = self._pace.seconds_for(n_left) if n_left else None
        view: View = {"progress": asdict(progress) | {"seconds_left": seconds_left}}
        if position is not None:
            self._hold(tab, position)
            classes = {"n_classes": self._question.n_names(ledger.saved)}
            return view | {"item": self._describe(ledger, position) | classes}
        self._holds.pop(tab, None)
        if progress.n_pending and not self._is_decided:
            n_in_tabs = len(ledger.queue())
            waiting = {"n_in_tabs": n_in_tabs, "n_in_batches": progress.n_pending - n_in_tabs}
            return view | {"waiting": waiting}
        return view | {"outcome": asdict(self._outcome(ledger))}

    def _outcome(self, ledger: Ledger) -> Outcome:
        outcome = ledger.outcome()
        if outcome != self._announced:
            self._announced = outcome
            self._on_end(outcome)
        return outcome

    def _describe(self, ledger: Ledger, position: int) -> View:
        if position not in self._described:
            item, media = ledger.item(position), self.media
            self._described[position] = {
                "position": position,
                "id": item.id,
                "media": [media.describe(name, item.columns[name]) for name in media.columns],
                "fields": [cell for cell in item.columns.items() if cell[0] not in media.columns],
                "claims": self._question.claims(item),
                "draft": self._question.prefilled(ledger.saved, position),
            }
        return self._described[position]


def _check_name(entry: Entry | None, labeller: str | None) -> None:
    if entry and entry.labeller and entry.labeller != (labeller or "").strip():
        raise ValueError(
            f"That answer is by {quoted(entry.labeller)}, and only they can take it back here."
        )
