"""Accuracy, and accuracy within the top k."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.checks import check_count
from skstrat._data.pool import Keep, Pool
from skstrat._data.types import Array
from skstrat.metrics._base import Share
from skstrat.metrics._traits import Traits


@dataclass(frozen=True)
class Accuracy(Share):
    """The share of predictions that are right. Its name is ``"accuracy"``."""

    display_name = "accuracy"
    _traits = Traits(is_mean=True, takes_verdicts=True)

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return items.is_right(labels).astype(float)

    def _per_guess(self, items: Pool, labels: Array) -> Array:
        return items.is_right(labels).astype(np.float32)


@dataclass(frozen=True)
class MicroAverage(Accuracy):
    """With one label an item, micro-averaged precision, recall and F-scores are the accuracy."""

    name: str

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return self.name


@dataclass(frozen=True)
class TopKAccuracy(Share):
    """The share of items whose true class is among the model's k likeliest.

    Its name is ``"top_k_accuracy"``, or for example ``"top_5_accuracy"``.

    Parameters
    ----------
    k : int, default=2
        How many classes count.
    """

    k: int = 2

    @property
    def display_name(self) -> str:
        return f"top_{self.k}_accuracy"

    @cached_property
    def _traits(self) -> Traits:
        return Traits(is_mean=True, keep=Keep(top_k=check_count("k", self.k)))

    def _check(self, pool: Pool) -> None:
        super()._check(pool)
        ranking = pool.output.ranking
        n_classes = pool.output.n_columns or np.inf  # Records may be of only the likeliest.
        if ranking is None or ranking.shape[1] < min(self._traits.keep.top_k, n_classes):
            raise ValueError(
                f"{self.display_name} needs the model's {self.k} likeliest classes, which were not "
                "kept. Fit on a model, a table of scores or so many records an item, with this "
                "metric in the metric list."
            )

    def _top(self, items: Pool) -> Array:
        assert items.output.ranking is not None
        return items.output.ranking[:, : self.k]

    def _per_item(self, items: Pool, labels: Array) -> Array:
        return np.asarray((self._top(items) == labels[:, None]).any(axis=1), float)
