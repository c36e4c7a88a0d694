"""A metric's totals over the pool, by the difference estimator.

They are the forecast's totals, plus each draw's departure from its forecast times its weight. That
is unbiased whatever the forecast says (Särndal, Swensson and Wretman, "Model Assisted Survey
Sampling", chapter 6).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skstrat._data.forecast import Chances
from skstrat._data.pool import Pool
from skstrat._data.sample import LABELLED, PENDING, SKIPPED
from skstrat._data.types import Array, Bounds, Rows, chunks
from skstrat._inference.evidence import Evidence, as_labels
from skstrat._inference.weights import Weights, census
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import (
    any_labels,
    items_that_matter,
    jumps,
    per_item,
    settled,
    traits_of,
)

_PROBE = 2000  # items that stand for all those out of reach


@dataclass(frozen=True)
class Piece:
    """Items with labels that they have or may have, and a weight of either sign for each."""

    rows: Rows
    items: Pool
    chances: Chances

    @classmethod
    def of(cls, pool: Pool, rows: Array, labels: Array, weights: Array) -> "Piece":
        return cls(rows, pool.take(rows), Chances(labels[None], weights[None]))

    def times(self, factor: Array | float) -> "Piece":
        return replace(
            self, chances=Chances(self.chances.labels, self.chances.probability * factor)
        )

    def totals(self, metric: Metric) -> Array:
        if traits_of(metric).is_mean:
            weights = self.items.weighted(self.chances.probability)
            values = per_item(metric, self.items, self.chances.labels)
            return np.array([np.einsum("kn,kn->", weights, values), weights.sum()], float)
        pairs = zip(self.chances.labels, self.items.weighted(self.chances.probability), strict=True)
        totals: Array = np.sum([metric.totals(self.items, *pair) for pair in pairs], axis=0)
        return totals

    def influences(self, metric: Metric, totals: Array) -> Array:
        """(labels, items), each with the item's own weight in the metric."""
        if traits_of(metric).is_mean:
            values = per_item(metric, self.items, self.chances.labels).astype(float)
            return self.items.weighted((values - metric.value(totals)) / totals[1])
        each = [metric.influence(totals, self.items, labels) for labels in self.chances.labels]
        return self.items.weighted(np.array(each, float))

    def effect(self, metric: Metric, totals: Array) -> Array:
        """What each item adds to the linearised metric."""
        return np.asarray(np.sum(self.chances.probability * self.influences(metric, totals), 0))


