"""Skips among the items that need no label, such as those on which two models agree.

They add 0 to a mean, but count in its divisor. Nobody is asked about them, so nobody skips them,
and a mean over the items that can be labelled would shrink towards 0.
"""

from dataclasses import replace

import numpy as np

from skstrat._data.estimate import Estimate
from skstrat._data.sample import PENDING, SKIPPED
from skstrat._inference.totals import Estimator
from skstrat.metrics._hooks import traits_of


def without_unseen_skips(result: Estimate, estimator: Estimator, quantile: float) -> Estimate:
    """Take them to be skipped as often as the draws were. The interval also allows for never."""
    active, pool = estimator.active, estimator.pool
    if active is None or not result.n_skipped or not traits_of(estimator.metric).is_mean:
        return result
    idle = ~active if estimator.inside is None else ~active & estimator.inside
    draws, weights = estimator.evidence.sample.handed_out, estimator.weights
    stands_for = pool.take(draws.position).weighted(weights.own + weights.known)
    counts = (draws.status != PENDING) & (stands_for > 0)
    # Draws for another metric or model may have reached such items. Those then tell the rate.
    is_reached = bool(np.any(counts & idle[draws.position]))
    counts &= (idle if is_reached else active)[draws.position]
    idle[estimator.answered] = idle[estimator.skipped] = False
    unasked = pool.take(np.flatnonzero(idle))
    if not (counts.any() and unasked.size):
        return result
    rate = np.average(draws.status[counts] == SKIPPED, weights=stands_for[counts])
    doubt = quantile * np.sqrt(rate * (1 - rate) * (1 / counts.sum() + 1 / unasked.size))
    rates = np.clip([rate, is_reached * (rate - doubt), rate + doubt], 0, 1)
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
