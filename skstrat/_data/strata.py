"""A partition of the items that can be drawn, and what is known of each part before any label."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from skstrat._data.types import Array

_VERY_RARE = 100  # to one


@dataclass(frozen=True)
class Stakes:
    """How much an error on each item moves a metric. Without blocks, all weigh alike."""

    block: Array | None = None  # of each item
    stake: Array = field(default_factory=lambda: np.ones(1))  # of each block; 0 for no effect

    def matters(self) -> Array | None:
        """Which items can move the metric; None if all can."""
        if self.block is None or self.stake.all():
            return None
        matters: Array = (self.stake > 0)[self.block]
        return matters


@dataclass(frozen=True)
class Profile:
    """One entry a stratum, in the order of block and then of confidence."""

    sizes: Array
    logit: Array  # of the chance, by the model's own account, that an item is right
    block: Array  # strata whose errors weigh alike on the metric share a block
    stake: Array  # how much one error moves the metric, relative to other strata
    proxy: Array  # (strata, columns): standardised side information

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def imbalance(self) -> float:
        """From 0, unless there are two blocks of unequal size, to 1 where one is very rare."""
        sizes = np.bincount(self.block, self.sizes)
        if np.count_nonzero(sizes) != 2:
            return 0.0
        odds = sizes.max() / sizes[sizes > 0].min()
        return float(min(np.log(odds) / np.log(_VERY_RARE), 1.0))


@dataclass(frozen=True)
class Strata:
    """Each item's stratum. `len(profile)` marks an item that is never drawn."""

    assignment: Array
    profile: Profile

    def __len__(self) -> int:
        return len(self.profile)

    @cached_property
    def members(self) -> Array:
        """Positions, stratum by stratum. A stable sort gives one order on every machine."""
        order = np.argsort(self.assignment, kind="stable")
        return order.astype(np.min_scalar_type(-len(order)))

    @cached_property
    def starts(self) -> Array:
        """Where each stratum begins in `members`; the last entry ends the last stratum."""
        codes = np.arange(len(self) + 1, dtype=self.assignment.dtype)
        return np.searchsorted(self.assignment[self.members], codes)

    @cached_property
    def held(self) -> Array:
        """Items at hand in each stratum: all of them, unless the pool is a reserve."""
        return np.diff(self.starts)

    def is_drawable(self, rows: Array | slice = slice(None)) -> Array:
        drawable: Array = self.assignment[rows] < len(self)
        return drawable
