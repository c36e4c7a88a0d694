"""Losses of predicted probabilities."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Keep, Pool
from skstrat._data.types import Array, Bounds
from skstrat.metrics._base import MeanMetric, check_all_scored, check_predictions
from skstrat.metrics._scores import has_two_classes
from skstrat.metrics._traits import Traits


class _ProbabilityLoss(MeanMetric):
    greater_is_better = False
    _traits = Traits(is_mean=True, counts_items=False, keep=Keep(probabilities=True))

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self.display_name, pool)
        check_all_scored(self.display_name, pool)
        output = pool.output
        binary = _is_binary(pool) and output.is_probability and output.n_columns in (0, 2)
        if output.probabilities is None and not binary:
            raise ValueError(
                f"{self.display_name} needs the probability of every class, which was not kept. "
                "Fit on a model or a table whose rows sum to 1, with this metric in the metric "
                "list."
            )

    def _chance_of(self, items: Pool, labels: Array) -> Array:
        """The probability that the model gave each true class."""
        table = items.output.probabilities
        if table is None:
            confidence = np.asarray(items.output.confidence, float)
            return np.where(labels == items.predicted, confidence, 1 - confidence)
        has_column = (labels >= 0) & (labels < table.shape[1])
        column = np.where(has_column, labels, 0).astype(np.int64)
        return np.where(has_column, table[np.arange(items.size), column].astype(float), 0.0)


def _in_own_type(loss: Array, epsilon: float) -> Array:
    """scikit-learn takes the logarithm in the probabilities' type, which shows in float16."""
    is_half = epsilon == np.finfo(np.float16).eps
    return np.asarray(np.asarray(loss, np.float16) if is_half else loss, float)


def _is_binary(pool: Pool) -> bool:
    return pool.classes is not None and pool.classes.is_binary


@dataclass(frozen=True)
class LogLoss(_ProbabilityLoss):
    """Minus the log of the true class's probability. Its name is ``"log_loss"``.

    As in scikit-learn, probabilities are clipped at the precision of their type.
    """

    display_name = "log_loss"

    def limits(self, items: Pool) -> Bounds:
        return 0.0, float(_in_own_type(-np.log(epsilon := items.output.epsilon), epsilon))

    def _per_item(self, items: Pool, labels: Array) -> Array:
        epsilon = items.output.epsilon
        loss = -np.log(np.clip(self._chance_of(items, labels), epsilon, 1 - epsilon))
        return _in_own_type(loss, epsilon)


@dataclass(frozen=True)
class BrierScore(_ProbabilityLoss):
    """The squared distance of the probabilities from the truth. Its name is ``"brier_score"``.

    As in scikit-learn it lies in [0, 1] for two classes, and in [0, 2] for more.
    """

    display_name = "brier_score"

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0 if has_two_classes(items) else 2.0

    def _per_item(self, items: Pool, labels: Array) -> Array:
        chance, table = self._chance_of(items, labels), items.output.probabilities
        if table is None:
            return np.asarray(np.square(1 - chance))
        distance = np.einsum("ij,ij->i", table, table, dtype=float) - 2 * chance + 1
        return np.asarray(distance / 2 if has_two_classes(items) else distance)
