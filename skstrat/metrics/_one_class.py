"""What a screen leaves behind, and how common a class is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, Metric, Share, check_predictions
from skstrat.metrics._scores import no_answer_code, positive_code


@dataclass(frozen=True, kw_only=True)
class OfOneClass(Metric):
    """A share that is about one class against all others."""

    pos_label: Any = 1

    average = "binary"

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)
        self._positive(pool)

    def _positive(self, pool: Pool) -> int:
        return positive_code(pool, self.pos_label)


@dataclass(frozen=True, kw_only=True)
class Prevalence(OfOneClass, Share):
    """The share of the pool that truly is of a class, whatever the model predicts.

    Its name is ``"prevalence"``. ``estimate_by_class("prevalence")`` gives that of each class.

    Parameters
    ----------
    pos_label : label, default=1
        The class.
    """

    display_name = "prevalence"

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray(labels == self._positive(items), float)


class _AmongNegatives(OfOneClass):
    """The totals count the predicted negatives that are negative, and those that are not."""

    _counted: int  # which of the two

    def terms(self, items: Pool, labels: Array) -> Array:
        is_positive, is_left = labels == self._positive(items), self._matters(items)
        return np.column_stack([is_left & ~is_positive, is_left & is_positive])

    def value(self, totals: Array) -> float:
        if totals.sum() <= NOTHING * np.abs(totals).sum():
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined: no item is predicted as negative."
            )
        return float(totals[self._counted] / totals.sum())

    def _gradient(self, totals: Array) -> Array:
        return np.asarray(((np.arange(2) == self._counted) - self.value(totals)) / totals.sum())

    def _matters(self, pool: Pool) -> Array:
        return ~np.isin(pool.predicted, [self._positive(pool), no_answer_code(pool)])

    def _blocks(self, pool: Pool) -> Array:
        return ~self._matters(pool)


@dataclass(frozen=True, kw_only=True)
class NegativePredictiveValue(_AmongNegatives):
    """The share of predicted negatives that are negative.

    Its name is ``"negative_predictive_value"``, or ``"npv"``.

    Parameters
    ----------
    pos_label : label, default=1
        The positive class. All others are negative.
    """

    display_name = "negative_predictive_value"
    _counted = 0


@dataclass(frozen=True, kw_only=True)
class FalseOmissionRate(_AmongNegatives):
    """The share of predicted negatives that are positive, which document review calls elusion.

    Its name is ``"false_omission_rate"``.

    Parameters
    ----------
    pos_label : label, default=1
        The positive class. All others are negative.
    """

    display_name = "false_omission_rate"
    greater_is_better = False
    _counted = 1
