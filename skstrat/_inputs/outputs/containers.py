"""From any library's container to pandas or NumPy, with every name kept."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import typed_classes
from skstrat._data.checks import as_array, listing
from skstrat._inputs.outputs.records import first_filled, holds_records, is_empty, read_records


def plain(values: Any) -> Any:
    """A DataFrame where the columns have names, and otherwise a Series or an array."""
    if isinstance(values, Mapping) and hasattr(values, "logits"):  # what a Hugging Face model gives
        values = {"logits": values.logits}
    if isinstance(values, Mapping):
        columns = {name: _column(cells) for name, cells in values.items()}
        return pd.DataFrame(columns, copy=False)
    if hasattr(values, "predictions") and not hasattr(values, "shape"):
        return _of_trainer(values.predictions)
    if hasattr(type(values), "read_all"):  # a stream of Arrow's
        values = values.read_all()
    if isinstance(values, Sequence | Iterator) and not isinstance(values, str | bytes):
        return _of_rows(list(values))
    if np.ma.isMaskedArray(values) or not isinstance(values, pd.DataFrame | pd.Series | np.ndarray):
        values = _from_library(values)
    if isinstance(values, np.ndarray) and values.dtype.names:
        return pd.DataFrame(values)
    is_nested = values.ndim == 1 and values.dtype == object and len(values)
    return _of_rows(list(values)) if is_nested and holds_several(first_filled(values)) else values


def _of_trainer(predictions: Any) -> Any:
    """Hugging Face's Trainer gives the logits, before whatever else the model returns."""
    logits = as_array(predictions[0] if isinstance(predictions, tuple) else predictions)
    is_table = logits.ndim == 2 and logits.shape[1] > 1
    return pd.DataFrame(logits, copy=False).add_prefix("logit_") if is_table else logits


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
    if isinstance(cells, list) and holds_several(first_filled(cells)):
        return pd.Series(cells, dtype=object).array
    column = cells.array if isinstance(cells, pd.Series) else as_array(cells)
    return column if column.ndim == 1 else pd.Series(list(column)).array


def _from_library(values: Any) -> Any:
    import narwhals as nw  # Slow to import, and the labelling commands never need it.

    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(values, arrow.RecordBatch):
        values = arrow.table(values)
    elif arrow and isinstance(values, arrow.Array):
        values = arrow.chunked_array([values])
    elif hasattr(values, "features") and hasattr(values, "with_format"):  # a Hugging Face Dataset
        values = values.with_format("arrow")[:]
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
    if kind.is_float() or (
        kind.is_integer() and "128" not in str(kind) and not column.null_count()
    ):
        return pd.Series(column.to_numpy(), copy=False)
    if hasattr(kind, "inner") and kind.inner.is_float() and not column.null_count():
        return pd.Series(list(column.to_numpy()), dtype=object)  # arrays keep their precision
    return pd.Series(column.to_list(), dtype=object)


def _of_rows(rows: list[Any]) -> Any:
    first = first_filled(rows)
    if hasattr(first, "_asdict"):
        return pd.DataFrame([row._asdict() for row in rows])
    if isinstance(first, Mapping) or holds_records(first):
        return read_records(rows)
    if hasattr(first, "detach"):
        rows = [as_array(row) for row in rows]
    if holds_several(first):
        rows = [[None] * len(first) if is_empty(row) else row for row in rows]
        if odd := [i for i, row in enumerate(rows) if np.shape(row) != np.shape(first)]:
            raise ValueError(
                f"Rows {listing(odd)} (counted from 0) do not hold as many scores as the first."
            )
    table = np.asarray(rows)
    return np.array(rows, dtype=object) if table.dtype.kind in "US" else table


def is_numbered(frame: pd.DataFrame) -> bool:
    """Whether the columns have the names that pandas gives by itself."""
    return isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0
