"""Random draws without replacement: one from each cell, or from named strata."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from skstrat._data.strata import Strata
from skstrat._data.types import Array

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Cells:
    """Runs of whole items along the strata, each of about equal mass.

    The items stand in one line, stratum after stratum. Their order within a stratum is random,
    and is only settled by `pick_slots`.
    """

    stratum_ends: Array  # in items, from 0
    mass_ends: Array  # the cumulative mass at the same points
    mass: Array  # of one item of each stratum
    cell_ends: Array  # in items, from 0

    @cached_property
    def cell_mass_ends(self) -> Array:
        ends: Array = np.interp(self.cell_ends, self.stratum_ends, self.mass_ends)
        return ends

    @cached_property
    def cell_mass(self) -> Array:
        return np.diff(self.cell_mass_ends)

    def stratum_at(self, item: Array) -> Array:
        return np.searchsorted(self.stratum_ends, item, side="right") - 1

    def draw(self, uniform: Array) -> tuple[Array, Array]:
        """The stratum that each cell's uniform number picks, and the item's probability."""
        ends, cell_mass = self.cell_mass_ends, self.cell_mass
        along = np.interp(ends[:-1] + uniform * cell_mass, self.mass_ends, self.stratum_ends)
        first, last = self.cell_ends[:-1], self.cell_ends[1:] - 1
        item = np.minimum(np.maximum(along.astype(np.int64), first), last)
        stratum = self.stratum_at(item)
        return stratum, np.where(first == last, 1.0, self.mass[stratum] / cell_mass)

    def largest_weight(self, stands_for: Array | None = None) -> float:
        """The most that any item's weight over its probability can be, or a little more."""
        each = (1 if stands_for is None else stands_for) / self.mass
        heaviest = each[self.stratum_ends[1:] > self.stratum_ends[:-1]].max()
        return float(heaviest * self.cell_mass.max())


def cut_cells(counts: Array, mass: Array, n_cells: int) -> Cells:
    """Cut strata of `counts` items, each of that `mass`, into `n_cells` cells."""
    mass = _capped(counts, mass, n_cells)
    stratum_ends = np.concatenate([[0], np.cumsum(counts)])
    mass_ends = np.concatenate([[0.0], np.cumsum(counts * mass)])
    ranks = np.arange(n_cells + 1)
    wanted = ranks / n_cells * mass_ends[-1]
    ends = np.rint(np.interp(wanted, mass_ends, stratum_ends)).astype(np.int64)
    ends[0], ends[-1] = 0, stratum_ends[-1]
    # Rounding must leave no cell empty.
    spare = np.minimum(np.maximum.accumulate(ends - ranks), stratum_ends[-1] - n_cells)
    return Cells(stratum_ends, mass_ends, mass, spare + ranks)


def _capped(counts: Array, mass: Array, n_cells: int) -> Array:
    """Mass in units of a cell, where no item is heavier than one."""
    if (total := counts @ mass) > n_cells * mass.max():
        return np.asarray(mass * (n_cells / total))
    sure = np.zeros(len(mass), bool)
    while True:
        rest = counts[~sure] @ mass[~sure]
        if rest <= 0:
            return np.ones(len(mass))
        scaled = np.where(sure, 1.0, mass * max(n_cells - counts[sure].sum(), 1e-9) / rest)
        heavy = (scaled > 1) & ~sure
        if not heavy.any():
            return scaled
        sure |= heavy


def balanced_order(n: int, rng: np.random.Generator) -> Array:
    """A permutation whose every first part is spread out, and holds each entry equally often."""
    order: Array = (_spread_out(n) + rng.integers(n)) % n
    return order


@lru_cache(maxsize=32)
def _spread_out(n: int) -> Array:
    return np.argsort(np.argsort(np.arange(n) * _GOLDEN % 1))


class Picker:
    """Takes items from named strata."""

    def __init__(self, strata: Strata) -> None:
        self._strata = strata
        self._slot_of: dict[int, int] = {}  # in `strata.members`, of the items met so far

    def pick(self, chosen: Array, taken: Array, rng: np.random.Generator) -> Array:
        """A random item, not among those `taken`, from each of the chosen strata."""
        slot_of, members, starts = self._slot_of, self._strata.members, self._strata.starts
        for position in (positions := taken.tolist()):
            if position not in slot_of:
                begin, end = starts[self._strata.assignment[position] :][:2]
                slot_of[position] = begin + int(np.searchsorted(members[begin:end], position))
        slots = pick_slots(chosen, starts, np.array([slot_of[p] for p in positions], np.int64), rng)
        slot_of.update(zip(members[slots].tolist(), slots.tolist(), strict=True))
        return np.asarray(members[slots])


def pick_slots(stratum: Array, starts: Array, taken: Array, rng: np.random.Generator) -> Array:
    """A uniformly random free slot in each named stratum, all distinct.

    Stratum `h` has the slots from `starts[h]` to `starts[h + 1]`, less those `taken`.
    """
    taken = np.sort(taken)
    free_starts = starts - taken.searchsorted(starts)
    begin, end = free_starts[stratum], free_starts[stratum + 1]
    free = rng.integers(begin, end)
    in_order = free.argsort(kind="stable")
    clashes = in_order[1:][free[in_order[1:]] == free[in_order[:-1]]]
    for crowded in sorted(set(stratum[clashes].tolist())):
        rows = np.flatnonzero(stratum == crowded)
        n_free = end[rows[0]] - begin[rows[0]]
        free[rows] = begin[rows[0]] + rng.choice(n_free, len(rows), replace=False)
    slots: Array = free + np.searchsorted(taken - np.arange(len(taken)), free, side="right")
    return slots
