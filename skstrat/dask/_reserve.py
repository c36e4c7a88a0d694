"""The second pass: a simple random sample of each stratum."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.types import Array
from skstrat.dask._grid import Grid
from skstrat.dask._survey import Survey, checksum
from skstrat.dask._tasks import run
from skstrat.stratify._scale import chunks

STRATUM = "stratum"


def draw_reserve(
    parts: Sequence[Any],
    survey: Survey,
    stratum_of_cell: Array,
    n_each: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Rows with their stratum, indexed by position. The partitioning does not change which."""
    n_strata = int(stratum_of_cell.max()) + 1
    counts = np.array(
        [np.bincount(stratum_of_cell[t.cells], t.counts, n_strata) for t in survey.tallies], int
    )
    above = np.cumsum(counts, axis=0) - counts  # of the stratum, in earlier partitions
    before = np.cumsum(counts, axis=1) - counts  # of the partition, in earlier strata
    owners, slots = [], []
    for stratum, size in enumerate(counts.sum(axis=0)):
        rank = rng.choice(size, min(size, n_each), replace=False)
        owners.append(owner := np.searchsorted(above[:, stratum], rank, side="right") - 1)
        slots.append(rank - above[owner, stratum] + before[owner, stratum])
    wanted = pd.Series(np.concatenate(slots)).groupby(np.concatenate(owners))
    starts, sums = survey.starts, [tally.checksum for tally in survey.tallies]
    found = run(
        (_fetch, parts[k], survey.grid, stratum_of_cell, own.to_numpy(), starts[k], sums[k])
        for k, own in wanted
    )
    return pd.concat(found)


def _fetch(
    part: pd.DataFrame, grid: Grid, stratum_of_cell: Array, slots: Array, start: int, expected: int
) -> pd.DataFrame:
    """The rows that stand at these slots once the partition is in the order of strata."""
    cells = grid.cells(part)
    if checksum(cells) != expected:
        raise ValueError(
            "The Dask pool changed between two readings, so positions would mean nothing. Write "
            "it to Parquet, or persist it, after any shuffle or random step."
        )
    stratum = np.empty(len(cells), stratum_of_cell.dtype)
    for rows in chunks(len(cells)):
        stratum[rows] = stratum_of_cell.take(cells[rows])
    chosen = np.sort(np.argsort(stratum, kind="stable")[slots])
    return part.iloc[chosen].assign(**{STRATUM: stratum[chosen]}).set_axis(start + chosen)
