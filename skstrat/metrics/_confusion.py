"""Precision, recall and their means: ratios of each class's true and false positives."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from inspect import isfunction
from typing import Any

import numpy as np

from skstrat._data.book import Book
from skstrat._data.checks import check_choice, check_number, listing
from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat._data.warn import warn
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, Metric, Share, check_predictions
from skstrat.metrics._one_class import OfOneClass
from skstrat.metrics._scores import no_answer_code
from skstrat.metrics._traits import Traits

AVERAGES = ("binary", "macro", "micro", "weighted")
LABELS_A_CLASS = 5  # with fewer, a mean of ratios is too biased for its interval


class ClassScore(Metric, ABC):
    """A mean over classes of tp / (tp + precision share * fp + recall share * fn).

    The totals hold tp, fp and fn for each class, and one last column for unnamed classes.
    """

    average: str
    pos_label: Any

    _counts_predicted_classes = True  # in a macro average, even if no item is of that class
    _counted: Array  # the classes in the mean, as `_settled` finds them
    _seen: Array  # the true positives among the labels, which no estimate can fall below

    @property
    @abstractmethod
    def _precision_share(self) -> float: ...

    @property
    def _recall_share(self) -> float:
        return 1 - self._precision_share

    @property
    @abstractmethod
    def _base_name(self) -> str: ...

    @property
    def display_name(self) -> str:
        return self._base_name + ("" if self.average == "binary" else f"_{self.average}")

    @cached_property
    def _traits(self) -> Traits:
        is_binary = self.average == "binary"
        return Traits(
            is_mean_of_ratios=not is_binary,
            takes_other_class=not is_binary,
            takes_verdicts=not self._recall_share and is_binary,
        )

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        width, (true, predicted) = len(self._counted), self._cells(items, labels)
        right = weights * (true == predicted)
        counted = [(predicted, right), (predicted, weights - right), (true, weights - right)]
        return np.array([np.bincount(codes, share, width) for codes, share in counted])

    def value(self, totals: Array) -> float:
        score, _, weight = self._parts(totals)
        return float(score @ weight)

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        score, denominator, weight = self._parts(totals)
        share, (true, predicted) = self._precision_share, self._cells(items, labels)
        by_true = -weight * score * self._recall_share / denominator
        if self.average == "weighted":
            by_true += (score - score @ weight) / (totals[0] + totals[2]).sum()
        by_right = 1 - (1 - share - self._recall_share) * score
        by_predicted = (weight / denominator)[predicted] * (
            (true == predicted) * by_right[predicted] - share * score[predicted]
        )
        influence: Array = by_predicted + by_true[true]
        return influence

    def _cells(self, items: Pool, labels: Array) -> tuple[Array, Array]:
        """The columns of the totals for each item's label, and for its prediction."""
        return true_columns(items, labels, len(self._counted)), items.predicted

    def _parts(self, totals: Array) -> tuple[Array, Array, Array]:
        """Each class's score, its denominator, and its weight in the mean."""
        tp, fp, fn = np.where(np.abs(totals) > NOTHING * np.abs(totals).sum(), totals, 0)
        tp, share = np.maximum(tp, self._seen), self._precision_share
        denominator = np.maximum(tp + share * fp + self._recall_share * fn, 0)
        weight = self._counted * (np.maximum(tp + fn, 0) if self.average == "weighted" else 1.0)
        if not self._counts_predicted_classes:
            weight *= denominator > 0
        if not weight @ denominator:
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined so far: it divides by a number of positive "
                "items, and none has been seen."
            )
        denominator = np.where(denominator > 0, denominator, np.inf)
        # An estimated count can be negative. Within reason the score follows it, to stay unbiased.
        return np.minimum(tp / denominator, 2), denominator, weight / weight.sum()

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)
        check_choice("average", self.average, AVERAGES)
        assert pool.classes is not None
        if self.average == "binary" and self.pos_label not in pool.class_codes:
            raise ValueError(
                f"pos_label={self.pos_label!r} is none of the classes, "
                f"{listing(pool.classes.labels)}. Pass {type(self).__name__}(pos_label=...) from "
                "skstrat.metrics, or name the class in fit(classes=...)."
            )

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        width = len(pool.classes or ()) + 1
        if self.average == "binary":
            counted = np.arange(width) == self._positive(pool)
        else:
            counted = np.bincount(pool.predicted, minlength=width) > 0
            if not self._counts_predicted_classes:
                # Until one of its predictions has a label, a class is taken to occur.
                counted &= np.bincount(labelled.predicted, minlength=width) == 0
            counted |= np.bincount(true_columns(labelled, labels, width), minlength=width) > 0
            if self._counts_predicted_classes and _n_weightless(pool) > _n_weightless(labelled):
                counted[:-1] = True  # Such items are never drawn, and may be of any class.
            counted &= np.arange(width) != no_answer_code(pool)
        settled = copy(self)
        vars(settled)["_counted"] = counted
        seen = settled.totals(labelled, labels, labelled.weighted(np.ones(labelled.size)))
        vars(settled)["_seen"] = seen[0]
        return settled

    def _to_aim_at(self) -> tuple[Metric, ...]:
        # To first order a high recall ignores how many predictions of its class are right. That
        # would starve a rare class of draws, and leave the ratio's two sides in doubt.
        if self._precision_share or self.average == "weighted":
            return (self,)
        if self.average == "macro":
            return self, F1(average="macro")
        return (FBeta(2, pos_label=self.pos_label),)

    def _positive(self, pool: Pool) -> int:
        return pool.class_codes[self.pos_label]

    def _matters(self, pool: Pool) -> Array | None:
        return self._blocks(pool) if self._traits.takes_verdicts else None

    def _blocks(self, pool: Pool) -> Array | None:
        return pool.predicted == self._positive(pool) if self.average == "binary" else None

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        if self.average == "binary":
            seen, held = (p.predicted == self._positive(pool) for p in (labelled, pool))
            # Precision does not depend on the items that were not predicted as positive.
            for block in (1, 0) if self._recall_share else (1,):
                if block not in seen and block in held:
                    raise NotEnoughLabelsError(
                        f"{self.display_name} needs a label on an item that was "
                        f"{'' if block else 'not '}predicted as {self.pos_label!r}. Label more."
                    )
        else:
            n_classes = np.count_nonzero(np.bincount(pool.predicted))
            if labelled.size < LABELS_A_CLASS * n_classes:
                raise NotEnoughLabelsError(
                    f"{self.display_name} over {n_classes:,} classes needs at least "
                    f"{LABELS_A_CLASS * n_classes:,} labels; there are {labelled.size:,}."
                )

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        if self.average == "binary":
            return 0.0, 0.0
        score, _, weight = self._parts(totals)
        drawn, drawable = (np.bincount(p.predicted, minlength=len(score)) for p in (labelled, pool))
        # Every prediction of a class without a label may be wrong, or right.
        unseen = weight * ((drawable > 0) & (drawn == 0))
        down, up = float(unseen @ score.clip(0, 1)), float(unseen @ (1 - score.clip(0, 1)))
        if self.average == "weighted":
            return -down, up
        # One label can bring a further class into the mean.
        value, is_absent = score @ weight, weight[:-1] == 0
        present, absent = np.count_nonzero(weight), np.count_nonzero(is_absent)
        predicted = np.count_nonzero(is_absent & (drawable[:-1] > 0))
        down += value * absent / (present + absent)
        return -down, up + (1 - value) * predicted / (present + predicted)


