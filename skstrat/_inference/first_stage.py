"""The pool's own sampling error, where it is a reserve or stands for a population."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array, Bounds
from skstrat._inference.linearise import Linearised
from skstrat.exceptions import NotEnoughLabelsError


@dataclass(frozen=True)
class FirstStage:
    """The error of a pool that is itself a sample. The defaults are those of one that is not."""

    variance: float = 0.0
    third_moment: float = 0.0
    n_units: int = 1
    erring_together: float = 1.0  # the items that one unforeseen error takes along: half a cluster
    # Only where its labels are a sample's too. The pairs are for down and up.
    bias: float = 0.0
    shows_no_variation: bool = False
    surprise: tuple[float, ...] = (0.0, 0.0)
    gaps: tuple[float, ...] = (0.0, 0.0)


def unsampled_share(items: Pool, scope: str) -> Array | float:
    """The finite population correction of the first stage."""
    if scope == "population":
        return 1.0
    return 0.0 if items.weight is None else 1 - 1 / np.maximum(items.weight, 1)


def first_stage(linear: Linearised, scope: str) -> FirstStage:
    """From each cluster's estimated total, less what the draws within it add.

    This is the ultimate cluster estimator of Hansen, Hurwitz and Madow. Without clusters, each item
    is one.
    """
    estimator, pool = linear.estimator, linear.estimator.pool
    is_clustered = scope == "population" and pool.cluster is not None
    unit = pool.cluster if is_clustered and pool.cluster is not None else np.arange(pool.size)
    effects = estimator.effects(filter(None, [*estimator.pieces(), estimator.filling]))
    if scope == "pool" and pool.weight is not None:
        effects = _within_strata(effects, pool.weight)
    totals = np.bincount(unit, effects * np.sqrt(unsampled_share(pool, scope)))
    inside = unit if estimator.domain is None else unit[estimator.domain]
    n_units = int(np.count_nonzero(np.bincount(inside)))
    residual = linear.residual * np.sqrt(unsampled_share(estimator.items, scope))
    # A draw of weight w puts w² times its square into its cluster's, where w is due.
    excess = np.maximum(1 - 1 / estimator.weight, 0)
    squares = (residual * estimator.weight) ** 2
    variance = max(float(totals @ totals - squares @ excess), 0) * n_units / max(n_units - 1, 1)
    if is_clustered and n_units < 2:
        raise NotEnoughLabelsError("One cluster says nothing of the population of clusters.")
    third_moment = float(np.sum(totals**3)) if estimator.is_census else 0.0
    return FirstStage(variance, third_moment, n_units, max(len(inside) / n_units / 2, 1.0))


def _within_strata(effects: Array, weight: Array) -> Array:
    """Less their means among rows of one weight, which are one or more of a reserve's strata."""
    stratum, counts = np.unique(weight, return_inverse=True, return_counts=True)[1:]
    freedom = np.maximum(counts - 1, 1)
    means = np.bincount(stratum, effects) / counts * (counts > 1)
    return np.asarray((effects - means[stratum]) * np.sqrt(counts / freedom)[stratum])


def widened_for_reserve(
    ends: Bounds, limits: Bounds, pool: Pool, active: Array | None, risk: float
) -> Bounds:
    """From bounds on a reserve's mean to bounds on the pool's, by Bernstein's inequality.

    On the scale from 0 to 1, a mean m leaves the items a variance of at most m(1 - m). Items that
    are not `active` have the value 0, so their share bounds it too.
    """
    assert pool.weight is not None
    (low, high), n_bounds = limits, 2 if active is None else 3
    step = float(pool.weight.max() / pool.n_items * np.log(n_bounds / risk))
    below, above = ((end - low) / (high - low) for end in ends)
    wide = (
        high - (high - low) * _highest(1 - below, step),
        low + (high - low) * _highest(above, step),
    )
    if active is None:
        return wide
    share = _highest(pool.weight[active].sum() / pool.n_items, step)
    margin = max(-low, high) * np.sqrt(2 * step * share) + (high - low) * 2 * step / 3
    return max(wide[0], float(ends[0] - margin)), min(wide[1], float(ends[1] + margin))


def _highest(seen: float, step: float) -> float:
    """The highest mean m with m - seen <= sqrt(2 step m (1 - m)) + 2 step / 3."""
    shifted = np.clip(seen + 2 * step / 3, 0, 1)
    root = np.sqrt(2 * step * shifted * (1 - shifted) + step**2)
    return float((shifted + step + root) / (1 + 2 * step))
