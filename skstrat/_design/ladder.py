"""Nested sets of the highest scores, and the test that shows a promise for one after another.

After Zeighami, Shankar and Parameswaran's BARGAIN (arXiv 2509.02896). The pool has one random
order, in which each set is read, so the sets share their labels. A set is shown once bets on its
items, read without replacement, have multiplied the wealth by 1 / risk (Waudby-Smith and Ramdas,
"Estimating means of bounded random variables by betting"). The risk then passes to the next set.
All of that is fixed before any label, so it holds whichever labels are at hand, at every look.
"""

from dataclasses import dataclass

import numpy as np

from skstrat._data.types import Array

USUAL_RISK = 0.05  # The draws cannot follow a level that may be set anew afterwards.
_TYPICAL_BUDGET = 300
_FALL, _STEPS_A_FALL = 4, 12  # each further start is 4 times smaller; the sets grow by 12%
_RISK_OF_FALLS = 0.1  # the share of the risk that starts below the first start
_MOST_AT_STAKE = 0.85  # of the wealth, on one label
_SPLIT = np.array([0.85, 0.15])  # of the wealth, between a bet and its half, which lasts longer
_ROUNDING = 1e-9


def labels_if_all_right(at_least: float, risk: float) -> float:
    """The fewest with which any test can show the promise of a large set."""
    return float(np.log(risk) / np.log(at_least))


def best_bet(n_labels: float, at_least: float) -> float:
    """The share of the wealth to stake on a label, for the hardest set that so many can show."""
    n_errors = n_labels * (1 - at_least) / at_least
    return float(min(np.sqrt(-2 * np.log(USUAL_RISK / 2) / n_errors), _MOST_AT_STAKE))


@dataclass(frozen=True)
class Rungs:
    """From the smallest set up."""

    scores: Array  # each set's lowest
    sizes: Array  # by weight
    risk_shares: Array  # of the tests that start there

    @classmethod
    def of(cls, scores: Array, weights: Array, at_least: float, largest_start: float) -> "Rungs":
        """Each step up costs labels, so the first start is high: it is the share of the pool in
        which a typical uniform sample would just suffice. The lower ones are for when it fails."""
        distinct, level = np.unique(scores, return_inverse=True)
        sizes = np.cumsum(np.bincount(level, weights)[::-1])
        fewest = labels_if_all_right(at_least, USUAL_RISK)
        first = min(fewest / _TYPICAL_BUDGET, largest_start)
        n_falls = max(int(np.emath.logn(_FALL, 2 * first * len(scores) / fewest)), 0)
        n_rises = int(np.ceil(-_STEPS_A_FALL * np.emath.logn(_FALL, first)))
        step = np.arange(-n_falls * _STEPS_A_FALL, n_rises + 1)
        wanted = sizes[-1] * first * _FALL ** (step / _STEPS_A_FALL)
        is_fall = (step < 0) & (step % _STEPS_A_FALL == 0)
        shares = is_fall * _RISK_OF_FALLS / max(n_falls, 1)
        shares[step == 0] = 1 - shares.sum()
        # Tied scores cannot be parted, so several steps may be one set.
        last, rung = np.unique(np.searchsorted(sizes[:-1], wanted), return_inverse=True)
        return cls(distinct[::-1][last], sizes[last], np.bincount(rung, shares))


def log_wealth(values: Array, weights: Array, size: float, at_least: float) -> Array:
    """Before the first of a set's items and after each. They are read in proportion to weight.

    A value is 1 for right, 0 for wrong, and `at_least` for a skip, which so is neutral.
    """
    weight_read, value_read = (np.cumsum(each) - each for each in (weights, weights * values))
    # What the unread items' mean would be if the set just kept the promise.
    mean_left = at_least + (at_least * weight_read - value_read) / (size - weight_read)
    bets = best_bet(_TYPICAL_BUDGET, at_least) * np.array([[1], [0.5]])
    each = np.cumsum(np.log1p(bets * (values / np.maximum(mean_left, _ROUNDING) - 1)), axis=1)
    return np.concatenate([[0], np.logaddexp(*(each + np.log(_SPLIT)[:, None]))])
