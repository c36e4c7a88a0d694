"""The fixed interval of a linearised metric: its variance, and the choice of a rule."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from skstrat._data.types import Array, Bounds
from skstrat._inference.first_stage import FirstStage, first_stage
from skstrat._inference.interval import (
    Spread,
    ratio_end,
    share_end,
    spread_of_values,
    value_end,
)
from skstrat._inference.linearise import Linearised
from skstrat._inference.pseudo_draw import pseudo_draw
from skstrat._inference.review import seen_twice
from skstrat.exceptions import NotEnoughLabelsError


class Fixed:
    def __init__(self, linear: Linearised, scope: str, stage: FirstStage | None = None) -> None:
        """`stage` is given where the pool is itself a sample that has been weighed already."""
        self.linear, self._scope, pool = linear, scope, linear.estimator.pool
        self._has_stage = stage is not None or scope == "population" or pool.weight is not None
        self._stage = stage or (first_stage(linear, scope) if self._has_stage else FirstStage())
        own = pseudo_draw(linear, scope, self._stage.erring_together)
        self.surprise = np.maximum(own, self._stage.surprise)
        self.spread = self._spread(linear.terms)
        self._extremes = [linear.extreme(side) for side in (0, 1)]

    @property
    def value(self) -> float:
        """Where no label holds a share off its limit, only the forecast's noise would."""
        linear = self.linear
        if linear.is_share and not self._has_stage and not len(linear.estimator.gaps[0]):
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
        is_flat = linear.shows_no_variation or self._stage.shows_no_variation
        for side, extreme in enumerate(self._extremes):
            spread = self.spread if extreme.terms is linear.terms else self._spread(extreme.terms)
            # The correction of a bias is itself in doubt, so the interval holds with it or without.
            value = extreme.value + self._stage.gaps[side] - self._stage.bias
            value += (max if side else min)(linear.bias + self._stage.bias, 0.0)
            end = self._end(value, spread, side, level)
            ends.append(linear.limits[side] if is_flat and linear.is_unbounded[side] else end)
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
            shows_no_variation=linear.shows_no_variation and not spread.variance,
            surprise=tuple(self.surprise),
            gaps=tuple(extreme.value - linear.value for extreme in self._extremes),
        )

    def _end(self, value: float, spread: Spread, side: int, level: float) -> float:
        surprise = self.surprise[side]
        if not self.linear.is_share:
            return value_end(value, spread, surprise, side, level)
        low, high = self.linear.limits
        share, span = (value - low) / (high - low), high - low
        if self._may_be_fluke(side, is_near=(share > 0.5) == side):
            return self.linear.limits[side]
        rule = ratio_end if self.linear.is_ratio else share_end
        return low + span * rule(share, spread.in_units_of(span), surprise / span, side, level)

    def _may_be_fluke(self, side: int, *, is_near: bool) -> bool:
        """Whether one case holds the metric off that limit, as in Brown, Cai and DasGupta's form
        of Jeffreys' interval. Near the limit each counts as far as it was left to chance."""
        linear, estimator = self.linear, self.linear.estimator
        influence, chance = linear.influence, 1 - linear.inclusion
        if self._has_stage or not is_near:
            influence = linear.metric.influence(linear.totals, estimator.answers, estimator.labels)
            chance = np.ones(len(influence))
        n_cases = chance @ (influence < 0 if side else influence > 0)
        return bool(n_cases <= 1 if is_near else n_cases == 1)

    def _spread(self, terms: Array) -> Spread:
        weights = self.linear.estimator.weights
        random = (weights.own > 0) & (weights.inclusion < 1)
        neighbours, inclusion = weights.neighbours[random], weights.inclusion[random]
        spread = spread_of_values(terms[random], neighbours, inclusion)
        if self.linear.is_share:
            # Korn and Graubard's count: the draws, less the groups that they are compared in.
            freedom = max(len(neighbours) - len(np.unique(neighbours)), 2)
            spread = replace(spread, degrees_of_freedom=freedom)
        first = self._stage
        if not self._has_stage or not spread.variance + first.variance:
            return spread
        variance = spread.variance + first.variance
        # Satterthwaite's count for a sum of two variances.
        doubt = spread.variance**2 / spread.degrees_of_freedom
        doubt += first.variance**2 / max(first.n_units - 1, 1)
        tilt = (spread.tilt * spread.variance + first.third_moment) / variance
        return Spread(variance, tilt, variance**2 / doubt)