def _n_weightless(items: Pool) -> int:
    return 0 if items.sample_weight is None else int(np.sum(items.sample_weight == 0))


def warn_of_unnamed_class(name: Any, metric: Metric, pool: Pool) -> None:
    """Asked for by its bare name, a binary score of more than two classes is seldom meant."""
    is_binary = isinstance(metric, ClassScore | OfOneClass) and metric.average == "binary"
    n_classes = len(pool.classes or ()) - np.isfinite(no_answer_code(pool))
    has_several = n_classes > 2 and not isinstance(pool.classes, Book)
    if (isinstance(name, str) or isfunction(name)) and is_binary and has_several:
        name = metric.display_name
        mean = f"For the mean over classes ask for '{name}_macro'; for"
        has_mean = not isinstance(metric, Specificity | OfOneClass)
        warn(
            f"{name!r} is that of class 1 against the {n_classes - 1:,} others. "
            f"{mean if has_mean else 'For'} one class, name it as in "
            f"skstrat.metrics.{type(metric).__name__}(pos_label=...)."
        )


def true_columns(items: Pool, labels: Array, width: int) -> Array:
    named = np.where(labels < 0, width - 1, labels).astype(np.int64)
    return np.where(items.is_right(labels), items.predicted, named)


@dataclass(frozen=True, kw_only=True)
class Precision(ClassScore):
    """The share of predicted positives that are positive.

    Its names are ``"precision"``, ``"precision_macro"``, ``"precision_micro"`` and
    ``"precision_weighted"``, and for sets also ``"precision_samples"``.

    Parameters
    ----------
    pos_label : label, default=1
        The positive class, against all others. Only for ``average="binary"``.
    average : {"binary", "macro", "micro", "weighted", "samples"}, default="binary"
        As in scikit-learn.
    """

    pos_label: Any = 1
    average: str = "binary"

    _base_name = "precision"
    _precision_share = 1.0


