"""Functions of the whole confusion matrix: a user's own, and two measures of agreement."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import NOTHING, Metric, check_predictions, checked_bounds, function_name
from skstrat.metrics._confusion import true_columns
from skstrat.metrics._traits import Traits

_MOST_CLASSES = 100  # the function is called once for each cell, to find its derivative
_NUDGE = 1e-7  # of the whole matrix


@dataclass(frozen=True)
class FromConfusionMatrix(Metric):
    """Any smooth function of the confusion matrix.

    Parameters
    ----------
    function : callable
        ``function(matrix)`` returns one number. `matrix` holds shares of the pool, with a row
        for each true class and a column for each predicted one, in the order of ``classes_``.
        They are estimates, so a small one can be below 0.
    bounds : (float, float), optional
        The least and the most that it can return.
    name : str, optional
        For the result. The default is the function's name.
    greater_is_better : bool, optional
        A leaderboard needs it to tell the best model.

    Examples
    --------
    >>> from skstrat.metrics import FromConfusionMatrix
    >>> npv = FromConfusionMatrix(lambda m: m[0, 0] / m[:, 0].sum(), bounds=(0, 1), name="npv")
    """

    function: Callable[[Any], Any]
    _: KW_ONLY
    bounds: Bounds | None = None
    name: str | None = None
    greater_is_better: bool | None = None

    _traits = Traits(is_mean_of_ratios=True)  # for all that we know

    @property
    def display_name(self) -> str:
        return self.name or function_name(self.function)

    def limits(self, items: Pool) -> Bounds:
        return checked_bounds(self.bounds)

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        width = len(items.classes or ())
        cells = labels.astype(np.int64) * width + items.predicted
        return np.bincount(cells, weights, width**2).reshape(width, width)

    def value(self, totals: Array) -> float:
        return self._of(self._where_defined(totals))

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        counts, width = self._where_defined(totals), len(totals)
        cells = labels.astype(np.int64) * width + items.predicted
        value, step, slopes = self._of(counts), _NUDGE * counts.sum(), np.zeros(width**2)
        # Only upwards, since the function may not be defined below an empty cell.
        for cell in np.flatnonzero(np.bincount(cells)):
            nudged = counts.copy()
            nudged.flat[cell] += step
            slopes[cell] = (self._of(nudged) - value) / step
        return np.asarray(np.nan_to_num(slopes)[cells])

    def _of(self, counts: Array) -> float:
        with np.errstate(all="ignore"):
            value = self.function(counts / counts.sum())
        if np.ndim(value) or np.asarray(value).dtype.kind not in "fiu":
            raise ValueError(f"{self.display_name} must return one number; got {value!r}.")
        return float(value)

    def _where_defined(self, totals: Array) -> Array:
        """Raising negative counts to 0 biases the value, so it is the last resort."""
        for counts in (totals, totals.clip(0)):
            try:
                if np.isfinite(self._of(counts)):
                    return counts
            except (ValueError, ZeroDivisionError):  # as from math.log
                if counts is not totals:
                    raise
        raise NotEnoughLabelsError(
            f"{self.display_name} is not defined so far: it gave NaN or infinity for the "
            "estimated confusion matrix."
        )

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)
        checked_bounds(self.bounds)
        assert pool.classes is not None
        if pool.classes.is_open or (width := len(pool.classes)) > _MOST_CLASSES:
            raise ValueError(
                f"{self.display_name} needs a confusion matrix of at most {_MOST_CLASSES} "
                'classes, all known in advance: not classes="open".'
            )
        # A function that fails must do so before any label is bought.
        self._of(np.eye(width) * width + 1)


class _Agreement(Metric, ABC):
    """How much more often label and prediction agree than by chance, over a scale.

    The totals hold the right, the true and the predicted items of each class.
    """

    _traits = Traits(takes_other_class=True)
    _width: int
    _is_constant: bool  # whether the model predicts only one class

    @abstractmethod
    def _scale(self, true: Array, predicted: Array) -> tuple[float, Array, Array]:
        """From the classes' shares: the scale, and its derivatives by either."""

    def limits(self, items: Pool) -> Bounds:
        return -1.0, 1.0

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        true, predicted = true_columns(items, labels, self._width), items.predicted
        counted = [(true, weights * (true == predicted)), (true, weights), (predicted, weights)]
        return np.array([np.bincount(codes, share, self._width) for codes, share in counted])

    def value(self, totals: Array) -> float:
        if self._is_constant:
            return 0.0
        right, true, predicted = self._shares(totals)
        return float((right.sum() - true @ predicted) / self._scale(true, predicted)[0])

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        if self._is_constant:
            return np.zeros(items.size)
        (right, true, predicted), value = self._shares(totals), self.value(totals)
        scale, by_true, by_predicted = self._scale(true, predicted)
        by_true, by_predicted = -predicted - value * by_true, -true - value * by_predicted
        columns = true_columns(items, labels, self._width)
        slope = (columns == items.predicted) + by_true[columns] + by_predicted[items.predicted]
        mean = right.sum() + by_true @ true + by_predicted @ predicted
        return np.asarray((slope - mean) / (scale * totals[1].sum()))

    def _shares(self, totals: Array) -> Array:
        shares = totals / (totals[1].sum() or np.inf)
        if not self._scale(*shares[1:])[0] > NOTHING**0.5 or not shares.any():
            raise NotEnoughLabelsError(
                f"{self.display_name} is not defined so far: it needs labels and predictions of "
                "more than one class."
            )
        return np.asarray(shares)

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> Metric:
        settled, n_predicted = (
            copy(self),
            np.count_nonzero(np.bincount(pool.predicted, pool.weights)),
        )
        vars(settled).update(_width=len(pool.classes or ()) + 1, _is_constant=n_predicted == 1)
        return settled


@dataclass(frozen=True)
class MatthewsCorrcoef(_Agreement):
    """The correlation of labels and predictions. Its name is ``"matthews_corrcoef"``."""

    display_name = "matthews_corrcoef"

    def _scale(self, true: Array, predicted: Array) -> tuple[float, Array, Array]:
        of_true, of_predicted = (max(1 - p @ p, 1e-100) for p in (true, predicted))
        scale = float(np.sqrt(of_true * of_predicted))
        return scale, -scale * true / of_true, -scale * predicted / of_predicted


@dataclass(frozen=True)
class CohenKappa(_Agreement):
    """The agreement beyond chance, as a share of the most. Its name is ``"cohen_kappa"``."""

    display_name = "cohen_kappa"

    def _scale(self, true: Array, predicted: Array) -> tuple[float, Array, Array]:
        return float(1 - true @ predicted), -predicted, -true
