"""Whether millions of ids are all different, in less time than it takes to read them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_CHUNK_ROWS = 2**15
_LONGEST_HASHED = 128  # Bytes. Every eight of them take a pass.
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([256**n - 1 for n in range(9)], dtype=np.uint64)


def are_unique(ids: pd.Series) -> bool:
    if ids.dtype == np.int64:
        return _are_unique_numbers(np.asarray(ids))
    if isinstance(ids.array, pd.arrays.ArrowExtensionArray) and len(ids) > _CHUNK_ROWS:
        starts = range(0, len(ids), _CHUNK_ROWS)
        hashes = np.concatenate([_hashes(ids.array[i : i + _CHUNK_ROWS]) for i in starts])
        if _are_unique_numbers(hashes):
            return True
    return bool(ids.is_unique)  # Equal hashes prove nothing.


def _are_unique_numbers(numbers: NDArray[Any]) -> bool:
    # Sorting is far quicker than a hash table, and ids often come sorted.
    if np.any(numbers[1:] < numbers[:-1]):
        numbers = np.sort(numbers)
    return not np.any(numbers[1:] == numbers[:-1])


def _hashes(texts: Any) -> NDArray[np.uint64]:
    """From pyarrow's own buffers, which spares an object a cell."""
    flat = texts.__arrow_array__().cast("large_binary").combine_chunks()
    _, offsets, content = flat.buffers()
    edges = np.frombuffer(offsets, np.int64)[flat.offset : flat.offset + len(flat) + 1]
    lengths = np.diff(edges)
    padded = bytes(memoryview(content)[edges[0] : edges[-1]]) + bytes(_LONGEST_HASHED + 8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # one from every byte on
    hashes = np.zeros(len(flat), np.uint64)
    for start in range(0, min(lengths.max(), _LONGEST_HASHED), 8):
        word = words[edges[:-1] + (start - edges[0])] & _FIRST_BYTES[np.clip(lengths - start, 0, 8)]
        mixed = (hashes ^ word) * _MIXER
        # A text's hash must not depend on the longest one beside it.
        np.copyto(hashes, mixed ^ (mixed >> np.uint64(32)), where=lengths > start)
    return hashes
