"""Whether labels that are called a random sample can be one."""

from collections.abc import Iterator

import numpy as np

from skstrat._data.checks import listing
from skstrat._data.classes import Classes
from skstrat._data.pool import Pool
from skstrat._data.sample import Sample
from skstrat._data.strata import NamedStrata
from skstrat._data.types import Array
from skstrat._data.warn import warn

_FALSE_ALARM = 1e-6  # for each way of parting the pool
_N_BANDS = 5
_PROBE = 10_000


def warn_if_not_random(pool: Pool, rows: Array, strata: NamedStrata | None) -> None:
    if pool.weight is not None:  # A reserve holds all labelled items, and only some of the others.
        return
    code = np.zeros(pool.size, np.int8) if strata is None else strata.code
    sizes = np.bincount(code)
    chance = (np.bincount(code[rows], minlength=len(sizes)) / sizes / len(rows))[code]
    for what, part in _partitions(pool):
        expected = np.minimum(np.bincount(part, chance).round(12), 1)
        seen = np.bincount(part[rows], minlength=len(expected)) / len(rows)
        # Chernoff's bound, which holds without replacement too (Hoeffding, 1963, theorem 4).
        surprise = len(rows) * (_divergence(seen, expected) + _divergence(1 - seen, 1 - expected))
        if surprise[worst := surprise.argmax()] > np.log(2 * len(expected) / _FALSE_ALARM):
            warn(
                f"The labels are no uniform random sample{' of each stratum' * bool(strata)}: one "
                f"{what} has {seen[worst]:.0%} of them, where {expected[worst]:.0%} is to be "
                "expected. The result is void. If they were drawn within strata, give those as "
                "random_labels. Or else leave out random_labels, so that they count for their own "
                "items only."
            )
            return


def warn_of_strata_without_labels(sample: Sample, reach: Array | None) -> None:
    """`reach` marks the items that matter; None for all."""
    is_left_out = ~np.isin(sample.frames[0], sample.draws.cell + 1)
    if names := sample.strata_of(np.flatnonzero(is_left_out & (True if reach is None else reach))):
        warn(
            f"These strata have no label: {listing(names)}. There is no estimate that depends on "
            "them until further draws have answers."
        )


def _partitions(pool: Pool) -> Iterator[tuple[str, Array]]:
    for output in pool.outputs:
        if output.predicted is not None and type(pool.classes) is Classes:
            yield "predicted class", output.predicted
        elif output.predicted is not None and pool.classes is None:
            yield "range of predictions", _bands(output.predicted)
        if output.confidence is not None:
            yield "range of confidence", _bands(output.confidence)
    if pool.group is not None:
        yield "group", pool.group


def _bands(values: Array) -> Array:
    probe = np.sort(values[:: 1 + len(values) // _PROBE])
    return np.searchsorted(probe[np.arange(1, _N_BANDS) * len(probe) // _N_BANDS], values)


def _divergence(seen: Array, expected: Array) -> Array:
    return np.asarray(seen * np.log(np.maximum(seen, 1e-300) / np.maximum(expected, 1e-300)))
