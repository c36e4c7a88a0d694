"""What a metric is: a smooth function of totals over the items."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._traits import Traits

NOTHING = 1e-12  # of the totals' size: what rounding leaves of a total of 0
_NUDGE = 1e-6  # of the totals' size, for a numerical derivative


class Metric:
    """The base of all metrics: a smooth function of totals over the items.

    For a metric of your own, write ``terms`` and ``value``. The value must not change when all
    totals are scaled alike, so divide by a total such as the number of items.

    In every method, ``items`` has the model's ``predicted`` and its ``confidence``. For a
    classifier, `labels` and ``predicted`` are positions in ``classes_``. Sets, lists and dicts come
    as they were given, in arrays of objects. The methods are also called with labels that an item
    might have had, such as its own prediction, and with negative weights.

    Attributes
    ----------
    task : {"classification", "regression", "text"}
        Set it on the class.
    greater_is_better : bool
        Likewise. A leaderboard ranks by it.

    Examples
    --------
    >>> import numpy as np
    >>> from skstrat.metrics import Metric
    >>> class FalseDiscoveryRate(Metric):
    ...     def terms(self, items, labels):
    ...         flagged = items.predicted == 1
    ...         return np.column_stack([flagged & (labels != 1), flagged])
    ...
    ...     def value(self, totals):
    ...         return totals[0] / totals[1]
    ...
    ...     def limits(self, items):
    ...         return 0.0, 1.0
    """

    task: ClassVar[str] = "classification"
    greater_is_better: bool | None = True

    @cached_property
    def _traits(self) -> Traits:
        return Traits()

    @property
    def display_name(self) -> str:
        """The name in results."""
        return type(self).__name__

    def terms(self, items: Pool, labels: Array) -> Array:
        """What each item adds to each total, with the shape (n_items, n_totals)."""
        raise NotImplementedError(f"{type(self).__name__} must define terms(items, labels).")

    def value(self, totals: Array) -> float:
        """The metric. Raise ``NotEnoughLabelsError`` where it is not defined."""
        raise NotImplementedError(f"{type(self).__name__} must define value(totals).")

    def limits(self, items: Pool) -> Bounds:
        """The least and the most that the metric can be."""
        return -np.inf, np.inf

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        """The weighted sums of the terms. Replace it, with ``influence``, if there are many."""
        totals: Array = weights @ np.asarray(self.terms(items, labels), float)
        return totals

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        """The derivative of the value by each item's weight."""
        influence: Array = np.asarray(self.terms(items, labels), float) @ self._gradient(totals)
        return influence

    def _gradient(self, totals: Array) -> Array:
        gradient, sizes = np.zeros(totals.shape), np.abs(totals)
        steps = _NUDGE * np.where(sizes > 0, sizes, sizes.max())
        for index in np.ndindex(totals.shape):
            nudge = np.zeros(totals.shape)
            nudge[index] = steps[index]
            rise = self.value(totals + nudge) - self.value(totals - nudge)
            gradient[index] = rise / (2 * steps[index])
        return gradient

    def _per_item(self, items: Pool, labels: Array) -> Array:
        raise NotImplementedError

    def _per_guess(self, items: Pool, labels: Array) -> Array:
        """`_per_item` for several labels an item."""
        return np.array([self._per_item(items, each) for each in labels])

    def _expected(self, items: Pool, chances: Array) -> Array | None:
        """What `_per_item` is expected to give, if each tag has this chance."""
        return None

    def _n_classes(self, pool: Pool) -> int:
        """How many classes its counts keep apart."""
        return 1

    def _check(self, pool: Pool) -> None:
        """Raise if the pool lacks what the metric needs."""
        if (pool.classes is None) != (self.task == "regression"):
            kind = "a regressor" if pool.classes is None else "a classifier"
            raise ValueError(f"{self.display_name} does not apply: this evaluation is of {kind}.")

    def _settled(self, pool: Pool, labelled: Pool, labels: Array) -> "Metric":
        """The metric with what totals cannot tell, such as which classes occur, filled in."""
        return self

    def _to_aim_at(self) -> tuple["Metric", ...]:
        """The metrics whose variance the draws should lower."""
        return (self,)

    def _check_support(self, labelled: Pool, pool: Pool) -> None:
        """Raise NotEnoughLabelsError if these labelled draws are too few for a sound estimate.

        `pool` holds the items that they were drawn from.
        """

    def _jumps(self, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
        """How far one more label may move the metric, down and up, where it is not smooth."""
        return 0.0, 0.0

    def _matters(self, pool: Pool) -> Array | None:
        """The items whose label can move the metric; None for all."""
        return None

    def _blocks(self, pool: Pool) -> Array | None:
        """Two kinds of item, if an error costs much more on one. Strata keep them apart."""
        return None


class MeanMetric(Metric):
    """The mean of one value an item."""

    @cached_property
    def _traits(self) -> Traits:
        return Traits(is_mean=True, counts_items=False)

    def limits(self, items: Pool) -> Bounds:
        return 0.0, 1.0

    def totals(self, items: Pool, labels: Array, weights: Array) -> Array:
        return np.array([weights @ self._per_item(items, labels), weights.sum()], float)

    def value(self, totals: Array) -> float:
        if not totals[1]:
            raise NotEnoughLabelsError(f"{self.display_name} is not defined: no item has a weight.")
        return float(totals[0] / totals[1])

    def influence(self, totals: Array, items: Pool, labels: Array) -> Array:
        influence: Array = (self._per_item(items, labels) - self.value(totals)) / totals[1]
        return influence


class Share(MeanMetric):
    """The share of items of which something is true."""

    @cached_property
    def _traits(self) -> Traits:
        return Traits(is_mean=True)


def check_predictions(name: str, pool: Pool) -> None:
    if not pool.knows_predictions:
        raise ValueError(f"{name} needs the model's predictions: pass y_pred to fit.")


def check_all_scored(name: str, pool: Pool) -> None:
    if n_unscored := pool.output.n_unscored:
        raise ValueError(
            f"{name} needs the score of every item, and {n_unscored:,} have none. Give those the "
            "score that the model's user would fall back on."
        )


def function_name(function: object) -> str:
    own = getattr(function, "__name__", "")
    return own if own.isidentifier() else "custom"


def checked_bounds(bounds: Bounds | None) -> Bounds:
    if bounds is None:
        return -np.inf, np.inf
    if not (np.shape(bounds) == (2,) and bounds[0] < bounds[1]):
        raise ValueError(f"bounds must be (low, high) with low < high; got {bounds!r}.")
    return float(bounds[0]), float(bounds[1])
