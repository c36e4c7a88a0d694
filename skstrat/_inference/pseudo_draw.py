"""How far an estimate would move with one unforeseen label among its draws.

Items that the forecast is sure of are drawn least, and a sample that shows no surprise among them
looks like a pool that has none. So each end of an interval adds such a pseudo-draw, after Tiwari,
Clegg and Zou, "Efficient interval estimation for age-adjusted cancer rates".
"""

import numpy as np

from skstrat._data.sample import LABELLED
from skstrat._data.types import Array
from skstrat._inference.first_stage import unsampled_share
from skstrat._inference.interval import CAUTION
from skstrat._inference.linearise import Linearised
from skstrat._inference.review import ReviewEstimator

_PROBE = 2000  # answers that stand for all
_STRATUM_SHARE = 0.5 / CAUTION  # leaves each stratum Jeffreys' half a case
# Among the five largest normal errors, or their squares, the first is at most about twice the last.
_TAIL, _LIGHT_TAIL, _MOST_BEYOND = 5, 2.0, 4.0


def pseudo_draw(linear: Linearised, scope: str, erring_together: float) -> Array:
    """Down and up. It falls on a random item of the pool, not of the draws."""
    estimator = linear.estimator
    unsampled = unsampled_share(estimator.items, scope)
    by_draw = linear.own * (1 - linear.inclusion)
    if estimator.is_census:
        probe = estimator.answered[:: 1 + len(estimator.answered) // _PROBE]
        weight = erring_together * unsampled_share(estimator.pool.take(probe), scope)
        surprise = _typical(linear, weight * linear.surprises_at(probe))
    else:
        jump = (erring_together * unsampled + by_draw) * linear.surprises
        surprise = np.maximum(_typical(linear, jump), _of_strata(linear, jump) * linear.is_share)
    for side in np.flatnonzero(linear.is_unbounded):
        residual = linear.residual * (estimator.status == LABELLED) * (1 if side else -1)
        surprise[side] = _beyond_the_largest(residual, unsampled + by_draw)
    if isinstance(estimator, ReviewEstimator) and linear.has_open_labels and by_draw.any():
        # A first label that nobody reviewed may be wrong by as much as it says. While hardly any
        # has been overturned, nothing shows how heavy the tail of such errors is.
        beyond = _MOST_BEYOND if estimator.n_overturned < _TAIL else 1.0
        unreviewed = (
            beyond * estimator.largest_first_effect() * np.average(by_draw, weights=by_draw)
        )
        surprise = np.maximum(surprise, unreviewed)
    return surprise


def _typical(linear: Linearised, jump: Array) -> Array:
    """A draw's jump counts by the items that it stands for. In a ratio it counts by its share
    of the variance, or the many items that hardly matter would hide the few that do."""
    say = jump**2 if linear.is_ratio else jump
    return np.asarray(np.sum(say * jump, axis=1) / np.maximum(say.sum(axis=1), 1e-300))


def _of_strata(linear: Linearised, jump: Array) -> Array:
    """A rule draws least from the strata that look flawless, so each has a pseudo-draw."""
    sample, drawn = linear.estimator.evidence.sample, linear.estimator.drawn
    by_strata = np.array([not round_.n_cells for round_ in sample.rounds], bool)
    stratum = np.where(by_strata[sample.draws.round[drawn]], sample.draws.cell[drawn], -1)
    each = (_typical(linear, jump[:, stratum == h]) for h in np.unique(stratum[stratum >= 0]))
    return np.asarray(np.sqrt(_STRATUM_SHARE * sum((own**2 for own in each), np.zeros(2))))


def _beyond_the_largest(residual: Array, weight: Array) -> float:
    """For unbounded values: the largest term, and more where the tail is heavy.

    In a power law the next record lies a like multiple beyond the last, whatever the scale. So the
    lead of the largest residual over the fifth largest tells how far to go on. That residual may
    also fall on a random item of the pool, which stands for more than a doubtful one does.
    """
    largest = np.sort(residual[residual > 0])[::-1][:_TAIL]
    if not (seen := float(np.max(weight * residual, initial=0))):
        return 0.0
    lead = largest[0] / largest[-1] / _LIGHT_TAIL if len(largest) == _TAIL else np.inf
    elsewhere = largest[0] * np.average(weight, weights=weight)
    return float(np.clip(max(lead * seen, elsewhere), seen, _MOST_BEYOND * seen))
