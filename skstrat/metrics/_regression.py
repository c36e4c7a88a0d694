"""Errors of a regressor."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat.metrics._base import Bounds, MeanMetric


class _RegressionError(MeanMetric):
    _task = "regression"

    def _has_baseline(self, pool: Pool) -> bool:
        return False

    def _bounds(self, pool: Pool) -> Bounds:
        return 0.0, np.inf


@dataclass(frozen=True)
class MeanAbsoluteError(_RegressionError):
    """A regressor's mean absolute error. Its name is ``"mean_absolute_error"``."""

    @property
    def _name(self) -> str:
        return "mean_absolute_error"

    def _of_items(self, items: Pool, truth: Array) -> Array:
        return np.asarray(np.abs(truth - items.predicted))


@dataclass(frozen=True)
class MeanSquaredError(_RegressionError):
    """A regressor's mean squared error. Its name is ``"mean_squared_error"``."""

    @property
    def _name(self) -> str:
        return "mean_squared_error"

    def _of_items(self, items: Pool, truth: Array) -> Array:
        return np.asarray(np.square(truth - items.predicted))
