"""Name the classes behind "some other class", for metrics that must know which."""

import numpy as np

from skstrat._data.forecast import Chances
from skstrat._data.pool import FIRST_FOREIGN_CODE, OTHER_CLASS, Pool
from skstrat._data.types import Array, Rows

_LISTED_IN_FULL = 12  # classes; of more, each item gets a few
_PICKED = 3
_GOLDEN = (5**0.5 - 1) / 2


class OtherClasses:
    """An error falls on each class about as often as that class is predicted."""

    def __init__(self, pool: Pool) -> None:
        assert pool.classes is not None
        self._size, self._n_known = pool.size, 0 if pool.classes.is_open else len(pool.classes)
        counts = np.bincount(pool.predicted, pool.weight, self._n_known) + 1.0
        self._share = counts / counts.sum()

    def __call__(self, chances: Chances, rows: Rows | None) -> Chances:
        """Without `rows`, the other class stays unnamed where there are too many to list."""
        if len(self._share) < 2:
            return Chances(np.zeros_like(chances.labels), chances.probability)
        # Empty places, and classes that only a further model knows, join the other class.
        named = (chances.labels >= 0) & (chances.labels < max(self._n_known, len(self._share)))
        if not self._n_known:
            named = (chances.labels >= 0) & (chances.labels < FIRST_FOREIGN_CODE)
        other = np.sum(chances.probability * ~named, axis=0)
        labels = np.where(named, chances.labels, chances.labels[0])[:-1]
        probability = (chances.probability * named)[:-1]
        if max(len(self._share), labels.max(initial=0) + 1) <= min(
            len(self._share), _LISTED_IN_FULL
        ):
            return self._in_full(labels, probability, other)
        if rows is None:
            unnamed = np.full_like(labels[0], OTHER_CLASS)
            return Chances(np.vstack([labels, unnamed]), np.vstack([probability, other]))
        picks = self._picks(labels[0], rows)
        shares = np.broadcast_to(other / _PICKED, picks.shape)
        return Chances(np.vstack([labels, picks]), np.vstack([probability, shares]))

    def _in_full(self, labels: Array, probability: Array, other: Array) -> Chances:
        classes = np.arange(len(self._share), dtype=np.int8)[:, None]
        chance, odds = np.zeros((len(classes), len(other))), self._share[:, None]
        for label, own in zip(labels, probability, strict=True):
            is_label = classes == label
            chance, odds = chance + is_label * own, np.where(is_label, 1e-12, odds)
        chance += other * odds / odds.sum(axis=0)
        return Chances(np.broadcast_to(classes, chance.shape), chance)

    def _picks(self, own: Array, rows: Rows) -> Array:
        """Spread evenly over the other classes' shares, and always the same for one item."""
        position = np.arange(*rows.indices(self._size)) if isinstance(rows, slice) else rows
        along = (position * _GOLDEN % 1 + np.arange(_PICKED)[:, None]) / _PICKED
        ends, share = np.cumsum(self._share), self._share[own]
        along = along * (1 - share)
        along += share * (along >= ends[own] - share)
        return np.asarray(np.searchsorted(ends[:-1], along, side="right"))
