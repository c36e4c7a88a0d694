"""The first phase of MC-ULCB: grow the dyadic tree, then choose a partition in it."""

from dataclasses import dataclass, field

import numpy as np

from skstrat._data.types import Array
from skstrat.allocation import MCUCB
from skstrat.allocation._mc_ucb import bonus_width
from skstrat.integrate._tree_sample import TreeSample, in_order, volume_of

ROOT = 1
FEWEST_DRAWS = 4  # that a standard deviation is estimated from


@dataclass
class Exploration:
    sample: TreeSample
    budget: int
    rule: MCUCB  # gives the confidence width
    leaves: Array = field(default_factory=lambda: np.array([ROOT]))
    # The paper's r, as a share of the root's: the draws that a node is sure to deserve.
    claim: dict[int, float] = field(default_factory=lambda: {ROOT: 1.0})
    first_share: dict[int, float] = field(default_factory=dict)  # of each node that was split

    def run(self, n_draws: int) -> None:
        """Give each leaf its claim on `n_draws`, and split leaves, until nothing changes."""
        self.sample.add(self.leaves, np.array([max(n_draws // 2, FEWEST_DRAWS)]))
        while True:
            while self._split_ready_leaves():
                pass
            claims = np.array([self.claim[leaf] for leaf in self.leaves.tolist()])
            # Splits shrink the claims, which ends the phase. Scaled back to a sum of 1, they
            # would grow a tree so fine that its starved leaves bias the estimate.
            due = (n_draws * claims).astype(np.int64)
            # A leaf stops where it can be split, so that its halves' claims guide the rest.
            held, ready = self._held(), self._needed_to_split(self.leaves)
            missing = (np.where(held < ready, np.minimum(due, ready), due) - held).clip(0)
            if not 0 < missing.sum() <= self.budget - len(self.sample):
                return
            self.sample.add(self.leaves, missing)

    def best_partition(self) -> Array:
        """The one of least Σ w (deviation + width), where w is a stratum's volume.

        The widths add up to a penalty of a Σ w^(2/3) / budget^(1/3), as in MC-UCB's regret.
        """
        observed = self.sample.observed(self.leaves)
        a, mean, variance = (
            bonus_width(self.rule, observed),
            observed.moments[1],
            observed.variance(0),
        )
        moments = dict(zip(self.leaves.tolist(), zip(mean, variance, strict=True), strict=True))
        nodes = np.array(sorted(self.claim, reverse=True))  # halves before their parent
        best: dict[int, tuple[float, list[int]]] = {}
        for node, volume, width in zip(
            nodes.tolist(), volume_of(nodes), a / np.sqrt(self._trusted(nodes)), strict=True
        ):
            options = []
            if node in self.first_share:
                (m0, v0), (m1, v1) = moments[2 * node], moments[2 * node + 1]
                moments[node] = (m0 + m1) / 2, (v0 + v1) / 2 + (m0 - m1) ** 2 / 4
                (cost0, parts0), (cost1, parts1) = best[2 * node], best[2 * node + 1]
                options.append((cost0 + cost1, parts0 + parts1))
            best[node] = min([(volume * (moments[node][1] ** 0.5 + width), [node]), *options])
        return in_order(best[ROOT][1])

    def _held(self) -> Array:
        return np.bincount(self.sample.stratum(self.leaves), minlength=len(self.leaves))

    def _trusted(self, nodes: Array) -> Array:
        """The draws after which a node's standard deviation is used."""
        return np.asarray(np.maximum((volume_of(nodes) * self.budget) ** (2 / 3), FEWEST_DRAWS))

    def _needed_to_split(self, nodes: Array) -> Array:
        return np.asarray(2 * self._trusted(2 * nodes).astype(np.int64))

    def _split_ready_leaves(self) -> bool:
        observed = self.sample.observed(self.leaves)
        deviation = np.sqrt(observed.variance(0, ddof=0))
        width = bonus_width(self.rule, observed) / np.sqrt(self._trusted(2 * self.leaves))
        # Below the width, nothing that the halves could show would be believed.
        ready = (observed.drawn >= self._needed_to_split(self.leaves)) & (deviation > width)
        if not ready.any():
            return False
        parents = self.leaves[ready]
        self.leaves = in_order([*self.leaves[~ready], *(2 * parents), *(2 * parents + 1)])
        finer = np.sqrt(self.sample.observed(self.leaves).variance(0, ddof=0))
        of_leaf = dict(zip(self.leaves.tolist(), finer.tolist(), strict=True))
        for node, whole, band in zip(parents.tolist(), deviation[ready], width[ready], strict=True):
            first, second = claims_of_halves(of_leaf[2 * node], of_leaf[2 * node + 1], whole, band)
            self.claim[2 * node] = first * self.claim[node]
            self.claim[2 * node + 1] = second * self.claim[node]
            self.first_share[node] = first / (first + second) if first + second else 0.5
        return True


def claims_of_halves(
    first: float, second: float, whole: float, width: float
) -> tuple[float, float]:
    """The halves' shares of their parent's claim, from the three standard deviations.

    The calmer half gets an upper confidence bound and the other a lower one. So the split lies
    between the even one and the best one, and is even if the two bounds overlap.
    """
    upper, lower = min(first, second) + width, max(first, second) - width
    scale = max(2 * whole, first + second)
    if lower <= upper:
        return min(upper / scale, 0.5), min(upper / scale, 0.5)
    return (upper / scale, lower / scale) if first < second else (lower / scale, upper / scale)
