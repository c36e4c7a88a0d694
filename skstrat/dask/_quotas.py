"""How many items the reserve keeps of each kind."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from skstrat._data.types import Array
from skstrat.dask._survey import Survey
from skstrat.dask._traits import ANSWERED, CLASS, DISAGREEMENT, GROUP, POSITIVE

_SHARE_OF_A_TRAIT = 0.5  # of the uniform part's size
FEW_ROWS = 30


@dataclass(frozen=True)
class Strata:
    of_cell: Array
    sizes: Array
    n_kept: Array


def stratify(survey: Survey, n_uniform: int, favoured: Collection[str]) -> Strata:
    """No item is kept less often than in a uniform sample of `n_uniform`.

    Each favoured trait has a further quota, which its values share equally, so that a rare value
    is kept more often. Items with an answer are all kept.
    """
    counts, uniform = survey.counts, min(n_uniform / survey.size, 1)
    rate = np.full(len(counts), uniform)
    for name in favoured:
        value = survey.codes(name)
        sizes = np.bincount(value, counts)
        rate = np.maximum(rate, (_SHARE_OF_A_TRAIT * n_uniform / len(sizes) / sizes)[value])
    # Few different rates keep the strata few and large.
    rounded = uniform * 2 ** np.rint(np.log2(rate / uniform))
    rate = np.where((rate >= 1) | survey.flagged(ANSWERED), 1, np.minimum(rounded, 1))
    # With these apart, the weights give their numbers exactly.
    kind = survey.codes(GROUP, POSITIVE, DISAGREEMENT, ANSWERED)
    # A class that a sample might miss would pass for one that is never predicted.
    label = survey.codes(CLASS)
    is_rare = np.bincount(label, counts * rate) < FEW_ROWS
    kind = kind * (len(is_rare) + 1) + (label + 1) * is_rare[label]
    rates, step = np.unique(rate, return_inverse=True)
    pairs, of_cell = np.unique(kind * len(rates) + step, return_inverse=True)
    sizes = np.bincount(of_cell, counts).astype(np.int64)
    n_kept = np.ceil(np.round(sizes * rates[pairs % len(rates)], 9)).astype(np.int64)
    return Strata(of_cell, sizes, n_kept.clip(1, sizes))


def with_answers_apart(survey: Survey, n_uniform: int) -> Strata:
    """All items with an answer, and `n_uniform` of the others."""
    kinds, of_cell = np.unique(survey.flagged(ANSWERED), return_inverse=True)
    sizes = np.bincount(of_cell, survey.counts).astype(np.int64)
    return Strata(of_cell, sizes, np.where(kinds, sizes, np.minimum(sizes, n_uniform)))
