"""Arguments go by position. These checks stop those whose index shows another order."""

from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import as_positions
from skstrat._data.items import Items
from skstrat._data.pool import Pool
from skstrat._data.warn import warn
from skstrat._formats.text import cell_text


def as_cells(values: pd.Series | pd.Index) -> pd.Series:
    """Whole numbers or text, as `Items` holds them."""
    column = pd.Series(values.to_flat_index() if isinstance(values, pd.Index) else values)
    column = column.reset_index(drop=True)
    if column.dtype.kind == "i" and not column.hasnans:
        return column.astype(np.int64)
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("")
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pd.Series(["" if is_gap else cell_text(cell) for cell, is_gap in cells], dtype=object)


def own_index(*columns: Any) -> pd.Series | None:
    """The first pandas index that does more than count the rows."""
    indexes = (values.index for values in columns if isinstance(values, pd.Series | pd.DataFrame))
    return next((as_cells(index) for index in indexes if not _counts_rows(index)), None)


def _counts_rows(index: pd.Index) -> bool:
    return bool(index.equals(pd.RangeIndex(len(index))))


def _names_of(items: Items) -> list[pd.Series]:
    """Each way in which the user's own frames name the pool's items."""
    found = (names for names in (items.index, items.ids) if names is not None)
    return [names for names in found if not _counts_rows(pd.Index(names))]


def check_pool_order(items: Items, /, **arguments: Any) -> None:
    """Of arguments with one row for each item of the pool."""
    for name, values in arguments.items():
        if isinstance(values, pd.Series | pd.DataFrame):
            index = as_cells(values.index)
            for names in _names_of(items):
                if len(index) == len(names) and _is_reordered(index, names):
                    what = f"The index of {name} holds the pool's items in another order"
                    _object(what, name, "the pool's index", is_sure=not _counts_rows(values.index))


def check_answer_order(items: Items, pool: Pool, indices: Any, answers: Any) -> None:
    if not isinstance(answers, pd.Series | pd.DataFrame):
        return
    positions, index = as_positions(indices), as_cells(answers.index)
    rows = pool.rows_at(positions)
    if len(index) != len(rows) or np.any((rows < 0) | (rows >= pool.size)):
        return  # The engine says what is wrong.
    if np.array_equal(index, positions):
        return
    for names in (items.index, items.ids):
        if names is not None and np.array_equal(index, names.iloc[rows]):
            return
    is_counting = _counts_rows(answers.index)
    for names in _names_of(items):
        if _is_reordered(index, names.iloc[rows]):
            what = "The answers' index holds the items that were asked for in another order"
            _object(what, "answers", "their ids", is_sure=not is_counting)
        elif not is_counting and index.dtype.kind == names.dtype.kind and _are_among(index, names):
            # Small whole numbers may be among the pool's by chance.
            what = "The answers' index holds other items of the pool than were asked for"
            _object(what, "answers", "the ids asked for", is_sure=index.dtype != np.int64)


def _are_among(index: pd.Series, names: pd.Series) -> bool:
    return bool(index.isin(names[names.isin(index)]).all())


def _is_reordered(index: pd.Series, names: pd.Series) -> bool:
    if index.dtype.kind != names.dtype.kind or np.array_equal(index, names):
        return False
    return np.array_equal(index.sort_values(), names.sort_values())


def _object(what: str, name: str, order: str, *, is_sure: bool) -> None:
    message = (
        f"{what}, but rows are matched by position. Sort them with {name}.loc[...] by {order}; if "
        "their order is right, say so with .to_numpy(), or give them that index."
    )
    if is_sure:
        raise ValueError(message)
    warn(message)
