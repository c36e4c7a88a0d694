"""The argument `items` of `fit`, as ids and shown columns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.items import Items
from skstrat._data.pool import Pool
from skstrat._estimators.order import as_cells, check_pool_order, own_index
from skstrat._formats.text import name_key, tidy
from skstrat._labelling.batch import items_for_batches


def items_of(items: Any, *pool_columns: Any) -> Items:
    """`pool_columns` are the other arguments that may have the pool's own index."""
    index = own_index(*pool_columns)
    if items is None:
        return Items(index=index)
    frame = items.to_frame() if isinstance(items, pd.Series) else items
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(
            "items must be a pandas DataFrame, with the ids as its index and the columns to show; "
            f"got a {type(items).__name__}."
        )
    check_pool_order(Items(index=index), items=frame)
    id_name = None if frame.index.name is None else tidy(str(frame.index.name))
    shown = [(tidy(str(name)), cells) for name, cells in frame.items() if name != frame.index.name]
    names = pd.Index([name_key(name) for name, _ in shown] + [name_key(id_name or "")])
    if names.has_duplicates:
        raise ValueError(
            f"Each column of items needs a name of its own; got {listing(list(frame.columns))}."
        )
    carried = {name: as_cells(cells) for name, cells in shown}
    return replace(items_for_batches(id_name, _ids(frame.index), carried), index=index)


def _ids(index: pd.Index) -> pd.Series:
    if isinstance(index, pd.MultiIndex):
        raise ValueError("The index of items gives the ids, so it must have one level.")
    ids = as_cells(index)
    if ids.dtype != np.int64 and ((ids := ids.str.strip()) == "").any():
        raise ValueError("The index of items gives the ids, but some are missing or blank.")
    if len(again := ids[ids.duplicated()]):
        raise ValueError(
            f"The index of items gives the ids, but it repeats {listing(again.unique())}. Give "
            "each item an id of its own."
        )
    return ids


def in_rows_of(pool: Pool, items: Items) -> Items:
    """Of a Dask pool, only the reserve's are kept."""
    if items.ids is not None and len(items.ids) != pool.n_items:
        raise ValueError(
            f"items has {len(items.ids):,} rows, but the pool has {pool.n_items:,}. Give one row "
            "for each item, in the same order."
        )
    if (rows := pool.position) is None:
        return items
    ids = None if items.ids is None else items.ids.iloc[rows]
    carried = [(name, cells.iloc[rows]) for name, cells in items.carried]
    return replace(items, ids=ids, carried=carried, index=None)
