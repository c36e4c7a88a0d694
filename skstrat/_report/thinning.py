"""A large pool in small, for curves: each of their points takes a pass over the pool.

Every drawn or labelled item stays. Of the others only the forecast counts, and a random part of
them stands for all, as a Dask pool's reserve does. So the intervals allow for the thinning.
"""

from dataclasses import replace

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.sample import Sample
from skstrat._data.types import Array
from skstrat._engine.engine import Engine

_LARGE_POOL = 200_000
_BINS = 16  # of each class's confidence, so that rare scores keep their items
_FEWEST_A_BIN = 500


def thinned(engine: Engine, model: int) -> Engine:
    """For estimates about this model of two classes; it is not one to draw from."""
    pool, sample, design = engine.pool, engine.sample, engine.design
    if pool.size <= _LARGE_POOL or pool.weight is not None or engine.review is not None:
        return engine
    stratum = _strata(pool.of_model(model))
    stratum[sample.given_position] = stratum[sample.draws.position] = 0
    sizes = np.bincount(stratum)
    # The more labels, the narrower the interval, and the less the thinning may add to it.
    chance = max(_FEWEST_A_BIN, sample.n_handed_out) / np.maximum(sizes, 1)
    chance[0] = 1
    rows = np.flatnonzero(np.random.default_rng(0).random(pool.size) < chance[stratum])
    weight = sizes[stratum[rows]] / np.bincount(stratum[rows])[stratum[rows]]
    design = replace(
        design,
        pool=replace(pool.take(rows), position=rows, weight=weight),
        start=_among(design.start, rows),
    )
    small = Engine(design, _among(sample, rows), engine.rng, engine.budget)
    small.confidence_level, small.interval = engine.confidence_level, engine.interval
    return small


def _strata(pool: Pool) -> Array:
    """From 1. Items that weigh far more than the others are set apart too."""
    assert pool.confidence is not None
    edges = np.linspace(pool.confidence.min(), pool.confidence.max(), _BINS + 1)[1:-1]
    code = 2 * np.searchsorted(edges, pool.confidence) + (pool.predicted > 0)
    if (weight := pool.sample_weight) is not None:
        code += 2 * _BINS * (np.log2(1 + weight / weight.mean()) // 2).astype(int)
    return np.asarray(code + 1)


def _among(sample: Sample, rows: Array) -> Sample:
    return replace(
        sample,
        given_position=np.searchsorted(rows, sample.given_position),
        draws=replace(sample.draws, position=np.searchsorted(rows, sample.draws.position)),
        frames=tuple(frame[rows] for frame in sample.frames),
    )
