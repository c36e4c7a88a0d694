"""Verify that a position means the same row to ``fit`` and to every later ``look_up``.

The two run in different processes and on different columns, so they cannot compare notes. Each
checks instead that it reads the rows in one order that both know: that of the pool's source.
This is measured on the rows, step by step, so that no step has to be known by name.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd

from skstrat._data.types import Array
from skstrat.dask._tasks import run

_NUMBER = "__skstrat_row__"
# Exact as floats, and far from whatever a step may compute from them.
_FIRST_NUMBER, _PARTITION_STEP = 2**52, 2**32
_SAMPLED_ROWS = 64
_WAY_OUT = "Write it to Parquet and read that, or persist it, and use that pool throughout."

_verified: set[str] = set()  # Dask names a plan by its content.
_frames: Any = dd.dask_expr


class _Span(NamedTuple):
    """The numbers in one partition."""

    n_rows: int
    ends: Array  # the first and the last; the wrong way round if those between do not ascend


def ordered_partitions(frame: Any) -> list[Any]:
    """The partitions of a frame whose rows have fixed positions; otherwise a ValueError."""
    steps = list(frame.expr.walk())
    # With one source and no step that looks beyond a partition, rows have nowhere to go.
    n_sources = sum(not step.dependencies() for step in steps)
    joining = [step for step in steps if step.dependencies() and not _is_blockwise(step)]
    if (n_sources == 1 and not joining) or frame._name in _verified:
        return list(frame.to_delayed())
    if not all(map(_keeps_order, joining)):
        raise ValueError(
            "This Dask pool comes from a shuffle, a join or another step that reorders its rows, "
            f"so they have no fixed positions. {_WAY_OUT}"
        )
    parts = list(frame.to_delayed())
    # Dask's optimiser merges partitions to suit the columns in use. The plan as written does not.
    if _fingerprint(parts) != _fingerprint(frame.to_delayed(optimize_graph=False)):
        raise ValueError(
            "The order of this Dask pool's rows changes with the columns in use, or from run to "
            f"run, so they have no fixed positions. {_WAY_OUT}"
        )
    _verified.add(frame._name)
    return parts


def _is_blockwise(step: Any) -> bool:
    """By name, since the class is private. Should Dask rename it, each step is measured."""
    return any(kind.__name__ == "Blockwise" for kind in type(step).__mro__)


def glance(part: Any) -> tuple[int, int]:
    """A partition's length, and enough of its rows to tell another order or other rows."""
    return len(part), _sums(part.iloc[:: 1 + len(part) // _SAMPLED_ROWS])[2]


def check_unchanged(part: Any, earlier: tuple[int, int]) -> None:
    if glance(part) != earlier:
        raise ValueError(
            f"The Dask pool changed between two readings, so positions mean nothing. {_WAY_OUT}"
        )


def _keeps_order(step: Any) -> bool:
    """Whether the rows of one of its inputs come out of this step in the order they went in."""
    inputs = [source for source in step.dependencies() if source.npartitions > 1]
    return not (inputs and step.ndim) or any(_keeps_order_of(step, source) for source in inputs)


def _keeps_order_of(step: Any, source: Any) -> bool:
    spans = _trace(step, source)
    if spans is not None and (_ascend(spans) or _are_whole_partitions(spans)):
        return True
    if step.npartitions == 1:
        # A summary, such as the mean of each group, has an order of its own.
        n_rows = sum(span.n_rows for span in spans or ())
        return n_rows < len(_frames.new_collection(source))
    # A step that computes on every column, as a rolling mean does, shows its order in the index.
    return spans is None and _index_fingerprint(step) == _index_fingerprint(source)


def _ascend(spans: Sequence[_Span]) -> bool:
    return bool(np.all(np.diff(np.concatenate([span.ends for span in spans])) >= 0))


def _are_whole_partitions(spans: Sequence[_Span]) -> bool:
    """As after choosing some partitions, in any order."""
    origins = [span.ends[0] // _PARTITION_STEP for span in spans if span.n_rows]
    return len(set(origins)) == len(origins) and all(
        span.ends[0] % _PARTITION_STEP == 0 and span.ends[1] - span.ends[0] == span.n_rows - 1
        for span in spans
        if span.n_rows
    )


def _index_fingerprint(step: Any) -> int:
    parts = _frames.new_collection(step).to_delayed(optimize_graph=False)
    return _fingerprint([part.index.to_frame() for part in parts])


def _trace(step: Any, source: Any) -> list[_Span] | None:
    """Number the input's rows, and run the step. None if it does not pass the numbers on."""
    try:
        numbered = _frames.new_collection(source).map_partitions(
            _numbered,
            meta=_numbered(source._meta),
            enforce_metadata=False,
            transform_divisions=False,
        )
        operands = [numbered.expr if operand is source else operand for operand in step.operands]
        parts = _frames.new_collection(type(step)(*operands)).to_delayed(optimize_graph=False)
        spans = run((_span, part) for part in parts)
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    return None if any(span is None for span in spans) else spans


def _numbered(part: Any, partition_info: dict[str, Any] | None = None) -> Any:
    first = _FIRST_NUMBER + _PARTITION_STEP * (partition_info or {"number": 0})["number"]
    numbers = first + np.arange(len(part))
    if part.ndim == 1:
        return pd.Series(numbers, index=part.index, name=part.name)
    return part.assign(**{_NUMBER: numbers})


def _span(part: Any) -> _Span | None:
    numbers = (part if part.ndim == 1 else part[_NUMBER]).dropna().to_numpy(float)
    if np.any((numbers < _FIRST_NUMBER) | (numbers >= 2 * _FIRST_NUMBER)):
        return None
    if np.any(np.diff(numbers) < 0):
        return _Span(len(numbers), np.array([numbers.max(), numbers.min()]))
    return _Span(len(numbers), np.concatenate([numbers[:1], numbers[-1:]]))


def _fingerprint(parts: Sequence[Any]) -> int:
    """The sum of each row's hash times its position, which is the same wherever partitions end."""
    start = total = 0
    for length, plain, by_position in run((_sums, part) for part in parts):
        total += by_position + start * plain
        start += length
    return total % 2**64


def _sums(part: Any) -> tuple[int, int, int]:
    frame = pd.DataFrame(part)
    hashes = np.zeros(len(frame), np.uint64)
    for _, column in frame.items():
        hashes = hashes * np.uint64(31) + _hashes(column)
    places = np.arange(1, len(frame) + 1, dtype=np.uint64)
    return len(frame), int(hashes.sum()), int((hashes * places).sum())


def _hashes(column: pd.Series) -> Array:
    if column.dtype.kind in "biuf":
        # A gap makes floats of a whole partition, and the order of a sum changes its last bits.
        values = column.to_numpy(float, na_value=np.nan)
        is_whole = values == np.floor(values)
        rounded = np.where(is_whole, values, values.astype(np.float32))
        return np.asarray(pd.util.hash_array(np.nan_to_num(rounded, nan=0.1)))
    texts = [_text(cell) for cell in column.tolist()]
    return np.asarray(pd.util.hash_array(np.array(texts, dtype=object), categorize=False))


def _text(cell: Any) -> str:
    """Another object's text may hold its address, which differs at each reading."""
    return ascii(cell) if pd.api.types.is_scalar(cell) and not pd.isna(cell) else ""
