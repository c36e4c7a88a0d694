"""Totals by a review's answers.

With true labels, the first sample's estimate would hold a weighted sum over its draws. That sum is
a total over a small pool, so the review estimates it as any total, and it takes the place of the
same sum by the first labels.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.sample import LABELLED
from skstrat._data.types import Array, Bounds
from skstrat._inference.evidence import Evidence
from skstrat._inference.first_stage import unsampled_share
from skstrat._inference.linearise import Linearised
from skstrat._inference.totals import Estimator, Piece
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import jumps, settled


class ReviewEstimator(Estimator):
    """Its pool is the first sample, and its totals are those of the whole pool."""

    def __init__(self, metric: Metric, evidence: Evidence, domain: Array | None) -> None:
        assert evidence.review is not None
        self.first = first = Estimator(metric, evidence, domain)
        second, reach = copy(evidence.review[0]), evidence.review[1]
        self._rows, self._labelled = reach.position, list(first.labelled_pieces(reach.position))
        self.first_weight = np.zeros(len(reach))
        for piece in self._labelled:
            self.first_weight[reach.places(np.asarray(piece.rows))] = piece.chances.probability[0]
        second.pool = weighted_pool(second.pool, self.first_weight)
        super().__init__(metric, second, np.flatnonzero(self.first_weight))
        # Only a review's answers are facts about the pool.
        answers = first.pool.take(self._rows[self.answered])
        self._reach, self._left = (
            reach,
            first.items_without(np.r_[first.skipped, self._rows[self.skipped]]),
        )
        self.metric = first.metric = settled(metric, self._left, answers, self.labels)
        if not self.is_census and not np.any(self.status == LABELLED):
            raise NotEnoughLabelsError(
                f"None of the items that bear on {metric.display_name} has been reviewed yet."
            )
        first.corrections = list(self._corrections())

    def _corrections(self) -> Iterator[Piece]:
        for piece in self._labelled:
            yield piece.times(-1.0)
        for piece in filter(None, (*self.pieces(), self.filling)):
            rows = self._rows[piece.rows]
            yield Piece(rows, self.first.pool.take(rows), piece.chances).times(
                self.first_weight[piece.rows]
            )

    @property
    def rows_in_pool(self) -> Array:
        """Of its draws."""
        return np.asarray(self._rows[self.positions])

    @cached_property
    def totals(self) -> Array:
        return self.first.totals

    @cached_property
    def totals_without_gaps(self) -> Array:
        return self.totals - (0 if self.filling is None else self.filling.totals(self.metric))

    def jumps(self) -> Bounds:
        if self.is_census:
            return self.first.jumps()
        # A class that no first label names may still be the reviewer's.
        return jumps(self.metric, self.totals, self.support[0], self._left)

    @cached_property
    def n_overturned(self) -> int:
        places = np.flatnonzero(self.status == LABELLED)
        first = np.zeros(self.pool.size)
        for piece in self._labelled:
            first[self._reach.places(np.asarray(piece.rows))] = piece.chances.labels[0]
        return int(
            np.count_nonzero(first[self.positions[places]] != self.seen.chances.labels[0, places])
        )

    def largest_first_effect(self) -> float:
        """The most that one first label adds to the linearised metric, in either direction."""
        effects = (piece.effect(self.metric, self.totals) for piece in self._labelled)
        return max(float(np.abs(each).max(initial=0)) for each in effects)


def weighted_pool(items: Pool, stands_for: Array) -> Pool:
    return replace(items, weight=stands_for * (1 if items.weight is None else items.weight))


def seen_twice(second: Linearised, first: Linearised, scope: str) -> Array:
    """For each of the review's draws, the share of its variance that the first phase has counted.

    That phase's variance is taken from corrected labels, which carry the review's noise.
    """
    review, outer = second.estimator, first.estimator
    assert isinstance(review, ReviewEstimator)
    random = np.zeros(outer.pool.size)
    random[outer.positions] = first.own**2 * (1 - first.inclusion)
    rows, weight = review.rows_in_pool, review.first_weight[review.positions]
    return np.asarray(
        random[rows] / weight**2 + unsampled_share(outer.pool.take(rows), scope) / weight
    )
