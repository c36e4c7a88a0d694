"""The variance of a weighted sum of draws, and the three rules for a fixed interval around it.

Each rule adds a `surprise` to its end: the effect of a pseudo-draw.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from skstrat._data.types import Array

# The pseudo-draw's variance counts so many times. A uniform sample without an error then gets
# Wilson's lower end; with less, accurate models with scattered errors are covered too seldom.
CAUTION = 1.5
# One heavy value can make up most of an estimate. The side on which the variance would then fall
# is shortened by only this share of what a score test allows.
_EASING = 0.15
_ROUNDING = 1e-24  # of the terms' squares, where equal terms leave a variance of nearly 0


def centred(terms: Array, neighbours: Array) -> tuple[Array, Array]:
    """Each term less its neighbours' mean, and their number. One alone is measured from 0."""
    count = np.bincount(neighbours)[neighbours]
    return terms - np.where(count > 1, np.bincount(neighbours, terms)[neighbours] / count, 0), count


def design_variance(terms: Array, neighbours: Array, inclusion: Array | float = 0.0) -> float:
    """Of `terms.sum()`, from how the terms differ among neighbours, as in a stratified sample."""
    residual, count = centred(terms, neighbours)
    return float(np.sum((1 - inclusion) * residual**2 * count / np.maximum(count - 1, 1)))


@dataclass(frozen=True)
class Spread:
    """If the truth lay d above the estimate, its variance would be `variance + tilt * d`."""

    variance: float
    tilt: float = 0.0
    degrees_of_freedom: float = 1.0

    def in_units_of(self, unit: float) -> "Spread":
        return Spread(self.variance / unit**2, self.tilt / unit, self.degrees_of_freedom)

    def quantile(self, confidence_level: float) -> float:
        return float(stdtrit(self.degrees_of_freedom, (1 + confidence_level) / 2))

    def margins(self, confidence_level: float) -> tuple[float, float]:
        """How far below and above the estimate a score test accepts."""
        square = self.quantile(confidence_level) ** 2

        def reach(tilt: float) -> float:
            half = square * (tilt if tilt > 0 else _EASING * tilt) / 2
            return float(half + np.sqrt(half**2 + square * self.variance))

        return reach(-self.tilt), reach(self.tilt)


def share_end(share: float, spread: Spread, surprise: float, side: int, level: float) -> float:
    """For a mean of verdicts: Jeffreys' interval at the effective sample size.

    After Korn and Graubard, "Confidence intervals for proportions with small expected number of
    positive counts estimated from survey data". Side 0 is the lower end.
    """
    share = min(max(share, 0.0), 1.0)
    room = 1 - share if side else share
    moved = share + (1 if side else -1) * room * surprise / (room + surprise + 1e-300)
    variance = spread.variance * (spread.quantile(level) / ndtri((1 + level) / 2)) ** 2
    if not (variance := variance + CAUTION * surprise**2):
        return share
    size = max(moved * (1 - moved) / variance, 1.0)
    tail = (1 + level) / 2 if side else (1 - level) / 2
    end = float(betaincinv(size * share + 0.5, size * (1 - share) + 0.5, tail))
    return max(end, share) if side else min(end, share)


def ratio_end(ratio: float, spread: Spread, surprise: float, side: int, level: float) -> float:
    """For a ratio of counts: as for a share, but no nearer than the draws' own skewness allows.

    A few draws of a rare class can carry the ratio, and skew it against the beta law.
    """
    ends = (
        share_end(ratio, spread, surprise, side, level),
        value_end(ratio, spread, 0.0, side, level),
    )
    return max(ends) if side else min(ends)


def value_end(value: float, spread: Spread, surprise: float, side: int, level: float) -> float:
    """For real values and differences: Student's interval, tilted by the draws' skewness.

    After Johnson, "Modified t tests and confidence intervals for asymmetrical populations".
    """
    unseen = -np.log(1 - level) * surprise  # the rule of three
    return float(value + (1 if side else -1) * np.hypot(spread.margins(level)[side], unseen))


def spread_of_values(terms: Array, neighbours: Array, inclusion: Array | float = 0.0) -> Spread:
    """For values of unknown law: their skewness tilts the interval, and heavy tails widen it."""
    variance = design_variance(terms, neighbours, inclusion)
    if not variance > _ROUNDING * (terms @ terms):
        return Spread(0.0)
    residual, count = centred(terms / np.sqrt(variance), neighbours)
    # Centring among few neighbours shrinks the third moment by this factor.
    shrunk = np.where(count > 2, (count - 1) * (count - 2) / count**2, 1)
    tilt = np.sqrt(variance) * np.sum((1 - inclusion) ** 2 * residual**3 / shrunk)
    squares = (1 - inclusion) * residual**2
    # Satterthwaite's count, from how much of the variance rests on a few terms.
    unevenness = np.sum((squares - squares.mean()) ** 2) / squares.sum() ** 2
    most = max(len(terms) - len(np.unique(neighbours)), 1)
    freedom = min(most, 2 / max(float(unevenness), 1e-12))
    return Spread(variance, float(tilt), degrees_of_freedom=freedom)
