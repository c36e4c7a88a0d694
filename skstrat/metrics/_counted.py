"""Metrics of whole answers, which see each label only through a few counts.

Where the engine hands another metric labels, it hands these the counts, of the shape (items,
counts). Their totals are the counts' sums, so a forecast of the counts serves as one of the labels.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.book import Book
from skstrat._data.checks import as_numbers
from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._traits import Traits


def book_of(items: Pool) -> Book:
    assert isinstance(items.classes, Book)
    return items.classes


def true_codes(name: str, truth: Array) -> Array:
    if n_vague := np.count_nonzero(truth < 0):
        raise NotEnoughLabelsError(
            f"{name} needs true labels, but {n_vague:,} wrong predictions have only a verdict. "
            "Give their labels with update(indices, y)."
        )
    return truth


class CountedMetric(Metric):
    """`_per_item` gives the counts."""

    @cached_property
    def _traits(self) -> Traits:
        return Traits(guesses="none", has_counts=True)

    def terms(self, items: Pool, labels: Array) -> Array:
        return labels


@dataclass(frozen=True)
class OwnTerms(CountedMetric):
    """A user's metric, whose `terms` get the predictions and labels as they were given."""

    metric: Metric

    @property
    def display_name(self) -> str:
        return self.metric.display_name

    @property
    def greater_is_better(self) -> bool | None:  # type: ignore[override]
        return self.metric.greater_is_better

    def value(self, totals: Array) -> float:
        return self.metric.value(totals)

    def limits(self, items: Pool) -> Bounds:
        return self.metric.limits(items)

    def _check(self, pool: Pool) -> None:
        if type(self.metric).terms is Metric.terms:
            raise ValueError(f"On answers of this kind, {self.display_name} must define terms.")

    def _per_item(self, items: Pool, labels: Array) -> Array:
        if not items.size:  # A user's function need not cope with none.
            return np.empty((0, 0))
        book = book_of(items)
        raw = replace(
            items, outputs=(replace(items.output, predicted=book.values(items.predicted)),)
        )
        terms = self.metric.terms(raw, book.values(true_codes(self.display_name, labels)))
        if np.ndim(terms) != 2 or len(terms) != items.size:
            raise ValueError(
                f"The terms of {self.display_name} must have one row for each of its "
                f"{items.size} items; got the shape {np.shape(terms)}."
            )
        return as_numbers(f"The output of {self.display_name}'s terms", terms).astype(float)
