"""Whether labels that are called a uniform random sample can be one."""

from collections.abc import Iterator

import numpy as np

from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn

_FALSE_ALARM = 1e-6  # for each way of parting the pool
_N_BANDS = 5
_PROBE = 10_000


def warn_if_not_random(pool: Pool, rows: Array) -> None:
    if pool.weight is not None:  # A reserve holds all labelled items, and only some of the others.
        return
    for what, part in _partitions(pool):
        in_pool = np.bincount(part) / pool.size
        seen = np.bincount(part[rows], minlength=len(in_pool)) / len(rows)
        # Chernoff's bound, which holds without replacement too (Hoeffding, 1963, theorem 4).
        surprise = len(rows) * (_divergence(seen, in_pool) + _divergence(1 - seen, 1 - in_pool))
        if surprise[worst := surprise.argmax()] > np.log(2 * len(in_pool) / _FALSE_ALARM):
            warn(
                f"The labels are no uniform random sample: one {what} has {seen[worst]:.0%} of "
                f"them, but {in_pool[worst]:.0%} of the pool. The result is void. Leave out "
                "random_labels, so that they count for their own items only."
            )
            return


def _partitions(pool: Pool) -> Iterator[tuple[str, Array]]:
    for output in pool.outputs:
        if output.predicted is not None and pool.classes is not None:
            yield "predicted class", output.predicted
        elif output.predicted is not None:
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
