"""What a metric is: a smooth function of totals of per-item values.

Most metrics have a baseline, their value if every prediction were right, which is known for the
whole pool. Only the departure from it is left to estimate. `truth=None` asks for the baseline.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from skstrat._data.pool import OTHER_CLASS, Keep, Pool
from skstrat._data.strata import Stakes
from skstrat._data.types import Array

Bounds = tuple[float, float]

ERRORS = "errors"  # the signal of every metric that departs from its baseline only at errors
_MAX_ALTERNATIVES = 1000


class Metric(ABC):
    _task: ClassVar[str] = "classification"

    @property
    @abstractmethod
    def _name(self) -> str: ...

    @abstractmethod
    def _totals(self, items: Pool, truth: Array | None, weights: Array) -> Array:
        """Weighted sums over the items."""

    @abstractmethod
    def _value(self, totals: Array) -> float:
        """The metric. Raises NotEnoughLabelsError where it is not defined."""

    @abstractmethod
    def _influence(self, totals: Array, items: Pool, truth: Array | None) -> Array:
        """How much the metric moves if the pool gains a copy of each item."""

    def _curvature(self, totals: Array, items: Pool) -> Array:
        """The relative growth of an error's effect on each item, as the metric rises by 1."""
        return np.zeros(items.size)

    def _keep(self) -> Keep:
        return Keep()

    def _check(self, pool: Pool) -> None:
        """Raise if the pool lacks what the metric needs."""
        if (pool.classes is None) != (self._task == "regression"):
            kind = "a regressor" if pool.classes is None else "a classifier"
            raise ValueError(f"{self._name} does not apply: this evaluation is of {kind}.")

    def _check_support(self, labelled: Pool, pool: Pool) -> None:  # noqa: B027
        """Raise NotEnoughLabelsError if these labelled draws are too few for a sound estimate.

        `pool` holds the items that they were drawn from.
        """

    def _unseen(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        """How far the metric may move, down and up, in ways that no draw so far speaks of."""
        return 0.0, 0.0

    def _takes_verdicts(self, pool: Pool) -> bool:
        return False

    def _suits_reserve(self, pool: Pool) -> bool:
        """Whether a reserve's weights give the baseline of the whole pool exactly."""
        return False

    def _bounds(self, pool: Pool) -> Bounds:
        return 0.0, 1.0

    def _stakes(self, pool: Pool) -> Stakes:
        return Stakes()

    def _has_baseline(self, pool: Pool) -> bool:
        return True

    def _signal_name(self, pool: Pool) -> object:
        """Metrics with the same name here learn from the same signal."""
        return ERRORS if self._has_baseline(pool) else self

    def _signal(self, items: Pool, truth: Array) -> Array:
        """What allocation learns from."""
        return (~items.is_right(truth)).astype(float)

    def _slope(self, pool: Pool) -> float | None:
        """The departure from the baseline a unit of signal, if it is the same for all items."""
        return None

    def _alternatives(self, items: Pool) -> tuple[Array, Array]:
        """The truths that would make each item an error, and their odds: (ways, items) each."""
        n_classes = len(items.classes or ())
        codes = np.arange(0, n_classes, 1 + n_classes // _MAX_ALTERNATIVES)
        if n_classes < 2:
            codes = np.array([OTHER_CLASS])
        truths = np.broadcast_to(codes[:, None], (len(codes), items.size))
        odds = np.ones(truths.shape)
        table = items.output.probabilities
        if table is not None and table.shape[1] == n_classes:
            odds = table[:, codes].T + 1e-30
        return truths, odds * (truths != items.predicted)


class MeanMetric(Metric):
    """The mean of one value an item."""

    @abstractmethod
    def _of_items(self, items: Pool, truth: Array) -> Array: ...

    def _per_item(self, items: Pool, truth: Array | None) -> Array:
        if truth is not None:
            return self._of_items(items, truth)
        if self._has_baseline(items):
            return self._of_items(items, items.predicted)
        return np.zeros(items.size)

    def _totals(self, items: Pool, truth: Array | None, weights: Array) -> Array:
        return np.array([np.sum(weights * self._per_item(items, truth)), weights.sum()])

    def _value(self, totals: Array) -> float:
        return float(totals[0] / totals[1])

    def _influence(self, totals: Array, items: Pool, truth: Array | None) -> Array:
        influence: Array = (self._per_item(items, truth) - self._value(totals)) / totals[1]
        return influence

    def _signal(self, items: Pool, truth: Array) -> Array:
        if self._has_baseline(items):
            return super()._signal(items, truth)
        return self._of_items(items, truth)

    def _slope(self, pool: Pool) -> float | None:
        return None if self._has_baseline(pool) else 1.0

    def _departure_bounds(self, pool: Pool) -> Bounds:
        """Of any item's value from its baseline."""
        low, high = self._bounds(pool)
        return (low - high, high - low) if self._has_baseline(pool) else (low, high)


def check_predictions(name: str, pool: Pool) -> None:
    if pool.output.predicted is None:
        raise ValueError(f"{name} needs the model's predictions: pass y_pred to fit.")


def stakes_in_octaves(stake: Array) -> Stakes:
    """Blocks of items whose stakes lie within a factor of two."""
    octave = np.rint(np.log2(stake / stake.min())).astype(np.int8)
    if not octave.any():
        return Stakes()
    return Stakes(octave, 2.0 ** np.arange(octave.max() + 1))
