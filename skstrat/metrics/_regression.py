"""Errors of a regressor, and the mean of labels that are numbers."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, MeanMetric, Metric, check_predictions, checked_bounds
from skstrat.metrics._traits import Traits


class _RegressionError(Metric):
    task = "regression"
    greater_is_better = False

    def limits(self, items: Pool) -> Bounds:
        return 0.0, np.inf

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)


@dataclass(frozen=True)
class MeanAbsoluteError(_RegressionError, MeanMetric):
    """A regressor's mean absolute error. Its name is ``"mean_absolute_error"``."""

    display_name = "mean_absolute_error"

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray(np.abs(labels - items.predicted))


@dataclass(frozen=True)
class MeanSquaredError(_RegressionError, MeanMetric):
    """A regressor's mean squared error. Its name is ``"mean_squared_error"``."""

    display_name = "mean_squared_error"

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray(np.square(labels - items.predicted))


@dataclass(frozen=True)
class RootMeanSquaredError(_RegressionError):
    """The root of the mean squared error. Its name is ``"root_mean_squared_error"``."""

    display_name = "root_mean_squared_error"
    _seen = 0.0  # the squared errors among the labels, which no estimate can fall below

    def terms(self, items: Pool, labels: Array) -> Array:
        return np.column_stack([np.square(labels - items.predicted), np.ones(items.size)])

    def value(self, totals: Array) -> float:
        return float(np.sqrt(max(totals[0], self._seen) / totals[1]))

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        settled, weights = copy(self), labelled.weighted(np.ones(labelled.size))
        vars(settled)["_seen"] = float(self.totals(labelled, labels, weights)[0])
        return settled

    def _gradient(self, totals: Array) -> Array:
        root = self.value(totals)
        return np.asarray(np.array([1, -(root**2)]) / (2 * root * totals[1] or np.inf))


@dataclass(frozen=True)
class R2(_RegressionError):
    """One less the squared error's share of the labels' variance. Its name is ``"r2"``."""

    display_name = "r2"
    greater_is_better = True
    _centre = 0.0  # near the labels' mean, so that their variance is not lost to rounding

    def limits(self, items: Pool) -> Bounds:
        return -np.inf, 1.0

    def terms(self, items: Pool, labels: Array) -> Array:
        centred = labels - self._centre
        errors = np.square(labels - items.predicted)
        return np.column_stack([errors, centred**2, centred, np.ones(items.size)])

    def value(self, totals: Array) -> float:
        return float(1 - totals[0] / self._variation(totals))

    def _gradient(self, totals: Array) -> Array:
        variation, mean = self._variation(totals), totals[2] / totals[3]
        unexplained = totals[0] / variation
        return np.asarray(np.r_[-1, unexplained * np.array([1, -2 * mean, mean**2])] / variation)

    def _variation(self, totals: Array) -> float:
        _, squares, total, weight = totals
        if not weight or (variation := squares - total**2 / weight) <= NOTHING * abs(squares):
            raise NotEnoughLabelsError("r2 is not defined so far: it needs labels that differ.")
        return float(variation)

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        settled = copy(self)
        vars(settled)["_centre"] = float(np.mean(labels if len(labels) else pool.predicted))
        return settled


@dataclass(frozen=True, kw_only=True)
class Mean(MeanMetric):
    """The mean of the labels, such as ratings or wins. Its name is ``"mean"``.

    It needs no predictions. Pass a judge's scores to ``fit`` as ``proxy``.

    Parameters
    ----------
    bounds : (float, float), optional
        The lowest and the highest possible label. With them the interval allows for rare labels
        at either end, and can be an anytime one.
    """

    bounds: Bounds | None = None

    task = "regression"
    display_name = "mean"

    def limits(self, items: Pool) -> Bounds:
        return checked_bounds(self.bounds)

    @cached_property
    def _traits(self) -> Traits:
        return Traits(is_mean=True, counts_items=False, label_limits=checked_bounds(self.bounds))

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return labels
