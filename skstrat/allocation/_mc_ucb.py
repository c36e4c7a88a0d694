"""Upper confidence bounds on the standard deviation."""

from math import sqrt

import numpy as np

from skstrat._data.checks import check_number
from skstrat.allocation._base import Observed, Priority, StratumRule, weights

_WIDTH_IN_STANDARD_DEVIATIONS = 0.5


class MCUCB(StratumRule):
    """Draw where size times an optimistic standard deviation, a draw, is largest.

    This is MC-UCB of Carpentier and Munos, "Minimax Number of Strata for Online Stratified
    Sampling given Noisy Samples".

    Parameters
    ----------
    a : float, optional
        The paper's A: a stratum with n draws gets the width ``a / sqrt(n)``. Its bound holds
        for ``2 * sqrt((1 + 3 * b + 4 * f_max**2) * log(2 * budget * n_strata / delta))``, which
        explores far more than pays. The default is 1/4 for a loss in [0, 1], and otherwise half
        the pooled standard deviation.
    smoothing : float, default=0.5
        Pseudo-labels on each side in a stratum's variance. 0 gives the rule as printed.
    """

    _name = "mc-ucb"

    def __init__(self, *, a: float | None = None, smoothing: float = 0.5) -> None:
        self.a = a
        self.smoothing = smoothing

    def check(self, n_strata: int, budget: int | None) -> None:
        check_number("smoothing", self.smoothing, 0, closed=True)
        if self.a is not None:
            check_number("a", self.a, 0, closed=True)

    def priority(self, observed: Observed) -> Priority:
        weight, a = weights(observed), bonus_width(self, observed)
        deviation = np.sqrt(observed.variance(self.smoothing, ddof=0)).tolist()
        return lambda h, n: weight[h] / n * (deviation[h] + a / sqrt(n))


def bonus_width(rule: MCUCB, observed: Observed) -> float:
    return _WIDTH_IN_STANDARD_DEVIATIONS * sqrt(observed.unit) if rule.a is None else rule.a
