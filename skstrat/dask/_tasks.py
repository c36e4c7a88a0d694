"""Take a frame's partitions, and run functions on them."""

from collections.abc import Iterable
from typing import Any

import dask


def partitions(frame: Any) -> list[Any]:
    """Refuse a shuffle: the order of its rows depends on timing and on the columns in use."""
    steps = (type(step).__name__ for step in frame.optimize(fuse=False).expr.walk())
    if any("Shuffle" in step or "P2P" in step for step in steps):
        raise ValueError(
            "This Dask pool comes from a shuffle, as in sort_values, drop_duplicates or merge, so "
            "its rows have no fixed positions. Write it to Parquet and read that, or persist it."
        )
    return list(frame.to_delayed())


def run(calls: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Each call is a function and its arguments. They run where Dask is set to run them."""
    scheduler: Any = dask
    return list(scheduler.compute(*(scheduler.delayed(call[0])(*call[1:]) for call in calls)))
