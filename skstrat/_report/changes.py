"""What the log says was changed along the way, in sentences."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from skstrat._answers.whole_labels import n_differences
from skstrat._data.book import STRUCTURE, as_answer
from skstrat._data.log import ANSWER, BUDGET, CORRECTION, SKIP, WITHDRAWAL, Entry, Verdict
from skstrat._engine.engine import Engine
from skstrat._formats.errors import counted
from skstrat._report.subject import Subject


class Changes:
    def __init__(self, subject: Subject, stage: Engine) -> None:
        self._subject, self._log = subject, stage.log
        self.is_review = stage is subject.engine.review
        kinds = (BUDGET, CORRECTION, WITHDRAWAL)
        self.entries = [entry for entry in self._log.entries if entry.action in kinds]

    def sentences(self) -> list[str]:
        counts = Counter(entry.action for entry in self.entries)
        corrections, withdrawals = counts[CORRECTION], counts[WITHDRAWAL]
        found = [
            self._of_budget(),
            f"An answer was corrected {counted(corrections, 'time')}." * bool(corrections),
            f"An answer or skip was withdrawn {counted(withdrawals, 'time')}." * bool(withdrawals),
            self._of_answers(),
        ]
        return [self._placed(sentence) for sentence in found if sentence]

    def cautions(self) -> Iterator[str]:
        """Those changes that can have been made for the sake of the result."""
        subject = self._subject
        is_fixed = subject.engine.interval == "fixed" and not subject.is_exact
        if is_fixed and any(n_answers for _, n_answers in self._raises()):
            raised = self._placed(self._of_budget())
            yield f"{raised} The range does not hold if the result was the reason."
        if replaced := self._of_answers():
            yield self._placed(replaced)

    def _placed(self, sentence: str) -> str:
        return f"In the review, {sentence[0].lower()}{sentence[1:]}" if self.is_review else sentence

    def _raises(self) -> Iterator[tuple[Entry, int]]:
        """Each with the number of items that had been answered by then."""
        answered = set()
        for entry in self._log.entries:
            if entry.action == ANSWER:
                answered.add(entry.position)
            elif entry.action == BUDGET and (answered or entry.previous is not None):
                yield entry, len(answered)

    def _of_budget(self) -> str:
        if not (raises := list(self._raises())):
            return ""
        (first, _), (last, n_answers) = raises[0], raises[-1]
        steps = f" in {len(raises):,} steps, the last" * (len(raises) > 1)
        when = f"after {counted(n_answers, 'answer')}" if n_answers else "before any answer"
        if first.previous is None:  # A review may begin without one.
            return f"The budget was set to {last.answer:,}{steps} {when}."
        how = "raised" if last.answer > first.previous else "changed"
        return f"The budget was {how} from {first.previous:,} to {last.answer:,}{steps} {when}."

    def _of_answers(self) -> str:
        """By each item's first answer and its present one, whichever way led there."""
        pairs = [(p, first, self._now(p)) for p, first in self._first_answers().items()]
        if not (pairs := [(p, first, now) for p, first, now in pairs if first != now]):
            return ""
        n_gone = sum(now is None for *_, now in pairs)
        sentence = f"The first answer of {counted(len(pairs), 'item')} was replaced"
        sentence += f", for {n_gone:,} of them by a skip or by none" * bool(n_gone) + "."
        subject = self._subject
        if subject.pool.classes is None or subject.is_comparison or not subject.knows_mistakes:
            return sentence
        if subject.review and not self.is_review:
            return sentence  # The review decides what is a mistake.
        moves = np.array([self._n_mistakes(p, b) - self._n_mistakes(p, a) for p, a, b in pairs])
        return (
            f"{sentence} That took away {-moves[moves < 0].sum():,} of the model's mistakes, and "
            f"added {moves[moves > 0].sum():,}."
        )

    def _first_answers(self) -> dict[int, Any]:
        return {
            entry.position: entry.previous
            for entry in reversed(self.entries)
            if entry.position is not None and entry.previous is not None
        }

    def _now(self, position: int) -> Any:
        standing = self._log.standing(position)
        return standing[0].answer if standing and standing[0].action != SKIP else None

    def _n_mistakes(self, position: int, answer: Any) -> int:
        subject = self._subject
        if answer is None:
            return 0
        if isinstance(answer, Verdict):
            return not answer[subject.model]
        [predicted] = subject.own.predicted[subject.pool.rows_at(np.array([position]))]
        if (book := subject.book) is None:
            return bool(answer != subject.labels.classes[predicted])
        [said], true = book.counted(np.array([predicted])), as_answer(book.form, answer)
        return said != true if book.form == STRUCTURE else n_differences(said, true)
