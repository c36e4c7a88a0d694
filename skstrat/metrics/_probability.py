"""Losses of predicted probabilities."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Keep, Pool
from skstrat._data.strata import Stakes
from skstrat._data.types import Array
from skstrat.metrics._base import Bounds, MeanMetric, check_predictions, stakes_in_octaves


class _ProbabilityLoss(MeanMetric):
    def _keep(self) -> Keep:
        return Keep(probabilities=True)

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        check_predictions(self._name, pool)
        output = pool.output
        binary = _is_binary(pool) and output.is_probability and output.n_columns in (0, 2)
        if output.probabilities is None and not binary:
            raise ValueError(
                f"{self._name} needs the probability of every class, which was not kept. Fit on "
                "a model or a table whose rows sum to 1, with this metric in the metric list."
            )

    def _chance_of(self, items: Pool, truth: Array) -> Array:
        """The probability that the model gave each true class."""
        table = items.output.probabilities
        if table is None:
            confidence = np.asarray(items.output.confidence, float)
            return np.where(truth == items.predicted, confidence, 1 - confidence)
        has_column = (truth >= 0) & (truth < table.shape[1])
        column = np.where(has_column, truth, 0).astype(np.int64)
        return np.where(has_column, table[np.arange(items.size), column].astype(float), 0.0)


def _is_binary(pool: Pool) -> bool:
    return pool.classes is not None and pool.classes.is_binary


@dataclass(frozen=True)
class LogLoss(_ProbabilityLoss):
    """Minus the log of the true class's probability. Its name is ``"log_loss"``.

    As in scikit-learn, probabilities are clipped at the precision of their type.
    """

    @property
    def _name(self) -> str:
        return "log_loss"

    def _bounds(self, pool: Pool) -> Bounds:
        return 0.0, float(-np.log(pool.output.epsilon))

    def _of_items(self, items: Pool, truth: Array) -> Array:
        epsilon = items.output.epsilon
        return np.asarray(-np.log(np.clip(self._chance_of(items, truth), epsilon, 1 - epsilon)))

    def _stakes(self, pool: Pool) -> Stakes:
        doubt = np.maximum(1 - self._chance_of(pool, pool.predicted), pool.output.epsilon)
        return stakes_in_octaves(1 - np.log(doubt))


@dataclass(frozen=True)
class BrierScore(_ProbabilityLoss):
    """The squared distance of the probabilities from the truth. Its name is ``"brier_score"``.

    As in scikit-learn it lies in [0, 1] for two classes, and in [0, 2] for more.
    """

    @property
    def _name(self) -> str:
        return "brier_score"

    def _bounds(self, pool: Pool) -> Bounds:
        return 0.0, 1.0 if _is_binary(pool) else 2.0

    def _of_items(self, items: Pool, truth: Array) -> Array:
        chance, table = self._chance_of(items, truth), items.output.probabilities
        if table is None or _is_binary(items):
            return np.asarray(np.square(1 - chance))
        return np.asarray(np.einsum("ij,ij->i", table, table, dtype=float) - 2 * chance + 1)
