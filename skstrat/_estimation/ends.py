"""The ends of a fixed interval, from a linearised metric and its sample."""

from dataclasses import replace

import numpy as np

from skstrat._data.record import PENDING
from skstrat._data.types import Array
from skstrat._estimation.fixed import Spread, design_variance, spread_of_values
from skstrat._estimation.linearise import Linearised
from skstrat._estimation.sample import Sample
from skstrat.metrics._base import Bounds

_LEAST_TRUST = 0.5
_DRAWS_TO_DOUBT_THE_MODEL = 20
_FREEDOM_A_DRAW = 0.7  # the rest goes into comparing neighbours
_FEWEST_FREEDOM = 3
_LEAST_MARGIN = 0.75  # of a normal interval's, on the variance that the draws show


def trust(sample: Sample) -> float:
    """The error model's share in the variance. It is steadier than the draws, but can be wrong."""
    few = _DRAWS_TO_DOUBT_THE_MODEL / (_DRAWS_TO_DOUBT_THE_MODEL + len(sample.position))
    return _LEAST_TRUST + (1 - _LEAST_TRUST) * few


def spread_of(linear: Linearised, effect: Array, sample: Sample) -> Spread:
    drawn = sample.own > 0
    terms = (sample.own * (effect - linear.control))[drawn]
    if sample.is_rescaled:
        terms = terms - sample.own[drawn] * terms.sum() / sample.own.sum()
    if linear.model is None:
        return spread_of_values(terms, sample.neighbours[drawn], sample.inclusion[drawn])
    seen = design_variance(terms, sample.neighbours[drawn], sample.inclusion[drawn])
    foreseen = linear.model.spread(sample.own, sample.inclusion)
    # The model may only add to the variance that the draws show.
    variance = seen + trust(sample) * max(foreseen.variance - seen, 0)
    if sample.is_simple:
        return replace(foreseen, variance=variance, easing=1.0)
    # Within a group a few heavy draws may hold most of the weight: count them as Kish does.
    n_draws = (
        sample.own.sum() ** 2 / (sample.own @ sample.own) if sample.is_rescaled else len(terms)
    )
    freedom = max(_FREEDOM_A_DRAW * n_draws, _FEWEST_FREEDOM)
    # An unseen error of great weight shortens one side, but that must still cover what was seen.
    least = _LEAST_MARGIN * seen**0.5
    return replace(foreseen, variance=variance, degrees_of_freedom=freedom, least_margin=least)


def fixed_ends(
    value: float,
    spread: Spread,
    linear: Linearised,
    sample: Sample,
    level: float,
    possible: Bounds,
) -> Bounds:
    """The lower end if every gap turned out at its worst, and the upper end at its best."""
    ends = []
    for side, effect in enumerate((linear.least, linear.most)):
        if np.isinf(effect).any():
            ends.append(possible[side])
            continue
        shift = sample.weight @ (effect - linear.effect)
        if np.any(sample.status == PENDING):
            spread = spread_of(linear, effect, sample)
        margin, room = spread.margins(level)[side], abs(possible[side] - value)
        if not spread.variance > (1e-12 * value) ** 2:
            margin = _margin_for_unseen(room, sample, level)
        elif linear.model is None and np.isfinite(room):
            margin = max(margin, _margin_for_unseen(room, sample, level))
        elif curvature := _curvature(linear, sample):
            # Fieller's rule for a ratio: judge each end by the effects that errors have there.
            margin /= max(1 - curvature * (margin if side else -margin), 1e-9)
        ends.append(float(value + shift + (margin if side else -margin)))
    return ends[0], ends[1]


def best_low(linear: Linearised, n_labels: int, possible: Bounds, level: float) -> float:
    """Wilson's lower end with at most one error, since errors may ignore the confidence."""
    wrong = float(linear.effect.any()) / n_labels
    wilson = Spread(
        wrong * (1 - wrong) / n_labels, (1 - 2 * wrong) / n_labels, 1 / n_labels, easing=1.0
    )
    return possible[1] - (possible[1] - possible[0]) * (wrong + wilson.margins(level)[1])


def _curvature(linear: Linearised, sample: Sample) -> float:
    """The draws' curvatures, weighted by their parts in the variance."""
    if linear.model is None or not np.any(linear.curvature):
        return 0.0
    parts = sample.own**2 * (1 - sample.inclusion) * (linear.model.variance + linear.effect**2)
    return float(np.average(linear.curvature, weights=parts)) if parts.any() else 0.0


def _margin_for_unseen(room: float, sample: Sample, level: float) -> float:
    """Whatever the draws show, some share of the pool may lie at the far end of the range."""
    unsure = sample.own * (1 - sample.inclusion)
    if not unsure.any():
        return 0.0
    return float(room * (1 - ((1 - level) / 2) ** (unsure.max() / sample.weight.sum())))
