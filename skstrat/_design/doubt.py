"""How much each item's label leaves the aim in doubt."""

from collections.abc import Sequence

import numpy as np

from skstrat._data.forecast import expectation
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._inference.totals import Piece
from skstrat.allocation._calibrated import Doubt
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item, traits_of

_ERROR_RATE_OF_VALUES = 0.25  # unbounded values have no rare errors to hedge against
# Of the mean spread. Where values are mostly exact, the rare misses can be as large as anywhere.
_LEAST_SPREAD_OF_VALUES = 0.7
# What all models share cancels in a difference. It keeps this much of the draws all the same, since
# the weights would grow without bound otherwise, and each model's own score would be lost.
_SHARED = 0.2


def doubt_about(
    targets: Sequence[Metric],
    possible: Piece,
    sizes: Array,
    certain: Sequence[Array | float],
    are_classes: bool,
    chance_of_best: Array | None = None,
) -> Doubt:
    """Of the targets' summed variance or, with chances of being the best, of their differences.

    Each item of `possible` stands for `sizes` items, and `certain` has the totals of all others.
    """
    items, probability = possible.items, possible.chances.probability
    weights = items.weighted(probability * sizes.astype(probability.dtype))
    share = [1.0] * len(targets) if chance_of_best is None else chance_of_best.tolist()
    variance, cost = np.zeros((2, len(sizes)))
    mean: Array = np.zeros(1, np.float32)
    error_rates = []
    for metric, rest, own_share in zip(targets, certain, share, strict=True):
        try:
            totals, influence = _departures(metric, possible, weights, rest)
        except NotEnoughLabelsError:
            continue
        error_rates.append(_error_rate(metric, totals, items))
        own_variance, own_cost = _variances(probability, influence)
        variance += own_share * own_variance
        cost += own_share * own_cost
        if chance_of_best is not None:
            mean = mean + own_share * influence
    if chance_of_best is not None and error_rates:
        shared_variance, shared_cost = _variances(probability, mean)
        variance = _of_differences(variance, shared_variance, sizes)
        cost = _of_differences(cost, shared_cost, sizes)
    if not are_classes:
        spread = np.sqrt(variance.clip(0)) / items.weighted(np.ones(len(sizes))).clip(1e-300)
        least = _LEAST_SPREAD_OF_VALUES * np.average(spread, weights=sizes)
        variance = variance + items.weighted(np.full(len(sizes), least)) ** 2
    if not are_classes or not cost.max() > 0:
        cost = items.weighted(np.ones(len(sizes))) ** 2
    error_rate = float(np.mean(error_rates)) if error_rates else _ERROR_RATE_OF_VALUES
    return Doubt(sizes, np.sqrt(variance.clip(0)), np.sqrt(cost.clip(0)), error_rate)


def doubt_of_spread(spread: Array, items: Pool, sizes: Array) -> Doubt:
    """From a forecast that tells the spread of each item's value by itself."""
    weight = items.weighted(np.ones(len(sizes)))
    weight = weight / (weight @ sizes or 1)
    return Doubt(
        sizes, weight * spread, weight * np.average(spread, weights=sizes), _ERROR_RATE_OF_VALUES
    )


def hedged(own: Doubt, hedge: Doubt) -> Doubt:
    """Two aims with an equal say, on the scale of the first."""

    def mixed(first: Array, second: Array) -> Array:
        totals = first @ own.sizes, second @ own.sizes
        scale = totals[0] / totals[1] if all(totals) else 1.0
        return np.asarray(np.hypot(first, scale * second) / np.sqrt(2))

    spread, cost = mixed(own.spread, hedge.spread), mixed(own.cost, hedge.cost)
    return Doubt(own.sizes, spread, cost, hedge.error_rate)


def _departures(
    metric: Metric, possible: Piece, weights: Array, rest: Array | float
) -> tuple[Array, Array]:
    """The forecast totals, and how far each possible label's influence lies from the first's."""
    items, labels = possible.items, possible.chances.labels
    if not traits_of(metric).is_mean:
        pairs = zip(labels, weights, strict=True)
        totals = sum((metric.totals(items, *pair) for pair in pairs), np.asarray(rest))
        influence = possible.influences(metric, totals)
        return totals, influence - influence[0]
    values = per_item(metric, items, labels)
    totals = rest + np.array([np.vdot(weights, values), weights.sum()], float)
    return totals, items.weighted((values - values[0]) / float(totals[1]))


def _variances(probability: Array, values: Array) -> tuple[Array, Array]:
    """Of each item's values: by the forecast, and if its labels were all equally likely."""
    squares, n = values * values, len(values)
    foreseen = expectation(probability, squares) - expectation(probability, values) ** 2
    return foreseen, squares.sum(axis=0) / n - (values.sum(axis=0) / n) ** 2


def _of_differences(variance: Array, shared: Array, sizes: Array) -> Array:
    apart, shared = (variance - shared).clip(0), shared.clip(0)
    ratio = (np.sqrt(apart) @ sizes) / (np.sqrt(shared) @ sizes or 1)
    return np.asarray(apart + (_SHARED * ratio) ** 2 * shared if ratio else shared)


def _error_rate(metric: Metric, totals: Array, items: Pool) -> float:
    (low, high), value = metric.limits(items), metric.value(totals)
    if not np.isfinite(high - low):
        return _ERROR_RATE_OF_VALUES
    return max(min(value - low, high - value), 0) / (high - low)
