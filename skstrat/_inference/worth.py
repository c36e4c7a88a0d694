"""How many uniformly drawn labels would give an interval as narrow."""

import numpy as np
from scipy.special import ndtri

from skstrat._inference.betting import typical_quantile
from skstrat._inference.linearise import Linearised
from skstrat._inference.totals import Estimator
from skstrat.metrics._hooks import traits_of


def quantile_of(interval: str, confidence_level: float) -> float:
    if interval == "anytime":
        return typical_quantile(confidence_level)
    return float(ndtri((1 + confidence_level) / 2))


def uniform_labels(
    linear: Linearised, value: float, width: float, quantile: float, size: float
) -> float:
    """`size` is the number of items that they would be drawn from; infinite for a population."""
    if not 0 < width < np.inf:
        return 0.0 if width else size
    square = quantile**2
    if size < np.inf and _is_uniform(linear.estimator):
        return float(len(linear.own))
    if not linear.is_share or linear.limits != (0, 1):
        with_replacement = _item_variance(linear) * square / (width / 2) ** 2
    else:
        with_replacement = _labels_a_verdict(linear, value) * _wilson_size(value, width, square)
    return float(1 / (1 / with_replacement + 1 / size)) if with_replacement else 0.0


def _is_uniform(estimator: Estimator) -> bool:
    """Whether the draws are themselves a plain uniform sample, and all have a label."""
    sample, weights = estimator.evidence.sample, estimator.weights
    is_plain = estimator.foreseen is None and estimator.active is None and len(sample.rounds) == 1
    is_whole = len(estimator.answered) == len(estimator.drawn) and not len(estimator.gaps[0])
    is_simple = not weights.neighbours.any() and estimator.pool.weight is None
    return is_plain and is_whole and is_simple


def _wilson_size(share: float, width: float, square: float) -> float:
    """The number of verdicts at which Wilson's interval has this width."""
    half = min(width / 2, 0.499) ** 2
    lead, middle = 0.25 - half, share * (1 - share) - 2 * half
    return float(square * 2 * lead / (np.sqrt(middle**2 + 4 * lead * half) - middle))


def _labels_a_verdict(linear: Linearised, share: float) -> float:
    """1 for accuracy, and for precision the items that it takes to meet a predicted positive."""
    estimator = linear.estimator
    is_plain = estimator.active is estimator.inside and estimator.pool.sample_weight is None
    if traits_of(linear.metric).is_mean and is_plain:
        return 1.0
    if 0 < share < 1 and (variance := _item_variance(linear)):
        return variance / (share * (1 - share))
    reach = linear.surprises.sum(axis=0)
    return float(estimator.n_items * np.sum(estimator.weight * reach**2 / _stands_for(linear)))


def _stands_for(linear: Linearised) -> np.ndarray | float:
    weight = linear.estimator.items.weight
    return 1.0 if weight is None else weight


def _item_variance(linear: Linearised) -> float:
    """The variance of the metric on n uniform draws, times n."""
    estimator, metric = linear.estimator, linear.metric
    squares = float(np.sum(estimator.weight * linear.influence**2 / _stands_for(linear)))
    for piece in estimator.certain_pieces():
        each = 1.0 if piece.items.weight is None else piece.items.weight
        squares += float(np.sum(piece.effect(metric, linear.totals) ** 2 / each))
    return estimator.n_items * squares
