"""The mean and spread of a real-valued signal in each stratum, by ridge regression."""

import numpy as np

from skstrat._data.strata import Profile
from skstrat._data.types import Array
from skstrat.allocation._base import Observed
from skstrat.allocation._forecast import Forecast, features

# Each group's prior weight, in labels.
_PENALTY = {"level": 1e-9, "rank": 15.0, "bend": 10.0, "block": 5.0, "proxy": 25.0}
_FEWEST_ANSWERS = 5
_LEAST_RELATIVE_SPREAD = 0.3


class ValueModel:
    def __init__(self, profile: Profile, bounds: tuple[float, float]) -> None:
        groups = features(profile)
        self._design = np.hstack([groups[name] for name in _PENALTY])
        widths = [groups[name].shape[1] for name in _PENALTY]
        self._penalty = np.diag(np.repeat(list(_PENALTY.values()), widths))
        self._bounds = bounds

    def forecast(self, observed: Observed) -> Forecast:
        count, mean, squares = observed.moments
        flat = np.ones(len(count))
        if count.sum() < _FEWEST_ANSWERS:
            return Forecast(np.clip(0 * flat, *self._bounds), flat)
        fitted = np.clip(self._smooth(count, mean), *self._bounds)
        distance = np.sqrt(squares / np.maximum(count, 1) + (mean - fitted) ** 2)
        typical = np.average(distance, weights=count)
        if typical <= 1e-9 * np.abs(fitted).max():
            return Forecast(fitted, flat)
        spread = np.maximum(self._smooth(count, distance), _LEAST_RELATIVE_SPREAD * typical)
        return Forecast(fitted, spread)

    def _smooth(self, count: Array, values: Array) -> Array:
        weighted = self._design[count > 0].T * count[count > 0]
        normal = weighted @ self._design[count > 0] + self._penalty
        smooth: Array = self._design @ np.linalg.solve(normal, weighted @ values[count > 0])
        return smooth
