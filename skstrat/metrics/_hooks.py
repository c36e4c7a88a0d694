"""What other packages may ask of a metric, beyond its public methods.

Users subclass `Metric`, so its further methods are private: a public one would be promised for
good, and could clash with theirs. `Metric` says what each one means.
"""

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat.metrics._base import Metric
from skstrat.metrics._traits import Traits


def traits_of(metric: Metric) -> Traits:
    return metric._traits


def takes_guesses(metric: Metric, pool: Pool) -> bool:
    """Whether it may be called with labels that an item does not have."""
    if (guesses := metric._traits.guesses) != "known classes":
        return guesses == "any"
    are_known = pool.classes is not None and not pool.classes.is_open
    return are_known and pool.output.predicted is not None


def check_metric(metric: Metric, pool: Pool) -> None:
    metric._check(pool)


def per_item(metric: Metric, items: Pool, labels: Array) -> Array:
    """A mean's values, for one label an item or for rows of them; or the counts of answers."""
    return (metric._per_item if labels.ndim == 1 else metric._per_guess)(items, labels)


def expected_counts(metric: Metric, items: Pool, chances: Array) -> Array | None:
    return metric._expected(items, chances)


def n_classes_of(metric: Metric, pool: Pool) -> int:
    return metric._n_classes(pool)


def settled(metric: Metric, pool: Pool, labelled: Pool, labels: Array) -> Metric:
    return metric._settled(pool, labelled, labels)


def to_aim_at(metric: Metric) -> tuple[Metric, ...]:
    return metric._to_aim_at()


def check_support(metric: Metric, labelled: Pool, pool: Pool) -> None:
    metric._check_support(labelled, pool)


def jumps(metric: Metric, totals: Array, labelled: Pool, pool: Pool) -> Bounds:
    return metric._jumps(totals, labelled, pool)


def items_that_matter(metric: Metric, pool: Pool) -> Array | None:
    return metric._matters(pool)


def blocks_of(metric: Metric, pool: Pool) -> Array | None:
    return metric._blocks(pool)


def any_labels(metric: Metric, items: Pool) -> Array:
    """Labels to stand in for those of items that do not matter."""
    if metric._traits.has_counts:
        return metric._per_item(items, items.predicted)
    return np.zeros(items.size) if metric._traits.guesses == "none" else items.predicted
