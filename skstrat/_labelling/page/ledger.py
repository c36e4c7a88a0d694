"""A saved evaluation as the labelling page sees it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, Unpack

from skstrat import _storage
from skstrat._data.log import Entry
from skstrat._data.sample import PENDING
from skstrat._engine.engine import Engine
from skstrat._engine.review import review_of
from skstrat._labelling.batch import FIRST_LABEL
from skstrat._labelling.saved import Saved
from skstrat._questions.estimates import estimate
from skstrat._questions.promises import aims_at_choice, choose, estimate_if_any
from skstrat._questions.standings import Standings
from skstrat._questions.stopping import Goal
from skstrat._report.leaders import Ranking
from skstrat._report.subject import Subject
from skstrat.exceptions import NotEnoughLabelsError


class Signature(TypedDict, total=False):
    labeller: str | None
    note: str | None


@dataclass(frozen=True)
class Item:
    position: int
    id: str
    columns: dict[str, str]
    predictions: list[str]  # one a model; none if they are unknown, or no verdict is of use


@dataclass(frozen=True)
class Progress:
    n_answered: int  # labelled or skipped, here or in batches
    n_pending: int
    total: int | None  # None without a budget


@dataclass(frozen=True)
class Outcome:
    title: str  # why the labelling is over
    facts: Sequence[tuple[str, str]]  # the estimate first, then its interval
    note: str = ""


@dataclass(frozen=True)
class Plan:
    """When the page's work is done, if not at the end of the evaluation's budget."""

    goal: Goal
    budget: int | None = None  # for an evaluation that has none of its own
    shows_id: bool = False  # as a column, because it names the item's file
    reword: Callable[[str], str] = str  # puts a note of the engine in the user's terms
    is_review: bool = False
    shows_first: bool = False


class LedgerFile:
    """Opens the file anew for each request, so that other commands can use it in between."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self._path, self._plan = path, plan
        self._engine: Engine | None = None  # the last, whose large arrays need not be read again

    @contextmanager
    def __call__(self, *, to_change: bool, **signature: Unpack[Signature]) -> Iterator["Ledger"]:
        """Changes are on the disk when the block ends, or nowhere if it raises."""
        access = _storage.edit if to_change else _storage.read
        with access(self._path, reuse=self._engine) as (engine, connection):
            self._engine = engine
            stage = review_of(engine) if self._plan.is_review else engine
            yield Ledger(Saved(stage, connection), self._plan, signature)


class Ledger:
    """One transaction on the evaluation, in one labeller's name."""

    def __init__(self, saved: Saved, plan: Plan, signature: Signature) -> None:
        self.saved, self._plan, self._signature = saved, plan, signature
        self._engine = saved.engine
        self._own = saved.handouts.on_page()

    def item(self, position: int) -> Item:
        items = self.saved.items
        [item_id] = items.ids([position])
        columns = {name: cell for name, [cell] in items.carried([position]).items()}
        if self._plan.shows_id:
            columns[items.id_name] = item_id
        if self._plan.shows_first:
            name = FIRST_LABEL if "first label" in columns else "first label"
            [columns[name]] = self.saved.first_labels([position])
        predicted = self.saved.predictions([position]) if self._engine.takes_verdicts else []
        return Item(position, item_id, columns, [prediction for [prediction] in predicted])

    def progress(self) -> Progress:
        # Reused items that are pending come on top of the budget.
        reused = self._engine.sample.draws.take(slice(self._engine.sample.n_inherited))
        n_reused = int(((reused.status == PENDING) | (reused.step >= 0)).sum())
        n_out = self._engine.n_handed_out + n_reused
        n_pending = len(self._pending())
        has_end = self._engine.budget is not None or self._plan.budget is not None
        return Progress(n_out - n_pending, n_pending, n_out + self._n_left() if has_end else None)

    def queue(self) -> list[int]:
        """The page's own pending items, oldest first. Those of batches are not among them."""
        return [position for position in self._pending() if position in self._own]

    def owns(self, position: int) -> bool:
        """Whether the page drew or adopted this item."""
        return position in self._own

    def can_draw(self) -> bool:
        return self._n_left() > 0

    def draw(self) -> None:
        """Add a new item to the queue."""
        self._make_own(self._engine.query(1).tolist())

    def adopt_pending(self) -> None:
        """Add the pending items of batches to the queue."""
        self._make_own(self._pending())

    def store_label(self, position: int, label: Any) -> None:
        self._engine.update([position], [label], **self._signature)

    def store_verdicts(self, position: int, verdicts: list[bool]) -> None:
        correct = self.saved.verdicts.as_argument([verdicts])
        self._engine.update([position], correct=correct, **self._signature)

    def skip(self, position: int) -> None:
        self._engine.skip([position], **self._signature)

    def withdraw(self, position: int) -> None:
        self._engine.withdraw([position], **self._signature)

    def last_entry(self, position: int) -> Entry | None:
        return next(reversed(self._engine.log.of_item(position)), None)

    def is_decided(self) -> bool:
        """Whether a goal was set, and the labels so far reach it."""
        try:
            return self._plan.goal.is_set and self._reason() is not None
        except NotEnoughLabelsError:
            return False

    def outcome(self) -> Outcome:
        goal, findings = self._plan.goal, self.saved.findings(self._plan.reword)
        try:
            if self.saved.is_leaderboard:
                ranking = Ranking(findings)
                return Outcome(
                    _title(goal, self._reason()), ranking.facts() + ranking.facts_of_models()
                )
            if aims_at_choice(engine := findings.engine):
                facts = findings.of_choice(choose(engine))
                return Outcome("All done", facts + findings.of_estimate(estimate_if_any(engine)))
            result = estimate(findings.engine)
            note = ""
            if (
                result.n_skipped
                and Subject(findings.engine, None, goal.threshold).skips_could_overturn
            ):
                note = "That leaves out the skipped items, which could overturn this decision."
            return Outcome(_title(goal, goal.reached(result)), findings.of_estimate(result), note)
        except NotEnoughLabelsError as error:
            return Outcome("There is no estimate yet", [], str(error))

    def _reason(self) -> str | None:
        """On a leaderboard, the margin is the most by which any model may beat the leader."""
        goal, engine = self._plan.goal, self._engine.evaluation
        if not self.saved.is_leaderboard:
            return goal.reached(estimate(engine))
        is_known = goal.margin is not None and Standings(engine).leads().min() >= -goal.margin
        return "margin" if is_known else None

    def _pending(self) -> list[int]:
        pending: list[int] = self._engine.pending.tolist()
        return pending

    def _n_left(self) -> int:
        if self._plan.budget is None:
            return self._engine.n_left
        return min(self._engine.n_left, max(self._plan.budget - self._engine.n_handed_out, 0))

    def _make_own(self, positions: Sequence[int]) -> None:
        self.saved.handouts.note_on_page(positions)
        self._own.update(positions)


def _title(goal: Goal, reason: str | None) -> str:
    if reason == "margin":
        return f"The margin of {goal.margin:g} is reached"
    if reason is not None:
        return f"Decided: {'at least' if reason == 'above' else 'below'} {goal.threshold:g}"
    if goal.threshold is not None:
        return f"Undecided: {goal.threshold:g} lies inside the interval"
    if goal.margin is not None:
        return f"The budget ended before the margin of {goal.margin:g}"
    return "All done"
