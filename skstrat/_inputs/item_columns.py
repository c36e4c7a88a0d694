"""What else is known of each item: proxies, groups, weights and clusters."""

from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import as_grades
from skstrat._data.checks import as_column, as_numbers, listing
from skstrat._data.classes import Classes, distinct_labels
from skstrat._data.types import Array
from skstrat._inputs.outputs.containers import plain


def read_proxy(proxy: Any, size: int) -> Array | None:
    if proxy is None:
        return None
    table = np.asarray(plain(proxy))
    if table.ndim not in (1, 2) or len(table) != size:
        raise ValueError(
            f"proxy must have one row for each of the {size:,} items; got the shape {table.shape}."
        )
    if table.dtype.kind in "OU":
        grades = as_grades({cell for cell in table.flat if isinstance(cell, str)}) or {}
        table = np.array(
            [grades.get(c, c) if isinstance(c, str) else c for c in table.flat], object
        )
    table = as_numbers("proxy", table.reshape(size, -1), allow_missing=True)
    return table if table.size else None


def read_groups(
    groups: Any, size: int, name: str = "groups"
) -> tuple[Array | None, tuple[Any, ...]]:
    """Codes and names. Several columns are crossed, and their groups named by tuples."""
    if groups is None:
        return None, ()
    table = np.array(groups, dtype=object) if isinstance(groups, list | tuple) else plain(groups)
    if table.ndim != 2 or table.shape[1] < 2:
        return _coded(name, groups if table.ndim < 2 else table, size)
    columns = [c for _, c in table.items()] if isinstance(table, pd.DataFrame) else table.T
    codes, names = np.zeros(size, np.int64), [()]
    for column in columns:
        own, labels = _coded(name, column, size)
        pairs, codes = np.unique(codes * len(labels) + own, return_inverse=True)
        names = [(*names[pair // len(labels)], labels[pair % len(labels)]) for pair in pairs]
    return codes.astype(np.min_scalar_type(-len(names) - 1)), tuple(names)


def _coded(name: str, values: Any, size: int) -> tuple[Array, tuple[Any, ...]]:
    column = as_column(name, values, size)
    missing = pd.isna(column)
    names = distinct_labels(column)
    if isinstance(kind := getattr(values, "dtype", None), pd.CategoricalDtype):
        names = kind.categories[kind.categories.isin(names)].tolist()
    named = Classes(is_open=True).including(names)
    codes = np.full(size, len(named), np.min_scalar_type(-len(named) - 1))
    codes[~missing] = named.encode(name, column[~missing])
    return codes, (*named.labels, None) if missing.any() else named.labels


def read_weights(sample_weight: Any, size: int) -> Array | None:
    if sample_weight is None:
        return None
    weights = as_numbers("sample_weight", as_column("sample_weight", sample_weight, size))
    if len(negative := np.flatnonzero(weights < 0)):
        raise ValueError(f"sample_weight is negative in rows {listing(negative)} (counted from 0).")
    if not weights.any():
        raise ValueError("sample_weight is zero for every item. Give some a positive weight.")
    return weights.astype(np.float64)


def read_clusters(clusters: Any, size: int) -> Array | None:
    if clusters is None:
        return None
    codes: Array = pd.factorize(as_column("clusters", clusters, size))[0]
    if len(missing := np.flatnonzero(codes < 0)):
        raise ValueError(
            f"clusters is missing in rows {listing(missing)} (counted from 0). Give an item that "
            "stands alone a cluster of its own."
        )
    return codes.astype(np.min_scalar_type(-int(codes.max()) - 2))
