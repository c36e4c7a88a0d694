"""Balanced sampling on the dyadic tree: BSS and BSS-A.

Both are from Carpentier and Munos, "Toward Optimal Stratification for Stratified Monte-Carlo
Integration". A draw is kept as its spot: the node that holds it at the bottom of the tree.
"""

from collections.abc import Mapping

import numpy as np

from skstrat._data.types import Array
from skstrat.integrate._boxes import depth_of

BOTTOM = 40  # the depth of a spot


def spots_under(nodes: Array) -> tuple[Array, Array]:
    """Each node's first spot, and the one after its last."""
    height = BOTTOM - depth_of(nodes)
    return nodes << height, (nodes + 1) << height


def balanced_spots(
    nodes: Array,
    counts: Array,
    taken: Array,
    rng: np.random.Generator,
    first_share: Mapping[int, float] | None = None,
) -> Array:
    """The spots of `counts` more draws in each of the disjoint `nodes`, after those `taken`.

    BSS sends a draw to the half that holds fewer, and tosses a coin on a tie. BSS-A aims instead
    at the `first_share` of a node's draws in its first half, in the nodes that have one. A batch
    goes down the tree at once, and ends as its draws would one by one.
    """
    taken, spots = np.sort(taken), [np.empty(0, np.int64)]
    uneven = np.array(sorted(first_share or {}), np.int64)
    shares = np.array([first_share[node] for node in uneven.tolist()] if first_share else [])
    nodes, counts = nodes[counts > 0], counts[counts > 0]
    while len(nodes):
        start, stop = spots_under(nodes)
        before, middle, after = taken.searchsorted([start, (start + stop) // 2, stop])
        share = np.full(len(nodes), 0.5)
        if len(uneven):
            at = uneven.searchsorted(nodes).clip(None, len(uneven) - 1)
            share = np.where(uneven[at] == nodes, shares[at], share)
        total = after - before + counts
        done = (total == 1) | (stop - start == 1)
        spots.append(
            rng.integers(start[done].repeat(counts[done]), stop[done].repeat(counts[done]))
        )
        due = np.floor(total * share + rng.random(len(nodes))).astype(np.int64)
        in_first = np.clip(due - (middle - before), 0, counts)
        going_on = np.concatenate([in_first * ~done, (counts - in_first) * ~done])
        nodes = np.concatenate([2 * nodes, 2 * nodes + 1])[going_on > 0]
        counts = going_on[going_on > 0]
    return np.concatenate(spots)
