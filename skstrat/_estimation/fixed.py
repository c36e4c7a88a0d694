"""The variance of a weighted sum of draws, and the fixed-sample interval around it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from skstrat._data.types import Array

# With unequal weights, one heavy error can make up most of an estimate. The side on which the
# variance would fall must then not be shortened as much as Wilson's interval shortens it.
_EASING = 0.15


def _centred(terms: Array, neighbours: Array) -> tuple[Array, Array]:
    """Each term less its neighbours' mean, and their number. One alone is measured from 0."""
    count = np.bincount(neighbours)[neighbours]
    return terms - np.where(count > 1, np.bincount(neighbours, terms)[neighbours] / count, 0), count


def design_variance(terms: Array, neighbours: Array, inclusion: Array | float = 0.0) -> float:
    """Of `terms.sum()`, from how the terms differ among neighbours, as in a stratified sample."""
    residual, count = _centred(terms, neighbours)
    return float(np.sum((1 - inclusion) * residual**2 * count / np.maximum(count - 1, 1)))


@dataclass(frozen=True)
class Spread:
    """If the truth lay d above the estimate, its variance would be V + tilt d - bend d²."""

    variance: float
    tilt: float = 0.0
    bend: float = 0.0
    degrees_of_freedom: float = np.inf
    easing: float = _EASING  # the share of the tilt that counts where it shortens a side
    least_margin: float = 0.0  # in quantiles

    def margins(self, confidence_level: float) -> tuple[float, float]:
        """How far below and above the estimate a score test accepts.

        With an easing of 1, on a uniform sample of verdicts, this is Wilson's interval.
        """
        tail = (1 + confidence_level) / 2
        finite = np.isfinite(self.degrees_of_freedom)
        square = float(stdtrit(self.degrees_of_freedom, tail) if finite else ndtri(tail)) ** 2
        lead = 1 + square * self.bend

        def reach(tilt: float) -> float:
            half = square * (tilt if tilt > 0 else self.easing * tilt) / 2
            root = float(half + np.sqrt(half**2 + lead * square * self.variance)) / lead
            return max(root, self.least_margin * square**0.5)

        return reach(-self.tilt), reach(self.tilt)


def spread_of_values(terms: Array, neighbours: Array, inclusion: Array | float = 0.0) -> Spread:
    """For values of unknown law: their skewness tilts the interval, and heavy tails widen it."""
    variance = design_variance(terms, neighbours, inclusion)
    if not variance:
        return Spread(0.0, degrees_of_freedom=1.0)
    residual, count = _centred(terms / np.sqrt(variance), neighbours)
    # Centring among few neighbours shrinks the third moment by this factor.
    shrunk = np.where(count > 2, (count - 1) * (count - 2) / count**2, 1)
    tilt = np.sqrt(variance) * np.sum((1 - inclusion) ** 2 * residual**3 / shrunk)
    squares = (1 - inclusion) * residual**2
    # Satterthwaite's count, from how much of the variance rests on a few terms.
    unevenness = np.sum((squares - squares.mean()) ** 2) / squares.sum() ** 2
    most = max(len(terms) - len(np.unique(neighbours)), 1)
    freedom = min(most, 2 / max(float(unevenness), 1e-12))
    return Spread(variance, float(tilt), degrees_of_freedom=freedom)


@dataclass(frozen=True)
class ErrorModel:
    """What each draw might have shown: an error with this chance, and its effect's moments."""

    chance: Array
    moments: Array  # (3, draws): the mean effect of an error, its square and its cube

    @property
    def mean(self) -> Array:
        return np.asarray(self.chance * self.moments[0])

    @property
    def variance(self) -> Array:
        return np.asarray(self.chance * self.moments[1] - self.mean**2)

    def spread(self, weight: Array, inclusion: Array) -> Spread:
        """Of the weighted sum. It knows of errors that are too rare to have been seen."""
        raw = self.chance * self.moments
        third = raw[2] - 3 * raw[0] * raw[1] + 2 * raw[0] ** 3
        parts = weight**2 * (1 - inclusion) * self.variance
        variance = float(parts.sum())
        if variance <= 0:
            return Spread(0.0)
        tilt = np.sum(weight**3 * (1 - inclusion) ** 2 * third) / variance
        bend = np.sum((1 - inclusion) * (parts / variance) ** 2)
        return Spread(variance, float(tilt), float(bend))
