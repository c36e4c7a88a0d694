"""Boxes in the unit cube, and how to cut them."""

from dataclasses import dataclass

import numpy as np

from skstrat._data.types import Array


@dataclass(frozen=True)
class Boxes:
    """Each box's lowest corner and its sides, both of the shape (boxes, axes)."""

    low: Array
    side: Array

    @classmethod
    def cube(cls, n_axes: int) -> "Boxes":
        return cls(np.zeros((1, n_axes)), np.ones((1, n_axes)))

    @classmethod
    def of_nodes(cls, nodes: Array, n_axes: int) -> "Boxes":
        """In the dyadic tree, 1 is the cube, and k has the halves 2k and 2k + 1.

        The axes take turns to be halved.
        """
        depth = depth_of(nodes)
        low, side = np.zeros((len(nodes), n_axes)), np.ones((len(nodes), n_axes))
        if n_axes == 1:
            side[:, 0] = 0.5**depth
            return cls(nodes[:, None] * side - 1, side)
        for level in range(depth.max()):
            axis, below = level % n_axes, depth - level - 1
            side[below >= 0, axis] /= 2
            low[:, axis] += side[:, axis] * ((below >= 0) & (nodes >> below.clip(0)) % 2)
        return cls(low, side)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def volume(self) -> Array:
        return np.asarray(self.side.prod(axis=1))

    def take(self, rows: Array) -> "Boxes":
        return Boxes(self.low[rows], self.side[rows])

    def draw(self, rng: np.random.Generator) -> Array:
        """One uniform point in each box."""
        return np.asarray(self.low + self.side * rng.random(self.low.shape))

    def divide(self, counts: Array) -> "Boxes":
        """Cut each box into its count of compact parts of one volume, near ones listed together.

        A cube that is cut into a whole number to the power of its axes gives the regular grid.
        """
        boxes = self
        while counts.max() > 1:
            boxes, counts = boxes._cut_once(counts)
        return boxes

    def _cut_once(self, counts: Array) -> tuple["Boxes", Array]:
        axis = self.side.argmax(axis=1)
        part_side = (self.volume / counts) ** (1 / self.side.shape[1])
        n_slabs = np.rint(self.side.max(axis=1) / part_side).clip(2, None)
        in_first = np.rint(counts * (n_slabs // 2) / n_slabs).astype(np.int64).clip(1, None)
        parts = np.column_stack([in_first, counts - in_first]).ravel()
        kept = np.flatnonzero(parts)
        parent, is_second = np.divmod(kept, 2)
        halves, along = self.take(parent), (np.arange(len(kept)), axis[parent])
        step = halves.side[along] / counts[parent]
        halves.low[along] += is_second * in_first[parent] * step
        halves.side[along] = parts[kept] * step
        return halves, parts[kept]


def depth_of(nodes: Array) -> Array:
    return np.asarray(np.frexp(nodes)[1] - 1, np.int64)
