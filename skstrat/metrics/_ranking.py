"""ROC AUC and average precision: functions of the positives and negatives at each score."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skstrat._data.checks import check_choice, listing
from skstrat._data.pool import Keep, Output, Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, Metric, check_predictions
from skstrat.metrics._scores import check_class_scores, class_score, has_two_classes, positive_code
from skstrat.metrics._traits import Traits

RANKING_AVERAGES = ("binary", "macro", "weighted")
_MOST_CLASSES = 100  # the totals hold every class's score of every item
# At one middling score a label cannot move the metric, to first order. Draws that followed this
# would leave a hole in the curve, so the aim adds this share of a typical label's effect.
_EVERYWHERE = 0.3


class _Ladder:
    """The distinct scores of each class in a pool, from the highest down."""

    def __init__(self, pool: Pool, codes: Array) -> None:
        self.codes = codes
        found = [np.unique(-class_score(pool, code), return_inverse=True) for code in codes]
        self._negated = [scores for scores, _ in found]
        self.n_rungs = max(map(len, self._negated))
        self._last: tuple[Output, Array] = pool.output, np.array([rungs for _, rungs in found])

    def rungs(self, items: Pool) -> Array:
        """(classes, items). The same items come once for each label that they might have."""
        output, rungs = self._last
        if output is not items.output:
            pairs = zip(self.codes, self._negated, strict=True)
            rungs = np.array([np.searchsorted(s[:-1], -class_score(items, c)) for c, s in pairs])
            self._last = items.output, rungs
        return rungs


class RankingScore(Metric, ABC):
    """A score of one class against the rest, or a mean of such scores.

    The totals have the shape (2, classes, rungs): the negatives, and then the positives.
    """

    average: str
    pos_label: Any

    _is_aim = False
    _ladder: _Ladder
    _unseen: tuple[Any, ...]  # classes in the mean that are all of the labels, or none

    @abstractmethod
    def _scores(self, negatives: Array, positives: Array) -> Array:
        """One for each class."""

    @abstractmethod
    def _slopes(self, negatives: Array, positives: Array) -> Array:
        """The derivative of each class's score by its totals."""

    @cached_property
    def _traits(self) -> Traits:
        return Traits(keep=Keep(probabilities=True), is_mean_of_ratios=self.average != "binary")

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        shape = 2, len(self._ladder.codes), self._ladder.n_rungs
        cells = self._cells(items, labels, shape).ravel()
        return np.bincount(cells, np.tile(weights, shape[1]), np.prod(shape)).reshape(shape)

    def value(self, totals: Array) -> float:
        weight = self._class_weights(totals)
        return float(self._scores(*totals[:, weight > 0]) @ weight[weight > 0])

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        weight, gradient = self._class_weights(totals), np.zeros(totals.shape)
        held = weight > 0
        gradient[:, held] = self._slopes(*totals[:, held]) * weight[held, None]
        if self.average == "weighted":
            scores = self._scores(*totals[:, held])
            gradient[1, held] += (scores - scores @ weight[held])[:, None] / totals[1].sum()
        if self._is_aim:
            effect, items_at = gradient[1] - gradient[0], totals.sum(axis=0)
            least = _EVERYWHERE * _sums(np.abs(effect) * items_at) / _sums(items_at)
            gradient[1] = gradient[0] + np.copysign(np.hypot(effect, least), effect)
        return np.asarray(gradient.take(self._cells(items, labels, totals.shape)).sum(axis=0))

    def _cells(self, items: Pool, labels: Array, shape: tuple[int, ...]) -> Array:
        """(classes, items): where each item counts in the flattened totals."""
        _, n_classes, n_rungs = shape
        first = n_rungs * np.arange(n_classes)[:, None]
        is_positive = labels == self._ladder.codes[:, None]
        starts = np.where(is_positive, first + n_classes * n_rungs, first)
        return np.asarray(starts + self._ladder.rungs(items))

    def _class_weights(self, totals: Array) -> Array:
        negatives, positives = sums = totals.sum(axis=2)
        nothing = NOTHING * np.abs(sums).max()
        weight = (
            positives * (positives > nothing) if self.average == "weighted" else 1 + 0 * sums[0]
        )
        is_lacking = (weight > 0) & (np.minimum(negatives, positives) <= nothing)
        if self._unseen or is_lacking.any() or not weight.any():
            which = listing(self._unseen) if self._unseen else "each class"
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined so far: it needs labels both in and outside "
                f"{which}."
            )
        return np.asarray(weight / weight.sum())

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)
        check_choice("average", self.average, RANKING_AVERAGES)
        if self.average == "binary" and self.pos_label is None:
            self._check_default_class(pool)
        check_class_scores(self.display_name, pool)
        if len(self._codes(pool)) > _MOST_CLASSES:
            raise ValueError(
                f"{self.display_name} is estimated for at most {_MOST_CLASSES} classes. Name one "
                f"class, as in skstrat.metrics.{type(self).__name__}(pos_label=...)."
            )

    def _check_default_class(self, pool: Pool) -> None:
        if not has_two_classes(pool):
            raise ValueError(
                f"{self.display_name} is for two classes. For the mean over more, ask for "
                f"{type(self)(average='macro').display_name!r}; for one against the rest, name it "  # type: ignore[call-arg]
                f"as in skstrat.metrics.{type(self).__name__}(pos_label=...)."
            )

    def _codes(self, pool: Pool) -> Array:
        if self.average == "binary" or (self.pos_label is not None and has_two_classes(pool)):
            return np.array([positive_code(pool, self.pos_label)])
        table = pool.output.probabilities
        return np.arange(2 if table is None else table.shape[1])

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        assert pool.classes is not None
        codes, settled = self._codes(pool), copy(self)
        seen = set(labels[labelled.weighted(np.ones(labelled.size)) > 0].tolist())
        # The forecast alone would give a value, but no label would stand behind it.
        needed = [] if self.average == "weighted" and len(seen) > 1 else codes.tolist()
        unseen = [code for code in needed if seen and (code not in seen or len(seen) == 1)]
        names = tuple(pool.classes.labels[code] for code in unseen)
        vars(settled).update(_ladder=_Ladder(pool, codes), _unseen=names)
        return settled

    def _to_aim_at(self) -> tuple[Metric, ...]:
        aim = copy(self)
        vars(aim)["_is_aim"] = self.average == "binary"
        return (aim,)

    def _blocks(self, pool: Pool) -> Array | None:
        return pool.predicted == self._codes(pool)[0] if self.average == "binary" else None


