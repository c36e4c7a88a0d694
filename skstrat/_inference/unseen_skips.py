"""Skips among the items that need no label, such as those on which two models agree.

They add 0 to a mean, but count in its divisor. Nobody is asked about them, so nobody skips them,
and a mean over the items that can be labelled would shrink towards 0.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skstrat._data.estimate import Estimate
from skstrat._data.sample import PENDING, SKIPPED
from skstrat._data.types import Array
from skstrat._inference.totals import Estimator
from skstrat.metrics._hooks import traits_of


def without_unseen_skips(
    result: Estimate, stages: Sequence[Estimator], quantile: float
) -> Estimate:
    """Take them to be skipped as often as the draws were. The interval also allows for never."""
    estimator, *review = stages
    active, pool = estimator.active, estimator.pool
    if active is None or not result.n_skipped or not traits_of(estimator.metric).is_mean:
        return result
    idle = ~active if estimator.inside is None else ~active & estimator.inside
    draws, (stands_for, counts) = estimator.evidence.sample.handed_out, _answered(estimator)
    # Draws for another metric or model may have reached such items. Those then tell the rate.
    is_reached = bool(np.any(counts & idle[draws.position]))
    counts &= (idle if is_reached else active)[draws.position]
    idle[estimator.answered] = idle[estimator.skipped] = False
    unasked = pool.take(np.flatnonzero(idle))
    if not unasked.size:
        return result
    rate, variance = _rate(estimator, stands_for, counts, unasked.size)
    least = is_reached * (rate - quantile * variance**0.5)
    for stage in review:  # The reviewer's skips come on top.
        further, further_variance = _rate(stage, *_answered(stage), unasked.size)
        rate, variance = 1 - (1 - rate) * (1 - further), variance + further_variance
    rates = np.clip([rate, least, rate + quantile * variance**0.5], 0, 1)
    share = unasked.weighted(np.ones(unasked.size)).sum() / estimator.totals[1]
    likely, *extremes = 1 / np.maximum(1 - rates * share, 1e-12)
    ends = np.outer([result.low, result.high], extremes)
    low, high = np.clip([ends.min(), ends.max()], *estimator.metric.limits(pool))
    return replace(
        result,
        value=float(np.clip(result.value * likely, low, high)),
        low=float(low),
        high=float(high),
        standard_error=float(result.standard_error * likely),
        skipped_share=float(result.skipped_share + rate * unasked.n_items / estimator.n_items),
    )


def _answered(estimator: Estimator) -> tuple[Array, Array]:
    """What each draw stands for, and whether it counts with a label or a skip."""
    draws, weights = estimator.evidence.sample.handed_out, estimator.weights
    stands_for = estimator.pool.take(draws.position).weighted(weights.own + weights.known)
    return stands_for, (draws.status != PENDING) & (stands_for > 0)


def _rate(
    estimator: Estimator, stands_for: Array, counts: Array, n_unasked: int
) -> tuple[float, float]:
    """Of skips among these draws, and its variance as a forecast for the unasked items."""
    if not counts.any():
        return 0.0, 0.0
    is_skipped = estimator.evidence.sample.handed_out.status[counts] == SKIPPED
    rate = float(np.average(is_skipped, weights=stands_for[counts]))
    return rate, rate * (1 - rate) * (1 / counts.sum() + 1 / n_unasked)
