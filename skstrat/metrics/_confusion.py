"""Precision, recall and their means: ratios of each class's true and false positives."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skstrat._data.checks import check_choice, check_number, listing
from skstrat._data.pool import OTHER_CLASS, Keep, Pool
from skstrat._data.strata import Stakes
from skstrat._data.types import Array
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Bounds, MeanMetric, Metric, check_predictions, stakes_in_octaves

AVERAGES = ("binary", "macro", "micro", "weighted")
_LABELS_A_CLASS = 5  # with fewer, a mean of ratios is too biased for its interval
_USUAL_SCORES = (0.4, 0.75)  # stakes are set before any label, and depend on the score only weakly
_NOTHING = 1e-9  # what rounding leaves of a total of 0


class ClassScore(Metric):
    """A mean over classes of tp / (tp + share * fp + (1 - share) * fn).

    The totals hold tp, fp and fn for each class, and one last column for unnamed classes. With
    one positive class they end in a row that marks it, so that they explain themselves.
    """

    average: str
    pos_label: Any

    @property
    @abstractmethod
    def _precision_share(self) -> float: ...

    @property
    @abstractmethod
    def _base_name(self) -> str: ...

    @property
    def _name(self) -> str:
        return self._base_name + ("" if self.average == "binary" else f"_{self.average}")

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self._name, pool)
        check_choice("average", self.average, AVERAGES)
        assert pool.classes is not None
        if self.average == "binary" and self.pos_label not in pool.classes.codes:
            raise ValueError(
                f"pos_label={self.pos_label!r} is none of the classes, "
                f"{listing(pool.classes.labels)}. Pass {type(self).__name__}(pos_label=...) from "
                "skstrat.metrics, or name the class in fit(classes=...)."
            )

    def _positive(self, pool: Pool) -> int:
        assert pool.classes is not None
        return pool.classes.codes[self.pos_label]

    def _takes_verdicts(self, pool: Pool) -> bool:
        return self.average == "binary" and self._precision_share == 1

    def _suits_reserve(self, pool: Pool) -> bool:
        return self.average == "binary" and self._positive(pool) in pool.counted

    def _totals(self, items: Pool, truth: Array | None, weights: Array) -> Array:
        width = len(items.classes or ()) + 1
        predicted = items.predicted.astype(np.int64)
        true = predicted if truth is None else _columns(items, truth, width)
        right = weights * (true == predicted)
        counted = [(predicted, right), (predicted, weights - right), (true, weights - right)]
        rows: list[Array] = [np.bincount(codes, share, width) for codes, share in counted]
        rows.append(np.zeros(width))
        if self.average == "binary":
            rows[-1][self._positive(items)] = weights.sum()
        return np.array(rows)

    def _parts(self, totals: Array) -> tuple[Array, Array, Array]:
        """Each class's score, its denominator, and its weight in the mean."""
        tp, fp, fn, positive = np.where(totals > _NOTHING, totals, 0)
        share = self._precision_share
        denominator = tp + share * fp + (1 - share) * fn
        weight = {"binary": positive, "weighted": tp + fn}.get(
            self.average, self._present(tp, fp, fn)
        )
        if not weight @ denominator:
            raise NotEnoughLabelsError(
                f"{self._name} is not defined so far: it divides by a number of positive items, "
                "and none has been seen."
            )
        denominator = np.where(denominator > 0, denominator, np.inf)
        return tp / denominator, denominator, weight / weight.sum()

    def _present(self, tp: Array, fp: Array, fn: Array) -> Array:
        """The classes that a macro average counts."""
        return np.asarray(tp + fp + fn > 0, float)

    def _value(self, totals: Array) -> float:
        score, _, weight = self._parts(totals)
        return float(score @ weight)

    def _influence(self, totals: Array, items: Pool, truth: Array | None) -> Array:
        score, denominator, weight = self._parts(totals)
        share, predicted = self._precision_share, items.predicted
        true = predicted if truth is None else _columns(items, truth, len(score))
        by_true = -weight * score * (1 - share) / denominator
        if self.average == "weighted":
            by_true += (score - score @ weight) / (totals[0] + totals[2]).sum()
        by_predicted = (weight / denominator)[predicted] * (
            (true == predicted) - share * score[predicted]
        )
        influence: Array = by_predicted + by_true[true]
        return influence

    def _curvature(self, totals: Array, items: Pool) -> Array:
        if self.average != "binary":
            return super()._curvature(totals, items)
        # With the score s, a missed positive costs s * missed, and a false one 1 - s * missed.
        score, missed = self._value(totals), 1 - self._precision_share
        of_false = -missed / max(1 - score * missed, _NOTHING)
        of_missed = 1 / score if score and missed else 0.0
        return np.where(items.predicted == self._positive(items), of_false, of_missed)

    def _stakes(self, pool: Pool) -> Stakes:
        if self.average == "binary":
            is_positive = (pool.predicted == self._positive(pool)).view(np.int8)
            missed = self._expected_score(pool, is_positive) * (1 - self._precision_share)
            return Stakes(is_positive, np.array([missed, 1 - missed]))
        if self.average != "macro":
            return Stakes()
        # An error costs the class that was predicted, and some other one that was missed.
        sizes = np.bincount(pool.predicted, pool.weights)
        missed = (np.count_nonzero(sizes) - 1) / np.maximum(sizes.sum() - sizes, 1)
        return stakes_in_octaves((1 / np.maximum(sizes, 1) + missed)[pool.predicted])

    def _expected_score(self, pool: Pool, is_positive: Array) -> float:
        """By the model's own account, which is believed only so far."""
        confidence, share = pool.output.confidence, self._precision_share
        if confidence is None or not pool.output.is_probability or len(pool.classes or ()) > 2:
            return float(np.mean(_USUAL_SCORES))
        tp = np.bincount(is_positive, pool.weights * confidence, 2)[1]
        fn, fp = np.bincount(is_positive, pool.weights * (1 - confidence), 2)
        score = tp / max(tp + share * fp + (1 - share) * fn, _NOTHING)
        return float(np.clip(score, *_USUAL_SCORES))

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        if self.average == "binary":
            seen, held = (p.predicted == self._positive(pool) for p in (labelled, pool))
            # Precision does not depend on the items that were not predicted as positive.
            for block in (1,) if self._precision_share == 1 else (1, 0):
                if block not in seen and block in held:
                    raise NotEnoughLabelsError(
                        f"{self._name} needs a label on an item that was "
                        f"{'' if block else 'not '}predicted as {self.pos_label!r}. Label more."
                    )
        else:
            n_classes = np.count_nonzero(np.bincount(pool.predicted))
            if labelled.size < _LABELS_A_CLASS * n_classes:
                raise NotEnoughLabelsError(
                    f"{self._name} over {n_classes:,} classes needs at least "
                    f"{_LABELS_A_CLASS * n_classes:,} labels; there are {labelled.size:,}."
                )

    def _unseen(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        if self.average == "binary":
            return 0.0, 0.0
        score, _, weight = self._parts(totals)
        drawn, drawable = (np.bincount(p.predicted, minlength=len(score)) for p in (labelled, pool))
        # Every prediction of a class without a label may be wrong.
        down = float((score * weight) @ ((drawable > 0) & (drawn == 0)))
        if self.average == "weighted":
            return -down, 0.0
        # One label can bring a further class into the mean.
        value, is_absent = score @ weight, weight[:-1] == 0
        present, absent = np.count_nonzero(weight), np.count_nonzero(is_absent)
        predicted = np.count_nonzero(is_absent & (drawable[:-1] > 0))
        down += value * absent / (present + absent)
        return -down, (1 - value) * predicted / (present + predicted)


def _columns(items: Pool, truth: Array, width: int) -> Array:
    named = np.where(truth < 0, width - 1, truth).astype(np.int64)
    return np.where(items.is_right(truth), items.predicted, named)


@dataclass(frozen=True, kw_only=True)
class Precision(ClassScore):
    """The share of predicted positives that are positive.

    Its names are ``"precision"``, ``"precision_macro"``, ``"precision_micro"`` and
    ``"precision_weighted"``.

    Parameters
    ----------
    pos_label : label, default=1
        The positive class, against all others. Only for ``average="binary"``.
    average : {"binary", "macro", "micro", "weighted"}, default="binary"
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
        return 1 / (1 + self.beta**2)

    def _keep(self) -> Keep:
        check_number("beta", self.beta, 0, closed=True)
        return super()._keep()


@dataclass(frozen=True)
class BalancedAccuracy(ClassScore):
    """The mean recall of the classes that occur. Its name is ``"balanced_accuracy"``."""

    average = "macro"
    _name = _base_name = "balanced_accuracy"
    _precision_share = 0.0

    def _present(self, tp: Array, fp: Array, fn: Array) -> Array:
        return np.asarray(tp + fn > 0, float)


@dataclass(frozen=True)
class ConfusionCell(MeanMetric):
    """The share of the pool with one true and one predicted class, both as codes."""

    true: int
    predicted: int

    @property
    def _name(self) -> str:
        return "confusion_matrix"

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self._name, pool)

    def _of_items(self, items: Pool, truth: Array) -> Array:
        return np.asarray((truth == self.true) & (items.predicted == self.predicted), float)

    def _stakes(self, pool: Pool) -> Stakes:
        return Stakes((pool.predicted == self.predicted).view(np.int8), np.array([0.0, 1.0]))

    def _alternatives(self, items: Pool) -> tuple[Array, Array]:
        # Every class but the cell's own has the same effect.
        n_others = max(len(items.classes or ()) - 2, 1)
        truths = np.repeat([[self.true], [OTHER_CLASS]], items.size, axis=1)
        return truths, np.array([[1], [n_others]]) * (truths != items.predicted)
