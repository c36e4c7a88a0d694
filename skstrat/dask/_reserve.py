"""The second pass: fetch a simple random sample of each stratum, or rows that are named."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.types import Array, chunks
from skstrat.dask._order import check_unchanged
from skstrat.dask._quotas import Strata
from skstrat.dask._survey import Survey, first_columns
from skstrat.dask._tasks import run
from skstrat.dask._traits import Grid, cell_keys

_PROBED_A_WANTED_ROW = 6


@dataclass(frozen=True)
class Reserve:
    rows: pd.DataFrame  # indexed by position, with the survey's witnesses among them
    position: Array
    weight: Array


def draw_reserve(
    parts: Sequence[Any], survey: Survey, strata: Strata, rng: np.random.Generator
) -> Reserve:
    counts = np.zeros((len(parts), len(strata.sizes)), np.int64)
    np.add.at(counts, (survey.partition, strata.of_cell), survey.counts)
    shares = np.zeros_like(counts)
    for stratum, ends in enumerate(np.cumsum(counts, axis=0).T):
        ranks = rng.choice(ends[-1], strata.n_kept[stratum], replace=False, shuffle=False)
        shares[:, stratum] = np.bincount(ends.searchsorted(ranks, "right"), minlength=len(parts))
    of_cells = np.split(strata.of_cell, survey.partition.searchsorted(np.arange(1, len(parts))))
    draws = [
        _Draw(survey.grid, tally.keys, of_cell, share, int(rng.integers(2**63)))
        for tally, of_cell, share in zip(survey.tallies, of_cells, shares, strict=True)
    ]
    rows, position, stratum_of = _fetch(parts, survey, survey.witnesses(), draws)
    return Reserve(rows, position, (strata.sizes / strata.n_kept)[stratum_of])


def fetch_reserve(parts: Sequence[Any], survey: Survey, position: Array, weight: Array) -> Reserve:
    """One that was drawn earlier."""
    rows, _, _ = _fetch(parts, survey, np.r_[position, survey.witnesses()], [None] * len(parts))
    return Reserve(rows, position, weight)


@dataclass(frozen=True)
class _Draw:
    """So many random rows of each stratum, from one partition."""

    grid: Grid
    keys: Array
    stratum_of_cell: Array
    wanted: Array
    seed: int

    def rows(self, part: pd.DataFrame) -> tuple[Array, Array]:
        """Ascending, and the stratum of each."""
        traits = self.grid.traits(part, self.grid.glimpses(part))
        keys, n_keys = cell_keys(traits.values(), len(part))
        stratum_of_key = np.zeros(max(n_keys, self.keys.max(initial=0) + 1), np.intp)
        stratum_of_key[self.keys] = self.stratum_of_cell
        rng = np.random.default_rng(self.seed)
        rows = rng.permutation(self._candidates(keys, stratum_of_key, rng))
        stratum = stratum_of_key[keys[rows]]
        rank = pd.Series(stratum).groupby(stratum).cumcount().to_numpy()
        rows = np.sort(rows[rank < self.wanted[stratum]])
        return rows, stratum_of_key[keys[rows]]

    def _candidates(self, keys: Array, stratum_of_key: Array, rng: np.random.Generator) -> Array:
        """A random probe, which spares a sort, and all rows of strata in which it falls short."""
        n_probed = min(len(keys), _PROBED_A_WANTED_ROW * int(self.wanted.sum()))
        probe = rng.choice(len(keys), n_probed, replace=False, shuffle=False)
        found = np.bincount(stratum_of_key[keys[probe]], minlength=len(self.wanted))
        is_short, is_candidate = (found < self.wanted)[stratum_of_key], np.empty(len(keys), bool)
        for rows in chunks(len(keys)):
            is_candidate[rows] = is_short.take(keys[rows])
        is_candidate[probe] = True
        return np.flatnonzero(is_candidate)


@dataclass(frozen=True)
class _Request:
    """To one partition."""

    start: int
    glance: tuple[int, int]
    named: Array
    draw: _Draw | None

    def fetch(self, part: pd.DataFrame) -> tuple[pd.DataFrame, Array, Array]:
        check_unchanged(first_columns(part), self.glance)
        drawn, stratum = self.draw.rows(part) if self.draw else (self.named[:0], self.named[:0])
        rows = np.union1d(drawn, self.named)
        return part.iloc[rows].set_axis(self.start + rows), self.start + drawn, stratum


def _fetch(
    parts: Sequence[Any], survey: Survey, positions: Array, draws: Sequence[_Draw | None]
) -> tuple[pd.DataFrame, Array, Array]:
    """The rows that are named or drawn, and the positions and strata of the drawn ones."""
    positions, starts = np.unique(positions), survey.starts
    named = np.split(positions, positions.searchsorted(starts[1:-1]))
    calls = [
        (_Request(start, tally.glance, own - start, draw).fetch, part)
        for part, start, tally, own, draw in zip(
            parts, starts[:-1], survey.tallies, named, draws, strict=True
        )
        if len(own) or (draw and draw.wanted.any())
    ]
    rows, drawn, strata = zip(*run(calls), strict=True)
    return pd.concat(rows), np.concatenate(drawn), np.concatenate(strata)
