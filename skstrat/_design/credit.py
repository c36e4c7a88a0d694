"""How much a round counts. This is settled before any answer, so it cannot bias the estimate."""

import numpy as np

from skstrat._data.types import Array


class PrecisionCurve:
    """The precision that n draws would have under a forecast made in advance.

    A draw's credit is what it adds to this curve. With equal spreads m draws after t earn
    m / ((N - t)(N - t - m)), which gives the plain mean of a uniform sample. With unequal ones,
    later draws earn more as the doubtful items run out. The first item's credit is about 1, and the
    last one's is infinite.
    """

    def __init__(self, sizes: Array, spread: Array) -> None:
        order = np.argsort(-spread)
        sizes, spread = sizes[order], spread[order]
        self._size = int(sizes.sum())
        # Entry k describes the case that the first k strata are labelled in full.
        self._full = np.cumsum(sizes) - sizes
        self._spread = np.cumsum((sizes * spread)[::-1])[::-1]
        self._variance = np.cumsum((sizes * spread**2)[::-1])[::-1]
        self._holds_up_to = self._full + self._spread / spread

    def credits(self, drawn: int, n: int) -> Array:
        total = np.arange(drawn, drawn + n + 1)
        k = np.minimum(np.searchsorted(self._holds_up_to, total), len(self._full) - 1)
        rest = total - self._full[k]
        excess = self._spread[k] ** 2 - rest * self._variance[k]
        precision = np.full(n + 1, np.inf)
        np.divide(rest, excess, out=precision, where=total < self._size)
        return np.diff(precision) * float(self._spread[0]) ** 2