def _sums(counts: Array) -> Array:
    return np.asarray(counts.sum(axis=1, keepdims=True))


def _share_above(counts: Array) -> Array:
    """Of each rung. A tie counts half."""
    return np.asarray((counts.cumsum(axis=1) - counts / 2) / _sums(counts))


@dataclass(frozen=True, kw_only=True)
class RocAuc(RankingScore):
    """The area under the ROC curve: the chance that a positive outscores a negative.

    Its names are ``"roc_auc"``, ``"roc_auc_ovr"`` and ``"roc_auc_ovr_weighted"``.

    Parameters
    ----------
    pos_label : label, optional
        The positive class, against all others. Two classes need none.
    average : {"binary", "macro", "weighted"}, default="binary"
        The last two average each class's area against the rest.
    """

    pos_label: Any = None
    average: str = "binary"

    @property
    def display_name(self) -> str:
        return "roc_auc" + {"macro": "_ovr", "weighted": "_ovr_weighted"}.get(self.average, "")

    def _scores(self, negatives: Array, positives: Array) -> Array:
        return np.asarray(_sums(negatives * _share_above(positives)) / _sums(negatives))[:, 0]

    def _slopes(self, negatives: Array, positives: Array) -> Array:
        # The placement values of DeLong, DeLong and Clarke-Pearson.
        area = self._scores(negatives, positives)[:, None]
        by_negative = (_share_above(positives) - area) / _sums(negatives)
        return np.array([by_negative, (1 - _share_above(negatives) - area) / _sums(positives)])


@dataclass(frozen=True, kw_only=True)
class AveragePrecision(RankingScore):
    """The mean, over the positives, of the precision at each one's score.

    Its names are ``"average_precision"``, and that with ``_macro`` or ``_weighted``.

    Parameters
    ----------
    pos_label : label, optional
        The positive class, against all others. Of two classes it is 1 by default.
    average : {"binary", "macro", "weighted"}, default="binary"
        The last two average each class's score against the rest. As in scikit-learn, they are
        ignored where `pos_label` is one of two classes.
    """

    pos_label: Any = None
    average: str = "binary"

    @property
    def display_name(self) -> str:
        return "average_precision" + ("" if self.average == "binary" else f"_{self.average}")

    @cached_property
    def _traits(self) -> Traits:
        # Of one class it rests on the few highest items, so its interval allows for heavy tails.
        is_average = self.average != "binary" and self.pos_label is None
        return Traits(
            keep=Keep(probabilities=True), is_mean_of_ratios=True, counts_items=is_average
        )

    def _check_default_class(self, pool: Pool) -> None:
        super()._check_default_class(pool)
        assert pool.classes is not None
        if 1 not in pool.class_codes:
            raise ValueError(
                f"{self.display_name} needs a positive class among {listing(pool.classes.labels)}. "
                "Pass skstrat.metrics.AveragePrecision(pos_label=...)."
            )

    def _scores(self, negatives: Array, positives: Array) -> Array:
        # An estimated count can be negative. Within reason the precision follows it.
        precision = (positives.cumsum(axis=1) / _flagged(negatives, positives)).clip(-1, 2)
        return np.asarray(_sums(positives * precision) / _sums(positives))[:, 0]

    def _slopes(self, negatives: Array, positives: Array) -> Array:
        flagged = _flagged(negatives, positives)
        precision = (positives.cumsum(axis=1) / flagged).clip(0, 1)
        # An item moves the precision of every positive at or below its score.
        pull = (positives / flagged).clip(-1, 1)
        by_negative = -_from_here_down(pull * precision)
        own = precision - self._scores(negatives, positives)[:, None]
        by_positive = own + _from_here_down(pull) + by_negative
        return np.asarray(np.array([by_negative, by_positive]) / _sums(positives))


def _flagged(negatives: Array, positives: Array) -> Array:
    """The items at or above each rung; infinite where there are none, to divide by."""
    flagged = (negatives + positives).cumsum(axis=1)
    return np.where(flagged > NOTHING * flagged[:, -1:], flagged, np.inf)


def _from_here_down(values: Array) -> Array:
    return np.asarray(values[:, ::-1].cumsum(axis=1)[:, ::-1])
