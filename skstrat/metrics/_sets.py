"""Metrics of sets, from each item's hits, false alarms and misses."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skstrat._data.book import SETS, TAGS, Book
from skstrat._data.checks import check_choice, listing
from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds, chunks
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, MeanMetric, Metric
from skstrat.metrics._confusion import AVERAGES, LABELS_A_CLASS, ClassScore
from skstrat.metrics._counted import CountedMetric, book_of, true_codes
from skstrat.metrics._traits import Traits

_MOST_CLASSES = 1000  # in a mean over them, for which each item has three counts a class
_MANY_ITEMS = 2000  # fewer do not repay an index of the book, which each new answer voids


def is_of_sets(pool: Pool) -> bool:
    return isinstance(pool.classes, Book) and pool.classes.form in SETS


def by_class(book: Book, answers: list[Any]) -> Array:
    """(items, classes): how many parts of each class the sets have."""
    width, code = len(book.names), book.names.codes
    cells = [row * width + code[book.name_of(p)] for row, own in enumerate(answers) for p in own]
    return np.bincount(np.array(cells, int), minlength=len(answers) * width).reshape(
        len(answers), width
    )


def n_predicted(pool: Pool) -> Array:
    """Of each class."""
    book, (codes, n) = book_of(pool), np.unique(pool.predicted, return_counts=True)
    each = (n[rows] @ by_class(book, book.counted(codes[rows])) for rows in chunks(len(codes)))
    return np.asarray(sum(each, np.zeros(len(book.names), int)))


def _on_average(predicted: Array, chances: Array) -> Array:
    """Hits, false alarms and misses."""
    hits = predicted * chances
    return np.stack([hits, predicted - hits, chances - hits], axis=1)


class _OfSets(Metric):
    """Its counts are (items, 3, classes), or (items, 3, 1) where all classes count as one."""

    _is_by_class = False

    def _reduced(self, items: Pool, counts: Array) -> Array:
        raise NotImplementedError

    def _per_item(self, items: Pool, labels: Array) -> Array:
        book = book_of(items)
        predicted, true = (
            book.counted(items.predicted),
            book.counted(true_codes(self.display_name, labels)),
        )
        sets = list(map(frozenset.intersection, predicted, true)), predicted, true
        hits, predicted_sizes, true_sizes = (self._sizes(book, own) for own in sets)
        counts = np.stack([hits, predicted_sizes - hits, true_sizes - hits], axis=1, dtype=float)
        return self._reduced(items, counts)

    def _sizes(self, book: Book, answers: list[Any]) -> Array:
        if self._is_by_class:
            return by_class(book, answers)
        return np.fromiter(map(len, answers), int, len(answers))[:, None]

    def _expected(self, items: Pool, chances: Array) -> Array:
        book = book_of(items)
        predicted = by_class(book, book.counted(items.predicted)).astype(np.float32)
        true = np.zeros(predicted.shape, np.float32)
        true[:, : chances.shape[1]] = chances
        counts = _on_average(predicted, true)
        return self._reduced(items, counts if self._is_by_class else counts.sum(2, keepdims=True))

    def _check(self, pool: Pool) -> None:
        if not is_of_sets(pool):
            raise ValueError(
                f"{self.display_name} is for sets: give y_pred as a table of 0 and 1, or as a set "
                "or dict for each item."
            )

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0


@dataclass(frozen=True)
class _Score(_OfSets):
    metric: ClassScore

    @property
    def display_name(self) -> str:
        return self.metric.display_name

    @property
    def _shares(self) -> Array:
        """Of hits, false alarms and misses in the denominator."""
        return np.array([1, self.metric._precision_share, self.metric._recall_share])


class SetScore(_Score, CountedMetric):
    """Precision and its kin: of all parts, of one class, or their mean over classes."""

    _counted: Array  # the classes in the mean, as `_settled` finds them
    _seen: Array  # the hits among the labels, which no estimate can fall below
    _is_unseen: Array  # classes that are predicted, but not for any item with a label

    @property
    def _is_by_class(self) -> bool:  # type: ignore[override]
        return self.metric.average in ("macro", "weighted")

    @cached_property
    def _traits(self) -> Traits:
        return Traits(guesses="none", has_counts=True, is_mean_of_ratios=self._is_by_class)

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        names = book_of(pool).names
        is_binary = check_choice("average", self.metric.average, AVERAGES) == "binary"
        if is_binary and self.metric.pos_label not in names.codes:
            raise ValueError(
                f"pos_label={self.metric.pos_label!r} is none of the classes, "
                f"{listing(names.labels)}. For all of them ask for '{self.display_name}_micro'."
            )
        if self._n_classes(pool) > _MOST_CLASSES:
            raise ValueError(
                f"{self.display_name} is estimated over at most {_MOST_CLASSES:,} classes; there "
                f"are {len(names):,}. Ask for the micro average."
            )

    def _sizes(self, book: Book, answers: list[Any]) -> Array:
        if self.metric.average == "binary":
            name = self.metric.pos_label
            answers = [[part for part in own if book.name_of(part) == name] for own in answers]
        return super()._sizes(book, answers)

    def _per_item(self, items: Pool, labels: Array) -> Array:
        """A table by class must not walk through all the pool's sets for each of its rows."""
        if self.metric.average != "binary" or items.size < _MANY_ITEMS:
            return super()._per_item(items, labels)
        sizes = book_of(items).sizes_in(self.metric.pos_label)
        predicted = sizes[items.predicted.astype(int)]
        true = sizes[true_codes(self.display_name, labels).astype(int)]
        counts = np.column_stack([predicted, 0 * predicted, true - predicted]).astype(float)
        rows = np.flatnonzero((predicted > 0) & (items.predicted != labels))
        counts[rows] = super()._per_item(items.take(rows), labels[rows])
        return counts

    def _expected(self, items: Pool, chances: Array) -> Array:
        if self.metric.average != "binary":
            return super()._expected(items, chances)
        code = book_of(items).names.codes[self.metric.pos_label]
        true = chances[:, code : code + 1].sum(axis=1, dtype=float)  # A new tag has no score.
        return _on_average(self._per_item(items, items.predicted)[:, 0], true)

    def _reduced(self, items: Pool, counts: Array) -> Array:
        return counts.reshape(len(counts), 3 * counts.shape[2])

    def _n_classes(self, pool: Pool) -> int:
        return len(book_of(pool).names) if self._is_by_class else 1

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        seen = (labelled.weighted(np.ones(labelled.size)) @ labels).reshape(3, -1)
        counted, is_unseen = np.ones(seen.shape[1], bool), np.zeros(seen.shape[1], bool)
        if self._is_by_class:
            is_predicted = n_predicted(pool) > 0
            is_unseen = is_predicted & (seen[0] + seen[1] == 0)
            if book_of(pool).names.is_open:
                counted = is_predicted | (seen[2] > 0)
        settled = copy(self)
        vars(settled).update(_counted=counted, _seen=seen[0], _is_unseen=is_unseen)
        return settled

    def _parts(self, totals: Array) -> tuple[Array, Array, Array]:
        """Each class's score, its denominator, and its weight in the mean."""
        counts = np.where(np.abs(totals) > NOTHING * np.abs(totals).sum(), totals, 0).reshape(3, -1)
        counts[0] = np.maximum(counts[0], self._seen)
        denominator, n_true = (
            np.maximum(self._shares @ counts, 0),
            np.maximum(counts[0] + counts[2], 0),
        )
        weight = self._counted * (n_true if self.metric.average == "weighted" else 1.0)
        if not weight @ denominator:
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined so far: it divides by a number of tags, "
                "entities or fields, and none has been seen."
            )
        denominator = np.where(denominator > 0, denominator, np.inf)
        # An estimated count can be negative. Within reason the score follows it, to stay unbiased.
        return np.minimum(counts[0] / denominator, 2), denominator, weight

    def value(self, totals: Array) -> float:
        score, _, weight = self._parts(totals)
        return float(score @ weight / weight.sum())

    def _gradient(self, totals: Array) -> Array:
        score, denominator, weight = self._parts(totals)
        slope = (np.eye(3, 1) - np.outer(self._shares, score)) * weight / denominator
        if self.metric.average == "weighted":
            slope[::2] += (score - self.value(totals)) * self._counted
        return np.asarray(slope.ravel() / weight.sum())

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        def is_predicted(items: Pool) -> bool:
            return bool(self._per_item(items, items.predicted).any())

        rests_on_predictions = self.metric.average == "binary" and self.metric._precision_share
        if rests_on_predictions and not is_predicted(labelled) and is_predicted(pool):
            raise NotEnoughLabelsError(
                f"{self.display_name} needs a label on an item for which "
                f"{self.metric.pos_label!r} was predicted. Label more."
            )
        if not self._is_by_class:
            return
        n_classes = np.count_nonzero(n_predicted(pool))
        n_parts = max(n_predicted(labelled).sum(), labelled.size)
        if n_parts < (needed := LABELS_A_CLASS * n_classes):
            raise NotEnoughLabelsError(
                f"{self.display_name} over {n_classes:,} predicted classes needs labels of at "
                f"least {needed:,} items or predicted parts; there are {n_parts:,}."
            )

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        """Every prediction of a class without a label may be wrong, or right."""
        score, _, weight = self._parts(totals)
        score, unseen = score.clip(0, 1), self._is_unseen * weight / weight.sum()
        return -float(unseen @ score), float(unseen @ (1 - score))


class _MeanOverSets(_OfSets, MeanMetric):
    @cached_property
    def _traits(self) -> Traits:
        return Traits(is_mean=True, counts_items=False, guesses="none")


class SampleScore(_Score, _MeanOverSets):
    """The mean of each item's own score, which is 0 where it divides by 0, as in scikit-learn."""

    def _reduced(self, items: Pool, counts: Array) -> Array:
        hits, denominator = counts[:, 0, 0], counts[..., 0] @ self._shares
        return np.asarray(hits / np.where(denominator > 0, denominator, np.inf))


@dataclass(frozen=True)
class HammingLoss(_MeanOverSets):
    """The share of all pairs of an item and a tag that are wrong. Its name is ``"hamming_loss"``.

    It needs the list of all tags: a table's columns, or ``classes``.
    """

    display_name = "hamming_loss"
    greater_is_better = False

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        if (book := book_of(pool)).form != TAGS:
            raise ValueError(f"hamming_loss is for tags, and these answers are {book.form}.")

    def _reduced(self, items: Pool, counts: Array) -> Array:
        return np.asarray(counts[:, 1:, 0].sum(axis=1) / max(len(book_of(items).names), 1))