@dataclass(frozen=True, kw_only=True)
class Recall(ClassScore):
    """The share of positives that are found. Names and options are like :class:`Precision`'s."""

    pos_label: Any = 1
    average: str = "binary"

    _base_name = "recall"
    _precision_share = 0.0


@dataclass(frozen=True, kw_only=True)
class F1(ClassScore):
    """The harmonic mean of precision and recall. Its options are like :class:`Precision`'s."""

    pos_label: Any = 1
    average: str = "binary"

    _base_name = "f1"
    _precision_share = 0.5


@dataclass(frozen=True)
class FBeta(ClassScore):
    """A weighted harmonic mean of precision and recall.

    Its names are like ``"f2"`` or ``"f0.5_macro"``.

    Parameters
    ----------
    beta : float
        How many times as much recall counts as precision.
    pos_label, average
        As for :class:`Precision`.
    """

    beta: float
    pos_label: Any = field(default=1, kw_only=True)
    average: str = field(default="binary", kw_only=True)

    @property
    def _base_name(self) -> str:
        return f"f{self.beta:g}"

    @property
    def _precision_share(self) -> float:
        return 1 / (1 + check_number("beta", self.beta, 0, closed=True) ** 2)


@dataclass(frozen=True, kw_only=True)
class Jaccard(ClassScore):
    """The true positives, as a share of the items that are positive or predicted to be.

    Names and options are like :class:`Precision`'s, but the micro average is for sets only.
    """

    pos_label: Any = 1
    average: str = "binary"

    _base_name = "jaccard"
    _precision_share = _recall_share = 1.0


@dataclass(frozen=True, kw_only=True)
class Specificity(ClassScore):
    """The share of negatives that are predicted as negative. Its name is ``"specificity"``.

    Parameters
    ----------
    pos_label : label, default=1
        The positive class. All others are negative.
    """

    pos_label: Any = 1

    average = "binary"
    _base_name = "specificity"
    _precision_share = 0.0

    def _cells(self, items: Pool, labels: Array) -> tuple[Array, Array]:
        # It is the recall of the negatives, so they take the positive class's column.
        positive = self._positive(items)
        not_negative = [positive, no_answer_code(items)]
        true, predicted = (
            np.where(np.isin(codes, not_negative), len(self._counted) - 1, positive)
            for codes in super()._cells(items, labels)
        )
        return true, predicted

    def _to_aim_at(self) -> tuple[Metric, ...]:
        return (self,)


@dataclass(frozen=True)
class BalancedAccuracy(ClassScore):
    """The mean recall of the classes that occur. Its name is ``"balanced_accuracy"``."""

    average = "macro"
    display_name = _base_name = "balanced_accuracy"
    _precision_share = 0.0
    _counts_predicted_classes = False


@dataclass(frozen=True)
class ConfusionCell(Share):
    """The share of the pool with one true and one predicted class, both as codes."""

    true: int
    predicted: int

    display_name = "confusion_matrix"

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray((labels == self.true) & (items.predicted == self.predicted), float)

    def _matters(self, pool: Pool) -> Array | None:
        return np.asarray(pool.predicted == self.predicted)
