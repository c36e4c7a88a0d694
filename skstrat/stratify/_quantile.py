"""Strata of equal size."""

import numpy as np

from skstrat._data.types import Array
from skstrat.stratify._base import EdgeStratifier


def quantile_cuts(counts: Array, n_strata: int) -> Array:
    """Cuts between distinct values that make the strata as equal as ties allow."""
    # A tie larger than a stratum counts as one stratum, so that the others are not lost to it.
    descending = np.sort(counts)[::-1][:n_strata]
    share = (counts.sum() - np.cumsum(descending) + descending) / np.arange(n_strata, 0, -1)
    limit = share[np.argmax(descending <= share)]
    ends = np.cumsum(np.minimum(counts, limit))
    wanted = ends[-1] * np.arange(1, n_strata) / n_strata
    middles = ends - np.minimum(counts, limit) / 2
    ranks = np.arange(1, n_strata)
    spare = np.clip(np.searchsorted(middles, wanted) - ranks, 0, len(counts) - n_strata)
    cuts: Array = np.maximum.accumulate(spare) + ranks
    return cuts


class QuantileStratifier(EdgeStratifier):
    """Strata of equal size along the confidence.

    This is Algorithm 3 of Yu, Zhai and Sra, "Near Optimal Stratified Sampling". It uses only
    the order of the scores. Tied scores stay together, and the other items share the remaining
    strata evenly.

    Parameters
    ----------
    n_strata : int or "minimax", default=10
        There are fewer only if there are fewer distinct scores. ``"minimax"`` takes
        :func:`~skstrat.stratify.minimax_n_strata` of the evaluator's budget, or outside an
        evaluator of the number of items.

    Attributes
    ----------
    edges_ : ndarray
        The lowest score of each stratum, and then the highest score of all.
    n_strata_ : int
        The number of strata.

    Examples
    --------
    >>> from skstrat import QuantileStratifier
    >>> QuantileStratifier(n_strata=2).fit_transform([[0.6], [0.99], [0.7], [0.9]]).ravel()
    array([0, 1, 0, 1])
    """

    def __init__(self, n_strata: int | str = 10) -> None:
        self.n_strata = n_strata

    def _cuts(self, values: Array, counts: Array, n_strata: int) -> Array:
        return quantile_cuts(counts, n_strata)
