"""A partition of the items that can be drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skstrat._data.types import Array


@dataclass(frozen=True)
class Strata:
    """Each item's stratum. `n_strata` itself marks an item that is never drawn."""

    assignment: Array
    n_strata: int

    def __len__(self) -> int:
        return self.n_strata

    @cached_property
    def members(self) -> Array:
        """Positions, stratum by stratum. A stable sort gives one order on every machine."""
        return np.argsort(self.assignment, kind="stable")

    @cached_property
    def starts(self) -> Array:
        """Where each stratum begins in `members`; the last entry ends the last stratum."""
        codes = np.arange(len(self) + 1, dtype=self.assignment.dtype)
        return np.searchsorted(self.assignment, codes, sorter=self.members)

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def examples(self) -> Array:
        """One item of each stratum, to stand for it."""
        examples: Array = self.members[self.starts[:-1] + self.sizes // 2]
        return examples

    def is_drawable(self, rows: Array | slice = slice(None)) -> Array:
        drawable: Array = self.assignment[rows] < len(self)
        return drawable

    def sums(self, values: Array) -> Array:
        """Of one value an item, by stratum."""
        return np.bincount(self.assignment, values, len(self) + 1)[:-1]


@dataclass(frozen=True)
class NamedStrata:
    """Those within which a sample at hand was drawn."""

    code: Array  # of each item, from 0
    names: tuple[str, ...]
