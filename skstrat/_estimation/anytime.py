"""Intervals that hold at every look, by betting against each candidate value.

After Waudby-Smith and Ramdas, "Estimating means of bounded random variables by betting". A round
multiplies the wealth by one factor a cell, all with the same bet. The cells are independent and
their gains average 0 if the candidate is true, so the product has a mean of at most 1. By Ville's
inequality the wealth then ever reaches 1 / alpha with probability at most alpha.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from skstrat._data.types import Array

# The wealth is split over fixed bets, so that no bet depends on the order in which answers came.
_BETS = 2.0 ** -np.arange(-1, 9)[:, None]
_SPLIT = np.array([0.5, 1, 3, 3, 2, 1, 0.5, 0.25, 0.25, 0.25])
_MOST_AT_RISK = 0.95


@dataclass(frozen=True)
class Game:
    """Whole rounds of draws, in units of the pool's mean."""

    baseline: float  # the mean if no drawable item departed from its baseline
    share: float  # of one item in the pool
    scale: float  # the widest that the drawable items could move the mean
    departure: Array  # of each draw; NaN while pending; minus the baseline if skipped
    skipped: Array
    control: Array
    boost: Array  # the round's size over the draw's probability
    departure_bounds: tuple[float, float]
    sizes: Array  # of each round, as are the rest
    control_total: Array
    largest_boost: Array
    residual_bounds: tuple[float, float]

    def interval(self, bounds: tuple[float, float], confidence_level: float) -> tuple[float, float]:
        if not len(self.sizes):
            return bounds
        goal = np.log(2 / (1 - confidence_level))
        return self._edge(1, *bounds, goal), self._edge(-1, *bounds[::-1], goal)

    def _edge(self, side: int, outer: float, inner: float, goal: float) -> float:
        """The last candidate that this side's bets reject, coming from `outer`."""

        def excess(candidate: float) -> float:
            return self._best_log_wealth(side, candidate) - goal

        if excess(outer) <= 0:
            return outer
        if excess(inner) > 0:
            return inner
        return float(brentq(excess, outer, inner, xtol=1e-6 * abs(inner - outer)))

    def _best_log_wealth(self, side: int, candidate: float) -> float:
        """The most wealth at the end of any round. Pending draws count at their worst."""
        worst = 0 if side > 0 else 1
        departure = np.where(np.isnan(self.departure), self.departure_bounds[worst], self.departure)
        # An item that cannot be labelled is neutral: it takes the candidate's own value.
        departure = departure + self.skipped * candidate
        ends = np.cumsum(self.sizes)
        earlier = np.r_[0, np.cumsum(departure)][ends - self.sizes]
        centre = side * (self.baseline - candidate + self.share * (earlier + self.control_total))
        downside = -centre - side * self.share * self.largest_boost * self.residual_bounds[worst]
        bet = np.minimum(_BETS / self.scale, _MOST_AT_RISK / np.maximum(downside, 1e-300))
        gain = np.repeat(centre, self.sizes) + side * self.share * self.boost * (
            departure - self.control
        )
        log_wealth = np.cumsum(np.log1p(np.repeat(bet, self.sizes, axis=1) * gain), axis=1)[
            :, ends - 1
        ]
        peak = log_wealth.max()
        return float(peak + np.log(np.max(_SPLIT @ np.exp(log_wealth - peak)) / _SPLIT.sum()))
