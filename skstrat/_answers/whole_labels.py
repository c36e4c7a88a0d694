"""Labels that are sets, texts or structures. The truth is the answer's code in the book."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from skstrat._answers.kind import LabelKind
from skstrat._answers.tag_tables import as_answers, as_rows
from skstrat._answers.whole_cells import WholeCells
from skstrat._data.book import SETS, TEXT, Book
from skstrat._data.checks import check_length, listing
from skstrat._data.classes import spelling
from skstrat._data.frozen import in_order
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._formats.numbers import Marks
from skstrat.metrics._text import n_edits, words

_FEWEST_TO_TELL = 20  # parts on each side
_PROBE = 10_000  # labels that stand for all in a warning


class WholeLabels(LabelKind):
    has_error_sizes = True

    def __init__(self, book: Book) -> None:
        self.book, self.control = book, book.form
        self.classes, self.takes_any_text = book.names.labels, book.form == TEXT

    @cached_property
    def cells(self) -> WholeCells:
        return WholeCells(self.book)

    def parse_cell(self, text: str, marks: Marks) -> Any:
        return self.cells.parse_typed(text)

    def as_text(self, label: Any) -> str:
        return self.cells.spell(label)

    def means_skip(self, text: str) -> bool:
        return self.cells.means_skip(text)

    def new_classes(self, texts: Sequence[str]) -> list[Any]:
        return self.cells.names.new_classes(texts)

    def parse_reply(self, text: str) -> Any:
        raise ValueError("The page's form gives the answer whole. Reload the page.")

    def column(self, labels: Any, length: int, of: str) -> Array:
        rows = as_rows("y", labels, self.book)
        check_length("y", rows, length, of)
        return rows

    def store(self, items: Pool, labels: Array) -> tuple[Array, Book]:
        answers = as_answers("y", labels, self.book.form)
        book = self.book.including(answers)
        truth, kind = book.encode("y", answers).astype(float), WholeLabels(book)
        kind._warn_of_respellings(items, truth)
        kind._warn_of_mismatch(items, truth)
        return truth, book

    def values(self, truth: Array) -> list[Any]:
        answers = self.book.values(truth.clip(0)).tolist()
        return [answer if code >= 0 else None for answer, code in zip(answers, truth, strict=True)]

    def errors(self, items: Pool, truth: Array) -> Array:
        """The parts or words that differ, and at least 1 for any other answer than the model's."""
        wrong = ~items.is_right(truth)
        sizes = wrong.astype(float)
        if self.book.form in (*SETS, TEXT):
            rows = np.flatnonzero(wrong & (truth >= 0))
            pairs = self._pairs(items.take(rows), truth[rows])
            sizes[rows] = [max(n_differences(*pair), 1) for pair in pairs]
        return sizes

    def mismatch(self, items: Pool, truth: Array) -> str:
        if self.book.form not in SETS:
            return ""
        pairs = self._pairs(items.take(np.flatnonzero(truth >= 0)), truth[truth >= 0])
        predicted, true = ([*chain.from_iterable(pair[side] for pair in pairs)] for side in (0, 1))
        if min(len(predicted), len(true)) < _FEWEST_TO_TELL or any(p & t for p, t in pairs):
            return ""
        one, other = next(((p, t) for p, t in pairs if p and t), (predicted, true))
        return (
            f"No part of any label matches its prediction, as {listing(in_order(other))} against "
            f"{listing(in_order(one))}. They may use other names, or count positions differently."
        )

    def _pairs(self, items: Pool, truth: Array) -> Sequence[tuple[Any, Any]]:
        return list(zip(self.book.counted(items.predicted), self.book.counted(truth), strict=True))

    def _warn_of_respellings(self, items: Pool, truth: Array) -> None:
        if self.book.form not in SETS:
            return
        alike, probe = [], slice(None, None, 1 + len(truth) // _PROBE)
        for predicted, true in self._pairs(items.take(probe), truth[probe]):
            spelled = {_spelled(part): part for part in predicted - true}
            alike += [
                (p, spelled[key]) for p in true - predicted if (key := _spelled(p)) in spelled
            ]
        if alike:
            warn(
                "Some labels differ from their predictions only in type, letter case or spaces, "
                f"and count as wrong: {listing(in_order(alike))}. If that is not meant, correct "
                "them with update(..., overwrite=True)."
            )


def _spelled(part: Any) -> Any:
    return tuple(map(_spelled, part)) if isinstance(part, tuple) else spelling(part)


def n_differences(predicted: Any, true: Any) -> int:
    return (
        n_edits(words(true), words(predicted)) if isinstance(true, str) else len(predicted ^ true)
    )
