"""Where in the cube the variance lies, as far as the draws can tell."""

import numpy as np

from skstrat._data.types import Array

_PRIOR_DRAWS = 0.25  # on each side of a split
_CHANCE_GAP = 2.0  # in squared standard errors; a gap of this size is half believed


def relative_variances(squares: Array, leaf: Array, depth: int) -> Array:
    """The variance in each leaf of a dyadic tree, as a multiple of the mean over the leaves.

    Each node shares its variance between its halves by their mean squared residuals, and the more
    evenly the fewer residuals carry it. One lucky hit of a rare event thus moves little.
    """
    n_leaves = 2**depth
    count = np.bincount(leaf, minlength=n_leaves)
    # A draw stands for its share of its leaf, since the leaves were not drawn equally often.
    parts = squares / count[leaf]
    total, total_of_squares = (np.bincount(leaf, parts**power, n_leaves) for power in (1, 2))
    variance = np.ones(1)
    for level in range(depth):
        halves = total.reshape(2**level, 2, -1).sum(axis=2)
        whole = halves.sum(axis=1)
        n_carrying = _ratio(whole**2, total_of_squares.reshape(2**level, -1).sum(axis=1))
        gap = _ratio(halves[:, 1] - halves[:, 0], whole)
        evidence = n_carrying * gap**2
        gap *= n_carrying / (n_carrying + 2 * _PRIOR_DRAWS)
        gap *= _ratio(evidence**2, evidence**2 + _CHANCE_GAP**2)
        variance = (variance[:, None] * np.column_stack([1 - gap, 1 + gap])).ravel()
    return variance


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(above / np.where(below > 0, below, np.inf))
