"""The mean of a user's own function."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from skstrat._data.checks import as_numbers, listing
from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.metrics._base import MeanMetric, checked_bounds, function_name
from skstrat.metrics._traits import Traits


@dataclass(frozen=True)
class PerItem(MeanMetric):
    """The mean of any function of an item's label and prediction.

    Passing the bare function as ``metric`` does the same, without options.

    Parameters
    ----------
    function : callable
        ``function(y_true, y_pred)`` takes two arrays and returns one number an item. `y_pred`
        is None if ``fit`` had no predictions, as for ratings. Where the classes are known, or
        the answers are sets, lists or dicts, it is also called with labels that an item might
        have had.
    bounds : (float, float), optional
        The least and the most that it can return. An anytime interval needs them.
    name : str, optional
        For the result. The default is the function's name.
    greater_is_better : bool, optional
        A leaderboard needs it to tell the best model.

    Examples
    --------
    >>> import numpy as np
    >>> from skstrat.metrics import PerItem
    >>> costs = np.array([[0, 1], [5, 0]])
    >>> cost = PerItem(lambda y_true, y_pred: costs[y_true, y_pred], bounds=(0, 5), name="cost")
    """

    function: Callable[[Any, Any], Any]
    _: KW_ONLY
    bounds: Bounds | None = None
    name: str | None = None
    greater_is_better: bool | None = None

    task = "any"
    _traits = Traits(is_mean=True, counts_items=False, guesses="known classes")

    @property
    def display_name(self) -> str:
        return self.name or function_name(self.function)

    def _check(self, pool: Pool) -> None:
        checked_bounds(self.bounds)

    def limits(self, items: Pool) -> Bounds:
        return checked_bounds(self.bounds)

    def _per_item(self, items: Pool, labels: Array) -> Array:
        if not items.size:
            return np.empty(0)
        y_true, y_pred = labels, items.output.predicted
        if items.classes is not None:
            y_true = items.classes.values(labels)
            y_pred = None if y_pred is None else items.classes.values(y_pred)
        values = np.asarray(self.function(y_true, y_pred))
        if values.shape != (items.size,):
            raise ValueError(
                f"The metric {self.display_name} must return one number for each of its "
                f"{items.size} items, not their mean; got the shape {values.shape}."
            )
        values = as_numbers(f"The output of {self.display_name}", values).astype(float)
        low, high = self.limits(items)
        outside = values[(values < low) | (values > high)]
        if len(outside):
            raise ValueError(
                f"{self.display_name} returned {listing(outside)}, outside {self.bounds}."
            )
        return values
