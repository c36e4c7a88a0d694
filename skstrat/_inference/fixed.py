"""The fixed interval of a linearised metric: its variance, and the choice of a rule."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from skstrat._data.sample import LABELLED
from skstrat._data.types import Array, Bounds
from skstrat._inference.first_stage import FirstStage, first_stage, unsampled_share
from skstrat._inference.interval import (
    STRATUM_SHARE,
    Spread,
    beyond_the_largest,
    ratio_end,
    share_end,
    spread_of_values,
    value_end,
)
from skstrat._inference.linearise import Linearised
from skstrat._inference.review import seen_twice
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._hooks import traits_of

_PROBE = 2000  # answers that stand for all


class Fixed:
    def __init__(self, linear: Linearised, scope: str, stage: FirstStage | None = None) -> None:
        """`stage` is given where the pool is itself a sample that has been weighed already."""
        self.linear, self._scope, pool = linear, scope, linear.estimator.pool
        has_first_stage = scope == "population" or pool.weight is not None
        self._first_stage = stage or (first_stage(linear, scope) if has_first_stage else None)
        self._stage = self._first_stage or FirstStage()
        self.is_share = np.isfinite(linear.limits).all() and traits_of(linear.metric).counts_items
        is_of_verdicts = (
            traits_of(linear.metric).is_mean and traits_of(linear.metric).takes_verdicts
        )
        self._is_ratio = self.is_share and not is_of_verdicts
        self.spread = self._spread(linear.terms)
        self._extremes = [linear.extreme(side) for side in (0, 1)]

    @property
    def value(self) -> float:
        """Where no label holds a share off its limit, only the forecast's noise would."""
        linear = self.linear
        if self.is_share and self._first_stage is None and not len(linear.estimator.gaps[0]):
            with suppress(NotEnoughLabelsError):
                if (plain := round(linear.estimator.unweighted_value(), 12)) in linear.limits:
                    return plain
        return linear.value - self._stage.bias

    @property
    def standard_error(self) -> float:
        """What was passed over counts as spread evenly between its worst and its best."""
        worst, best = np.add([extreme.value for extreme in self._extremes], self._stage.gaps)
        return float(np.sqrt(self.spread.variance + (best - worst) ** 2 / 12))

    def ends(self, level: float) -> Bounds:
        """The lower end if every gap turned out at its worst, and the upper end at its best."""
        linear, estimator, ends = self.linear, self.linear.estimator, []
        for side, extreme in enumerate(self._extremes):
            spread = self.spread if extreme.terms is linear.terms else self._spread(extreme.terms)
            # The correction of a bias is itself in doubt, so the interval holds with it or without.
            value = extreme.value + self._stage.gaps[side] - self._stage.bias
            value += (max if side else min)(linear.bias + self._stage.bias, 0.0)
            end = self._end(value, spread, side, level)
            is_unlimited = linear.is_unbounded[side] and linear.shows_no_variation
            ends.append(linear.limits[side] if is_unlimited else end)
        down, up = estimator.jumps()
        return ends[0] + down, ends[1] + up

    def as_first_stage(self, review: Linearised) -> FirstStage:
        """Its own error, for the interval of a review of its labels."""
        linear, spread = self.linear, self.spread
        share, terms = seen_twice(review, linear, self._scope), review.own * review.residual
        chance = 1 - review.inclusion
        return FirstStage(
            variance=max(spread.variance - share @ (chance * terms**2), 0.0),
            third_moment=spread.tilt * spread.variance - share**1.5 @ (chance**2 * terms**3),
            n_units=round(spread.degrees_of_freedom) + 1,
            erring_together=0.0,  # each phase has a pseudo-draw of its own
            bias=linear.bias,
            surprise=tuple(self.surprise),
            gaps=tuple(extreme.value - linear.value for extreme in self._extremes),
        )

    def _end(self, value: float, spread: Spread, side: int, level: float) -> float:
        surprise = self.surprise[side]
        if not self.is_share:
            return value_end(value, spread, surprise, side, level)
        low, high = self.linear.limits
        share, span = (value - low) / (high - low), high - low
        # As in Brown, Cai and DasGupta's form of Jeffreys' interval, one case may be a fluke.
        is_near = (share > 0.5) == side
        if (not is_near) <= self._n_cases(side, is_near=is_near) <= 1:
            return self.linear.limits[side]
        rule = ratio_end if self._is_ratio else share_end
        return low + span * rule(share, spread.in_units_of(span), surprise / span, side, level)

    def _n_cases(self, side: int, *, is_near: bool) -> float:
        """Of answers that hold the metric off that limit.

        Near the limit each counts as far as it was left to chance.
        """
        linear, estimator = self.linear, self.linear.estimator
        influence, chance = linear.influence, 1 - linear.inclusion
        if self._first_stage is not None or not is_near:
            influence = linear.metric.influence(linear.totals, estimator.answers, estimator.labels)
            chance = np.ones(len(influence))
        return float(chance @ (influence < 0 if side else influence > 0))

    def _spread(self, terms: Array) -> Spread:
        weights = self.linear.estimator.weights
        random = (weights.own > 0) & (weights.inclusion < 1)
        neighbours, inclusion = weights.neighbours[random], weights.inclusion[random]
        spread = spread_of_values(terms[random], neighbours, inclusion)
        if self.is_share:
            # Korn and Graubard's count: the draws, less the groups that they are compared in.
            freedom = max(len(neighbours) - len(np.unique(neighbours)), 2)
            spread = replace(spread, degrees_of_freedom=freedom)
        if (first := self._first_stage) is None or not spread.variance + first.variance:
            return spread
        variance = spread.variance + first.variance
        # Satterthwaite's count for a sum of two variances.
        doubt = spread.variance**2 / spread.degrees_of_freedom
        doubt += first.variance**2 / max(first.n_units - 1, 1)
        tilt = (spread.tilt * spread.variance + first.third_moment) / variance
        return Spread(variance, tilt, variance**2 / doubt)

    @cached_property
    def surprise(self) -> Array:
        """Down and up: how far the estimate would move with one unforeseen label among the draws.

        It is the mean over the pool's items, not over the draws, since such labels fall anywhere.
        """
        linear, estimator = self.linear, self.linear.estimator
        together = self._stage.erring_together
        unsampled = unsampled_share(estimator.items, self._scope)
        by_draw = linear.own * (1 - linear.inclusion)
        if estimator.is_census:
            probe = estimator.answered[:: 1 + len(estimator.answered) // _PROBE]
            weight = unsampled_share(estimator.pool.take(probe), self._scope)
            surprise = self._typical(together * weight * linear.surprises_at(probe))
        else:
            jump = (together * unsampled + by_draw) * linear.surprises
            surprise = np.maximum(self._typical(jump), self._of_strata(jump) * self.is_share)
        for side in np.flatnonzero(linear.is_unbounded):
            residual = linear.residual * (estimator.status == LABELLED) * (1 if side else -1)
            surprise[side] = beyond_the_largest(residual, unsampled + by_draw)
        return np.maximum(surprise, self._stage.surprise)

    def _of_strata(self, jump: Array) -> Array:
        """A rule draws least from the strata that look flawless, so each has a pseudo-draw."""
        sample, drawn = self.linear.estimator.evidence.sample, self.linear.estimator.drawn
        by_strata = np.array([not round_.n_cells for round_ in sample.rounds], bool)
        stratum = np.where(by_strata[sample.draws.round[drawn]], sample.draws.cell[drawn], -1)
        each = (self._typical(jump[:, stratum == h]) for h in np.unique(stratum[stratum >= 0]))
        return np.asarray(np.sqrt(STRATUM_SHARE * sum((own**2 for own in each), np.zeros(2))))

    def _typical(self, jump: Array) -> Array:
        """A draw's jump counts by the items that it stands for. In a ratio it counts by its share
        of the variance, or the many items that hardly matter would hide the few that do."""
        say = jump**2 if self._is_ratio else jump
        return np.asarray(np.sum(say * jump, axis=1) / np.maximum(say.sum(axis=1), 1e-300))