class Estimator:
    """Of one metric, over the pool or over the positions in `domain`."""

    corrections: Sequence[Piece] = ()  # what a review makes of its labels

    def __init__(self, metric: Metric, evidence: Evidence, domain: Array | None) -> None:
        self.evidence, self.domain = evidence, domain
        self.pool = pool = evidence.pool.with_only(traits_of(metric).models)
        sample = evidence.sample
        self.inside = None if domain is None else np.bincount(domain, minlength=pool.size) > 0
        self.active = _both(_both(self.inside, items_that_matter(metric, pool)), _has_weight(pool))

        positions, truth = sample.answers()
        self.answered = positions[mine := self._within(self.inside, positions)]
        self.answers = pool.take(self.answered)
        self.labels = as_labels(metric, self.answers, truth[mine])
        skipped = sample.answers(SKIPPED)[0]
        self.skipped = skipped[self._within(self.inside, skipped)]
        self.metric = settled(metric, self.items_without(self.skipped), self.answers, self.labels)

        done = np.concatenate([self.answered, self.skipped])
        n_active = pool.size if self.active is None else np.count_nonzero(self.active)
        self.is_census = n_active == np.count_nonzero(self._within(self.active, done))

    @staticmethod
    def _within(mask: Array | None, positions: Array) -> Array:
        return np.ones(len(positions), bool) if mask is None else mask[positions]

    def items_without(self, positions: Array) -> Pool:
        pool = self.pool
        if not len(positions):
            return pool if self.domain is None else pool.take(self.domain)
        return pool.take(np.flatnonzero(self._mask_without(self.inside, positions)))

    def _mask_without(self, mask: Array | None, positions: Array) -> Array:
        left = np.ones(self.pool.size, bool) if mask is None else mask.copy()
        left[positions] = False
        return left

    @cached_property
    def n_items(self) -> int:
        pool = self.pool
        return pool.n_items if self.domain is None else pool.take(self.domain).n_items

    @cached_property
    def support(self) -> tuple[Pool, Pool]:
        """The labelled draws, and the items that they were drawn from."""
        labelled = self.items.take(np.flatnonzero(self.status == LABELLED))
        return labelled, self.items_without(self.evidence.sample.given_position)

    def jumps(self) -> Bounds:
        return (0.0, 0.0) if self.is_census else jumps(self.metric, self.totals, *self.support)

    @cached_property
    def weights(self) -> Weights:
        return census(self.evidence.sample) if self.is_census else self.evidence.weights

    @cached_property
    def drawn(self) -> Array:
        """The rows of the draws that bear on the metric."""
        sample, weights = self.evidence.sample, self.weights
        positions = sample.draws.position[: sample.n_handed_out]
        counts = weights.own + weights.known > 0
        return np.flatnonzero(counts & self._within(self.active, positions))

    @cached_property
    def positions(self) -> Array:
        return np.asarray(self.evidence.sample.draws.position[self.drawn])

    @cached_property
    def status(self) -> Array:
        return np.asarray(self.evidence.sample.draws.status[self.drawn])

    @cached_property
    def weight(self) -> Array:
        return np.asarray((self.weights.own + self.weights.known)[self.drawn])

    @cached_property
    def items(self) -> Pool:
        return self.pool.take(self.positions)

    @cached_property
    def seen(self) -> Piece:
        """The draws' own labels, each with a weight of 1, or 0 where there is none."""
        labelled = np.flatnonzero(self.status == LABELLED)
        truth = self.evidence.sample.draws.truth[self.drawn[labelled]]
        known = as_labels(self.metric, self.items.take(labelled), truth)
        labels = any_labels(self.metric, self.items).astype(known.dtype)
        labels = labels.reshape(len(labels), *known.shape[1:])
        labels[labelled] = known
        return self._of_draws(Chances(labels[None], (self.status == LABELLED)[None] * 1.0))

    def _of_draws(self, chances: Chances) -> Piece:
        return Piece(self.positions, self.items, chances)

    @cached_property
    def foreseen(self) -> Piece | None:
        """What each draw's own round expected of it."""
        rounds = np.arange(len(self.weights.shares))[:, None]
        own_round = rounds == self.evidence.sample.draws.round[self.drawn]
        chances = self.evidence.control(self.metric, own_round * 1.0, self.positions)
        return None if chances is None else self._of_draws(chances)

    @cached_property
    def unreached(self) -> Array:
        """Items that matter, and of which no round so far says anything."""
        weights, given = self.weights, self.evidence.sample.given_position
        if weights.part is None:
            return np.empty(0, np.int64)
        is_out = np.asarray(~weights.shares.any(axis=0))[weights.part]
        return np.flatnonzero(self._mask_without(_both(is_out, self.active), given))

    @cached_property
    def gaps(self) -> tuple[Array, Array]:
        """The positions and weights of what has no answer: pending draws, then the unreached."""
        probe = self.unreached[:: 1 + len(self.unreached) // _PROBE]
        pending, each = self.status == PENDING, len(self.unreached) / max(len(probe), 1)
        positions = np.concatenate([self.positions[pending], probe])
        return positions, np.concatenate([self.weight[pending], np.full(len(probe), each)])

    def guessed(self, positions: Array, weights: Array) -> Piece | None:
        if (forecast := self.evidence.latest) is None:
            return None
        chances = self.evidence.spelled(self.metric, forecast(positions), positions)
        return Piece(positions, self.pool.take(positions), chances).times(weights)

    @cached_property
    def filling(self) -> Piece | None:
        return self.guessed(*self.gaps) if len(self.gaps[0]) else None

    def certain_pieces(self) -> Iterator[Piece]:
        """The items that need no estimate: those given, and those that cannot matter."""
        pool, given = self.pool, self.evidence.sample.given_position
        if n_given := np.count_nonzero(self._within(self.inside, given)):
            first = slice(n_given)
            yield Piece.of(pool, self.answered[first], self.labels[first], np.ones(n_given))
        if self.active is not None:
            idle = _both(~self.active, self.inside)
            # A skipped item leaves the pool, whether it matters or not.
            rows = np.flatnonzero(self._mask_without(idle, np.concatenate([given, self.skipped])))
            for part in chunks(len(rows)):
                items = pool.take(rows[part])
                labels = any_labels(self.metric, items)[None]
                yield Piece(rows[part], items, Chances(labels, np.ones((1, items.size))))

    def labelled_pieces(self, among: Array) -> Iterator[Piece]:
        """Those labels of these items that bear on the metric, each with its whole weight."""
        is_given = np.isin(self.answered, self.evidence.sample.given_position)
        given = np.flatnonzero(is_given & self._within(self.active, self.answered))
        yield Piece.of(self.pool, self.answered[given], self.labels[given], np.ones(len(given)))
        own = np.flatnonzero((self.status == LABELLED) & np.isin(self.positions, among))
        labels = self.seen.chances.labels[0, own]
        yield Piece.of(self.pool, self.positions[own], labels, self.weight[own])

    def open_rows(self) -> Iterator[Rows]:
        """The items that draws must speak for, in chunks."""
        given = self.evidence.sample.given_position
        if self.active is None and not len(given):
            return chunks(self.pool.size)
        rows = np.flatnonzero(self._mask_without(self.active, given))
        return (rows[part] for part in chunks(len(rows)))

    def pieces(self) -> Iterator[Piece]:
        """They add up to the pool, but for the gaps."""
        evidence, weights = self.evidence, self.weights
        yield from self.certain_pieces()
        yield self.seen.times(self.weight)
        yield from self.corrections
        if self.is_census:
            return
        for rows in self.open_rows():
            if chances := evidence.average_control(self.metric, rows):
                yield Piece(rows, self.pool.take(rows), chances)
        # A draw replaces its forecast in its own round, and in later ones, which know its label.
        rounds, own_round = np.arange(len(weights.shares))[:, None], evidence.sample.draws.round
        replaced = weights.shares_of(self.positions) * (rounds > own_round[self.drawn])
        replaced += weights.own[self.drawn] * (rounds == own_round[self.drawn])
        if chances := evidence.control(self.metric, -replaced, self.positions):
            yield self._of_draws(chances)

    @cached_property
    def totals_without_gaps(self) -> Array:
        return np.asarray(np.sum([piece.totals(self.metric) for piece in self.pieces()], axis=0))

    @cached_property
    def totals(self) -> Array:
        if self.filling is None:
            return self.totals_without_gaps
        return np.asarray(self.totals_without_gaps + self.filling.totals(self.metric))

    def unweighted_value(self) -> float:
        """The metric on the labelled items, as if they were the pool."""
        weights = self.answers.weighted(np.ones(self.answers.size))
        return self.metric.value(self.metric.totals(self.answers, self.labels, weights))

    def effects(self, pieces: Iterable[Piece]) -> Array:
        """What they add to the linearised metric, for each item of the pool."""
        effects = np.zeros(self.pool.size)
        for piece in pieces:
            effects[piece.rows] += piece.effect(self.metric, self.totals)
        return effects


def _has_weight(pool: Pool) -> Array | None:
    weight = pool.sample_weight
    return None if weight is None or weight.all() else weight > 0


def _both(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return second if first is None else first
    return np.asarray(first & second)
