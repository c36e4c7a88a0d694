"""The default design: draw in rounds, most where the forecast is in doubt."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skstrat._data.checks import check_count, check_number
from skstrat._data.types import Array
from skstrat.allocation._base import Allocation

# The least uniform share. Large weights cap the bets of an anytime interval, so it needs more.
_LEAST_SHARE = {"fixed": 0.2, "anytime": 0.5}
# So many errors may lie anywhere and not have shown. They set the share where errors are rare.
_HIDDEN_ERRORS = 2.5
# Of a round's size with the draws before it. An anytime interval moves only between rounds.
_GROWTH = {"fixed": 0.35, "anytime": 0.1}
_SHORT_ROUND = 50
_ITEMS_A_CELL = 4  # cells of one or two items would have needlessly unequal chances
# The least uniform share of a whole budget that is drawn before any label has tested the forecast.
_UNTESTED_SHARE = 0.8


@dataclass(frozen=True)
class Doubt:
    """What a forecast leaves open about the aim. One entry for each group of like items."""

    sizes: Array
    spread: Array  # the standard deviation of an item's influence
    cost: Array  # how far an unforeseen label could move that influence
    error_rate: float  # how far the metric is from perfect, as a share of its range


class Calibrated(Allocation):
    """Learn to forecast the labels, and draw where the forecast leaves the metric in doubt.

    It works in rounds. Each takes one item from each of many cells along the forecast, with
    known probabilities, so the estimate is unbiased whatever was learnt.

    Parameters
    ----------
    uniform_share : float, optional
        No item is drawn less often than about this share of the uniform rate. More guards
        better against errors among confident items, and saves fewer labels. By default it is
        high while few errors are to be expected among the labels, and falls to 0.2, or to 0.5
        for an anytime interval. A whole budget in one batch gets at least 0.8.
    min_round : int, default=20
        The fewest draws to plan at once. Later rounds are larger, and a large batch holds several.
    """

    _name = "calibrated"

    def __init__(self, *, uniform_share: float | None = None, min_round: int = 20) -> None:
        self.uniform_share = uniform_share
        self.min_round = min_round

    def check(self, n_strata: int, budget: int | None) -> None:
        check_count("min_round", self.min_round, 2)
        if self.uniform_share not in (None, 1):
            check_number("uniform_share", self.uniform_share, 0, 1)


def round_size(rule: Calibrated, batch: int, drawn: int, left: int, interval: str) -> int:
    """Whole batches, so that a round ends where the user looks, and no stub of a last one."""
    wanted = max(rule.min_round, _GROWTH[interval] * drawn)
    size = batch * max(-(-rule.min_round // batch), round(wanted / batch))
    return left if left - size < rule.min_round / 2 else size


def short_rounds(rule: Calibrated, size: int, drawn: int, n_items: int) -> Iterator[int]:
    """Cut a large batch into rounds, so that the estimate of each learns from those before."""
    while size:
        longest = min(max(_SHORT_ROUND, _GROWTH["fixed"] * drawn), n_items / _ITEMS_A_CELL)
        n = round(size / max(round(size / max(longest, rule.min_round)), 1))
        yield n
        size, drawn, n_items = size - n, drawn + n, n_items - n


def _share(
    rule: Calibrated, error_rate: float, n_labels: float, interval: str, untested: float
) -> float:
    if rule.uniform_share is not None:
        return rule.uniform_share
    hidden = _HIDDEN_ERRORS / (_HIDDEN_ERRORS + error_rate * n_labels)
    return max(_LEAST_SHARE[interval], _UNTESTED_SHARE * untested, float(hidden**0.5))


def hedged_mass(
    rule: Calibrated, doubt: Doubt, n_labels: float, interval: str, untested: float = 0.0
) -> Array:
    """Of one item of each group: Neyman's allocation, with a floor that keeps all in reach.

    `untested` is the share of all draws that these are, if no label has tested the forecast yet.
    """
    share = _share(rule, doubt.error_rate, n_labels, interval, untested)
    flat = doubt.cost / (doubt.cost @ doubt.sizes)
    total = doubt.spread @ doubt.sizes
    aimed = doubt.spread / total if total > 0 else flat
    mass: Array = np.sqrt((1 - share**2) * aimed**2 + share**2 * flat**2)
    return mass
