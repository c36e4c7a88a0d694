"""The draws of MC-ULCB, seen through any partition of the dyadic tree."""

from collections.abc import Iterable, Mapping

import numpy as np

from skstrat._data.types import Array
from skstrat.allocation._base import Observed
from skstrat.integrate._balanced import balanced_spots, spots_under
from skstrat.integrate._boxes import Boxes, depth_of
from skstrat.integrate._draws import Draws
from skstrat.integrate._integrand import Integrand
from skstrat.integrate._rules import observe


def in_order(nodes: Iterable[int]) -> Array:
    """Disjoint nodes, from the first spot to the last. Partitions are kept so."""
    listed = np.fromiter(nodes, np.int64)
    return listed[spots_under(listed)[0].argsort()]


def volume_of(nodes: Array) -> Array:
    return np.asarray(0.5 ** depth_of(nodes))


class TreeSample:
    def __init__(self, integrand: Integrand, rng: np.random.Generator) -> None:
        self._integrand = integrand
        self._rng = rng
        self.spots = np.empty(0, np.int64)
        self.table = np.empty((0, 1 + len(integrand.control_means)))

    def __len__(self) -> int:
        return len(self.spots)

    def add(
        self, nodes: Array, counts: Array, first_share: Mapping[int, float] | None = None
    ) -> None:
        spots = balanced_spots(nodes, counts, self.spots, self._rng, first_share)
        points = Boxes.of_nodes(spots, self._integrand.n_axes).draw(self._rng)
        self.spots = np.concatenate([self.spots, spots])
        self.table = np.vstack([self.table, self._integrand(points)])

    def stratum(self, partition: Array) -> Array:
        """The place in `partition` of each draw."""
        return np.asarray(spots_under(partition)[0].searchsorted(self.spots, side="right") - 1)

    def draws(self, partition: Array) -> Draws:
        return Draws.of_strata(self.table, self.stratum(partition), volume_of(partition))

    def observed(self, partition: Array) -> Observed:
        values = self.draws(partition).controlled_values()
        return observe(volume_of(partition), self.stratum(partition), values)
