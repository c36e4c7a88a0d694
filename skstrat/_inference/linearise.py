"""Reduce an estimate's error to a sum of one term a draw, by the metric's influence function."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.forecast import Chances
from skstrat._data.sample import LABELLED, PENDING
from skstrat._data.types import Array, Bounds
from skstrat._inference.interval import centred
from skstrat._inference.totals import Estimator, Piece
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._counted import book_of
from skstrat.metrics._hooks import per_item, traits_of

_REPLICATES = 8
_STEP = 0.5  # of the noise, as in Fay's method, so that no replicate loses a class's only labels
_ROUNDING = 1e-9  # of an item's largest surprise


@dataclass(frozen=True)
class Extreme:
    """The estimate if every gap turned out at its worst, or at its best."""

    value: float
    terms: Array


class Linearised:
    def __init__(self, estimator: Estimator) -> None:
        self.estimator, self.metric, self.totals = estimator, estimator.metric, estimator.totals
        self.limits = self.metric.limits(estimator.pool)
        traits = traits_of(self.metric)
        self.is_share = bool(np.isfinite(self.limits).all()) and traits.counts_items
        self.is_ratio = self.is_share and not (traits.is_mean and traits.takes_verdicts)
        self.own = estimator.weights.own[estimator.drawn]
        self.inclusion = estimator.weights.inclusion[estimator.drawn]
        self.influence = estimator.seen.effect(self.metric, self.totals)
        if estimator.corrections:
            self.influence += (
                estimator.effects(estimator.corrections)[estimator.positions] / estimator.weight
            )
        foreseen = estimator.foreseen
        self.expected = (
            0 * self.own if foreseen is None else foreseen.effect(self.metric, self.totals)
        )
        self.is_pending = estimator.status == PENDING
        self.is_passed_over = self.is_pending & (self.own > 0)
        self.residual = np.where(self.is_pending, 0, self.influence - self.expected)

    @cached_property
    def value(self) -> float:
        return self.metric.value(self.totals) - self.bias

    @cached_property
    def terms(self) -> Array:
        """One for each draw handed out, with 0 for those that do not bear on the metric."""
        return self._terms(self.residual)

    def _terms(self, residual: Array) -> Array:
        terms = np.zeros(len(self.estimator.weights.own))
        terms[self.estimator.drawn] = self.own * residual
        return terms

    @cached_property
    def bias(self) -> float:
        """How far noise in the totals shifts a mean of many ratios, whose biases add up.

        It is the metric's mean change over replicates of that noise, as in McCarthy's balanced
        half-samples.
        """
        estimator, metric = self.estimator, self.metric
        random = (self.own > 0) & (self.inclusion < 1) & ~self.is_pending
        if not traits_of(metric).is_mean_of_ratios or not random.any():
            return 0.0
        seen, foreseen = estimator.seen.chances, estimator.foreseen
        labels, weights = seen.labels, seen.probability
        if foreseen is not None:
            labels = np.vstack([labels, foreseen.chances.labels])
            weights = np.vstack([weights, -foreseen.chances.probability])
        weights = weights * _STEP * self.own * random * np.sqrt(1 - self.inclusion)
        neighbours, values = estimator.weights.neighbours[estimator.drawn], []
        # A seed of its own keeps the estimate repeatable.
        for signs in np.random.default_rng(0).choice([-1.0, 1.0], (_REPLICATES, len(random))):
            contrast, count = centred(signs, neighbours)
            scaled = weights * contrast * np.sqrt(count / np.maximum(count - 1, 1))
            noise = Piece(estimator.positions, estimator.items, Chances(labels, scaled)).totals(
                metric
            )
            with suppress(NotEnoughLabelsError):
                values.append(metric.value(self.totals + noise) + metric.value(self.totals - noise))
        change = np.mean(values) / 2 - metric.value(self.totals) if values else 0.0
        return float(change / _STEP**2)

    @cached_property
    def surprises(self) -> Array:
        return self.surprises_at(self.estimator.positions)

    @cached_property
    def shows_no_variation(self) -> bool:
        """Of real values, which then give no hint of how far the others may lie."""
        estimator = self.estimator
        if estimator.evidence.name_classes is not None or estimator.is_census:
            return False
        labelled = np.flatnonzero(estimator.status == LABELLED)
        items, labels = estimator.items.take(labelled), estimator.seen.chances.labels[0, labelled]
        each = self.metric.influence(self.totals, items, labels)
        # In a ratio such as r2 the labels vary, but that says nothing of errors never seen.
        is_flawless = not traits_of(self.metric).is_mean and all(
            np.array_equal(labels, items.outputs[model].predicted)  # type: ignore[arg-type]
            for model in traits_of(self.metric).models
        )
        return bool(len(each) and (each.min() == each.max() or is_flawless))

    def _possible(self, positions: Array) -> Piece | None:
        """Labels that these items may have, the extremes among them; None if there are no such."""
        estimator, ones = self.estimator, np.ones(len(positions))
        if estimator.evidence.name_classes is not None:
            return estimator.guessed(positions, ones)
        if traits_of(self.metric).has_counts:
            return self._with_other_answers(positions)
        if not np.isfinite(ends := traits_of(self.metric).label_limits).all():
            return None
        chances = Chances(np.outer(ends, ones), np.outer([0.5, 0.5], ones))
        return Piece(positions, estimator.pool.take(positions), chances)

    def _with_other_answers(self, positions: Array) -> Piece:
        """Each model's own answer, and unrelated ones. The largest is only for the worst case."""
        items, models = self.estimator.pool.take(positions), traits_of(self.metric).models
        own = [items.of_model(model).predicted for model in sorted(models)]
        truths = [*own, *(np.full(items.size, code) for code in book_of(items).examples)]
        counts = np.array([per_item(self.metric, items, truth) for truth in truths])
        counts = counts.reshape(len(truths), items.size, self.estimator.labels.shape[1])
        chances = np.outer(np.arange(len(truths)) < len(truths) - 1, np.ones(items.size))
        return Piece(positions, items, Chances(counts, chances / (len(truths) - 1)))

    def surprises_at(self, positions: Array) -> Array:
        """(2, items): how far each influence may lie below and above the expected.

        Where the estimate subtracts a forecast, that is the latest one: the first rounds' may have
        expected errors that the labels since have shown to be rare.
        """
        estimator = self.estimator
        guessed = estimator.foreseen and estimator.guessed(positions, np.ones(len(positions)))
        expected = 0.0 if guessed is None else guessed.effect(self.metric, self.totals)
        if (possible := self._possible(positions)) is None:
            room = np.abs(self._at_limits(positions) - expected)
            return np.asarray(np.where(np.isfinite(room), room, 0))
        apart = possible.influences(self.metric, self.totals) - expected
        least = _ROUNDING * np.abs(apart).max(axis=0)
        odds = np.array([apart < -least, apart > least]) * (possible.chances.probability + 1e-30)
        return np.asarray(np.sqrt(np.sum(odds * apart**2, 1) / (np.sum(odds, 1) + 1e-300)))

    @property
    def has_open_labels(self) -> bool:
        """Whether the labels are numbers without bounds."""
        are_classes = self.estimator.evidence.name_classes is not None
        traits = traits_of(self.metric)
        return not (are_classes or traits.has_counts or np.isfinite(traits.label_limits).all())

    @cached_property
    def is_unbounded(self) -> Array:
        """Down and up: whether nothing limits how far one label can move the metric."""
        if not self.has_open_labels:
            return np.zeros(2, bool)
        return np.isinf(self.limits) | (not traits_of(self.metric).is_mean)

    def _at_limits(self, positions: Array) -> Array:
        """(2, items): the influence of real values at either of the metric's limits."""
        if not traits_of(self.metric).is_mean:
            return np.repeat([[-np.inf], [np.inf]], len(positions), axis=1)
        each = (np.array(self.limits)[:, None] - self.metric.value(self.totals)) / self.totals[1]
        return self.estimator.pool.take(positions).weighted(each * np.ones(len(positions)))

    def extreme(self, side: int) -> Extreme:
        """Side 0 is the worst, and 1 the best."""
        estimator, metric = self.estimator, self.metric
        positions, weights = estimator.gaps
        if not len(positions):
            return Extreme(self.value, self.terms)
        if (possible := self._possible(positions)) is None:
            influence = self._at_limits(positions)[side]
            if np.isinf(influence).any():
                return Extreme(self.limits[side], self.terms)
            weight = estimator.pool.take(positions).weighted(weights).sum()
            added = weight * np.array([self.limits[side], 1])
        else:
            each = possible.influences(metric, self.totals)
            chosen = (each.argmax(axis=0) if side else each.argmin(axis=0)), np.arange(len(weights))
            labels, influence = possible.chances.labels[chosen], each[chosen]
            added = Piece.of(estimator.pool, positions, labels, weights).totals(metric)
        filled = self.influence.copy()
        filled[self.is_pending] = influence[: np.count_nonzero(self.is_pending)]
        try:
            shift = metric.value(estimator.totals_without_gaps + added) - metric.value(self.totals)
        except NotEnoughLabelsError:
            return Extreme(self.limits[side], self.terms)
        return Extreme(self.value + shift, self._terms(filled - self.expected))

    def possible(self) -> Bounds:
        """What the metric can still be, whatever the items without an answer hold."""
        estimator, (low, high) = self.estimator, self.limits
        if not traits_of(self.metric).is_mean:
            return low, high
        pool, seen = estimator.pool, estimator.seen
        certain = (piece.totals(self.metric) for piece in (seen, *estimator.certain_pieces()))
        total, weight = np.sum(list(certain), axis=0)
        left = estimator.items_without(estimator.skipped)
        whole = left.size if pool.weights is None else left.weighted(np.ones(left.size)).sum()
        unknown = max(whole - weight, 1e-300)
        return float((total + unknown * low) / whole), float((total + unknown * high) / whole)
