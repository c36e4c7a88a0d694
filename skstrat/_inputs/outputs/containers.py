"""From any library's container to pandas or NumPy, with every name kept."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import typed_classes
from skstrat._data.checks import as_array, listing

PAIR = {"y_pred": "label", "confidence": "score"}  # as a Hugging Face pipeline calls them


def plain(values: Any) -> Any:
    """A DataFrame where the columns have names, and otherwise a Series or an array."""
    if isinstance(values, Mapping):
        columns = {name: _column(cells) for name, cells in values.items()}
        return pd.DataFrame(columns, copy=False)
    if isinstance(values, list | tuple | Iterator):
        return _of_rows(list(values))
    if not isinstance(values, pd.DataFrame | pd.Series | np.ndarray):
        values = _from_library(values)
    if isinstance(values, np.ndarray) and values.dtype.names:
        return pd.DataFrame(values)
    is_nested = values.ndim == 1 and values.dtype == object and len(values)
    return _of_rows(list(values)) if is_nested and holds_several(next(iter(values))) else values


def holds_several(cell: Any) -> bool:
    """Whether a cell holds a record or an array. A tuple may be one label."""
    return isinstance(cell, Mapping | list) or getattr(cell, "ndim", 0) > 0


def rows_of(values: Any, start: int, stop: int) -> Any:
    is_pandas = isinstance(values, pd.DataFrame | pd.Series)
    return values.iloc[start:stop] if is_pandas else values[start:stop]


def picked(frame: Any, names: Sequence[Any]) -> Any:
    """These columns. pandas would take the names True and False for a mask of rows."""
    position = {name: number for number, name in enumerate(frame.columns)}
    if list(position) == list(names):
        return frame
    return frame.iloc[:, [position[name] for name in names]]


def _column(cells: Any) -> Any:
    """Without an index, since rows are matched by position."""
    column = cells.array if isinstance(cells, pd.Series) else as_array(cells)
    return column if column.ndim == 1 else pd.Series(list(column)).array


def _from_library(values: Any) -> Any:
    import narwhals as nw  # Slow to import, and the labelling commands never need it.

    frame = nw.from_native(values, pass_through=True, allow_series=True)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if isinstance(frame, nw.DataFrame):
        columns = pd.DataFrame(dict(enumerate(map(_from_series, frame.iter_columns()))), copy=False)
        # These libraries hold every name as text, also a class such as 3.
        return columns.set_axis(pd.Index(typed_classes(frame.columns), dtype=object), axis=1)
    if isinstance(frame, nw.Series):
        return _from_series(frame).rename(frame.name or None)
    return values.to_pandas() if hasattr(values, "to_pandas") else as_array(values)


def _from_series(column: Any) -> pd.Series:
    kind = column.dtype
    if kind.is_float() or (kind.is_integer() and not column.null_count()):
        return pd.Series(column.to_numpy(), copy=False)
    if hasattr(kind, "inner") and kind.inner.is_numeric():
        return pd.Series(list(column.to_numpy()), dtype=object)  # arrays keep their precision
    return pd.Series(column.to_list(), dtype=object)


def _of_rows(rows: Any) -> Any:
    first: Any = rows[0] if len(rows) else None
    if holds_records(first):
        rows = [{record["label"]: record["score"] for record in _checked(row)} for row in rows]
        if any(len(row) < 2 or row.keys() != rows[0].keys() for row in rows):  # only the top few
            best = (max(row.items(), key=lambda pair: pair[1]) for row in rows)
            return pd.DataFrame(best, columns=list(PAIR))
    elif hasattr(first, "_asdict"):
        rows = [row._asdict() for row in rows]
    elif not isinstance(first, Mapping):
        if hasattr(first, "detach"):
            rows = [as_array(row) for row in rows]
        if holds_several(first) and len(set(map(np.shape, rows))) > 1:
            odd = [i for i, row in enumerate(rows) if np.shape(row) != np.shape(first)]
            raise ValueError(
                f"Rows {listing(odd)} (counted from 0) do not hold as many scores as the first."
            )
        table = np.asarray(rows)
        return np.array(rows, dtype=object) if table.dtype.kind in "US" else table
    frame = pd.DataFrame([row if isinstance(row, Mapping) else {} for row in rows])
    is_pair = set(frame.columns) == set(PAIR.values())
    return frame[list(PAIR.values())].set_axis(list(PAIR), axis=1) if is_pair else frame


def holds_records(cell: Any) -> bool:
    is_list = isinstance(cell, list) or (isinstance(cell, np.ndarray) and cell.ndim == 1)
    return is_list and len(cell) > 0 and isinstance(cell[0], Mapping)


def _checked(records: Any) -> Any:
    if not len(records) or not all({"label", "score"} <= record.keys() for record in records):
        raise ValueError('Where an item has several records, each needs a "label" and a "score".')
    return records


def is_numbered(frame: pd.DataFrame) -> bool:
    """Whether the columns have the names that pandas gives by itself."""
    return isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0
