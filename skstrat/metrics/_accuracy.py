"""Accuracy, and accuracy within the top k."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.checks import check_count
from skstrat._data.pool import OTHER_CLASS, Keep, Pool
from skstrat._data.types import Array
from skstrat.metrics._base import Bounds, MeanMetric


@dataclass(frozen=True)
class Accuracy(MeanMetric):
    """The share of predictions that are right. Its name is ``"accuracy"``."""

    @property
    def _name(self) -> str:
        return "accuracy"

    def _of_items(self, items: Pool, truth: Array) -> Array:
        return items.is_right(truth).astype(float)

    def _per_item(self, items: Pool, truth: Array | None) -> Array:
        return np.broadcast_to(1.0, items.size) if truth is None else self._of_items(items, truth)

    def _totals(self, items: Pool, truth: Array | None, weights: Array) -> Array:
        # The baseline needs no pass over the predictions.
        if truth is None:
            return np.full(2, weights.sum())
        return super()._totals(items, truth, weights)

    def _takes_verdicts(self, pool: Pool) -> bool:
        return True

    def _suits_reserve(self, pool: Pool) -> bool:
        return True

    def _slope(self, pool: Pool) -> float:
        return -1.0

    def _departure_bounds(self, pool: Pool) -> Bounds:
        return -1.0, 0.0

    def _alternatives(self, items: Pool) -> tuple[Array, Array]:
        return np.full((1, items.size), OTHER_CLASS), np.ones((1, items.size))


@dataclass(frozen=True)
class MicroAverage(Accuracy):
    """With one label an item, micro-averaged precision, recall and F-scores are the accuracy."""

    name: str

    @property
    def _name(self) -> str:
        return self.name


@dataclass(frozen=True)
class TopKAccuracy(MeanMetric):
    """The share of items whose true class is among the model's k likeliest.

    Its name is ``"top_k_accuracy"``, or for example ``"top_5_accuracy"``.

    Parameters
    ----------
    k : int, default=2
        How many classes count.
    """

    k: int = 2

    @property
    def _name(self) -> str:
        return f"top_{self.k}_accuracy"

    def _keep(self) -> Keep:
        return Keep(top_k=check_count("k", self.k))

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        ranking = pool.output.ranking
        if ranking is None or ranking.shape[1] < min(self._keep().top_k, pool.output.n_columns):
            raise ValueError(
                f"{self._name} needs the model's {self.k} likeliest classes, which were not "
                "kept. Fit on a model or a table of scores, with this metric in the metric list."
            )

    def _top(self, items: Pool) -> Array:
        assert items.output.ranking is not None
        return items.output.ranking[:, : self.k]

    def _of_items(self, items: Pool, truth: Array) -> Array:
        return np.asarray((self._top(items) == truth[:, None]).any(axis=1), float)

    def _alternatives(self, items: Pool) -> tuple[Array, Array]:
        truths = np.vstack([self._top(items).T[:2], np.full(items.size, OTHER_CLASS)])
        return truths, (truths != items.predicted).astype(float)
