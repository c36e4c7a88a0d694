"""Checks of arguments. Each error names the argument, its value and the way out."""

from collections.abc import Collection, Iterator, KeysView, Sized, ValuesView
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.types import Array, Seed

_LISTED = 8


def listing(values: Any) -> str:
    """The first few of `values`, for a message."""
    shown = [v.item() if isinstance(v, np.generic) else v for v in values[:_LISTED]]
    more = f" and {len(values) - _LISTED:,} more" if len(values) > _LISTED else ""
    return ", ".join(map(repr, shown)) + more


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}; got {value!r}.")
    return int(value)


def check_number(
    name: str, value: Any, low: float = -np.inf, high: float = np.inf, *, closed: bool = False
) -> float:
    """A finite number between `low` and `high`, which `closed` includes."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if np.isfinite(number) and (low <= number <= high if closed else low < number < high):
            return number
    span = f"[{low:g}, {high:g}]" if closed else f"({low:g}, {high:g})"
    raise ValueError(f"{name} must be a finite number in {span}; got {value!r}.")


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def make_generator(random_state: Seed) -> np.random.Generator:
    """A generator of our own, so that nobody else's draws move it."""
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return np.random.default_rng(int.from_bytes(random_state.bytes(16), "little"))
    if random_state is None:
        return np.random.default_rng()
    return np.random.default_rng(check_count("random_state", random_state, 0))


def is_dask(values: Any) -> bool:
    return hasattr(type(values), "__dask_graph__")


def as_array(values: Any) -> Array:
    """Also of a tensor on any device, or in a type that NumPy lacks. A null becomes None."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    if hasattr(type(values), "itercolumns") or hasattr(type(values), "iter_columns"):
        columns = values.columns if hasattr(values, "itercolumns") else values.iter_columns()
        return np.column_stack([as_array(column).astype(object) for column in columns])
    if _is_lost_on_numpy(values):
        cells = values.to_pylist() if hasattr(values, "to_pylist") else values.to_list()
        return np.fromiter(cells, object, len(cells))
    if hasattr(type(values), "detach"):
        values = values.detach().cpu()
        values = values.float() if "bfloat16" in str(values.dtype) else values
    array = np.asarray(values)
    return array.astype(np.float32) if array.dtype.name == "bfloat16" else array


def _is_lost_on_numpy(values: Any) -> bool:
    """Arrow and polars turn a null into a category, or whole numbers beside it into floats."""
    if not hasattr(type(values), "null_count"):
        return False
    n_nulls = values.null_count() if callable(values.null_count) else values.null_count
    kind = str(values.dtype if hasattr(values, "dtype") else values.type)
    return bool(n_nulls) or kind.startswith("dictionary") or kind.endswith("Int128")


def as_column(name: str, values: Any, length: int | None = None, of: str = "the pool") -> Array:
    """One value an item, by position. Lists keep each value's own type."""
    values = list(values) if isinstance(values, Iterator | KeysView | ValuesView) else values
    if isinstance(getattr(values, "dtype", None), pd.api.extensions.ExtensionDtype):
        # Beside a gap, pandas would make floats of whole numbers, and round long ones.
        cells = pd.Series(values, copy=False)
        if cells.hasnans:
            codes, distinct = pd.factorize(cells)
            cells = pd.Series(np.fromiter([*distinct.tolist(), None], object)[codes], dtype=object)
        column = np.asarray(cells.to_numpy())
    elif isinstance(values, pd.Series | pd.Index | pd.DataFrame):
        column = np.asarray(values.to_numpy())
    elif hasattr(values, "__array__"):
        column = as_array(values)
    elif isinstance(values, set | frozenset | dict):
        raise ValueError(f"{name} must be in order, such as a list; got a {type(values).__name__}.")
    else:
        column = np.array(values, dtype=object)
        if column.ndim == 1:
            # NumPy scalars and one-element tensors become the Python values that they hold.
            column[:] = [v.item() if getattr(v, "ndim", None) == 0 else v for v in column]
    if column.ndim == 0 or (column.ndim == 2 and column.shape[1] == 1):
        column = column.reshape(-1)
    if column.ndim != 1:
        raise ValueError(f"{name} must hold one value an item; got the shape {column.shape}.")
    if column.dtype.kind in "mM":
        column = np.asarray(pd.Index(column).astype(object))
    if length is not None:
        check_length(name, column, length, of)
    return column


def check_length(name: str, column: Sized, length: int, of: str) -> None:
    if len(column) != length:
        raise ValueError(
            f"The length of {name} is {len(column):,}, but that of {of} is {length:,}. "
            "Give one value for each item, in the same order."
        )


def as_numbers(name: str, values: Any, *, allow_missing: bool = False, check: bool = True) -> Array:
    """Floats of the same shape. Text is refused, and so are gaps unless they are allowed."""
    numbers = np.asarray(values)
    if numbers.dtype.kind == "c":
        raise ValueError(f"Complex data not supported in {name}.")
    if numbers.dtype.kind in "OUS":
        texts = [value for value in numbers.flat if isinstance(value, str | bytes)]
        if texts:
            raise ValueError(f"{name} must hold numbers, but holds text: {listing(texts)}.")
        numbers = np.where(pd.isna(numbers), np.nan, numbers)
    if numbers.dtype not in (np.float32, np.float64):
        numbers = numbers.astype(float)
    if not check:
        return numbers
    bad = np.isinf(numbers) if allow_missing else ~np.isfinite(numbers)
    if bad.any():
        rows = np.flatnonzero(bad.reshape(len(bad), -1).any(axis=1))
        raise ValueError(
            f"{name} holds {'infinity' if allow_missing else 'NaN or infinity'} in rows "
            f"{listing(rows)} (counted from 0). Give those rows a number."
        )
    return numbers


def as_positions(indices: Any) -> Array:
    positions = np.asarray(indices)
    if positions.size and (positions.dtype.kind not in "iu" or positions.ndim > 1):
        raise ValueError(
            "indices must be the integer positions that query returned, not index labels or a "
            f"mask; got {positions.dtype} values of the shape {positions.shape}."
        )
    return positions.astype(np.int64).reshape(-1)


def as_verdicts(column: Array) -> Array:
    """Right or wrong, from booleans or from 0 and 1."""
    if column.dtype.kind != "b":
        bad = [v for v in column.tolist() if isinstance(v, str | bytes) or v not in (0, 1)]
        if bad:
            raise ValueError(
                f"correct must hold True or False (or 1 or 0); got {listing(bad)}. "
                "Pass true labels as y."
            )
    return column.astype(bool)
