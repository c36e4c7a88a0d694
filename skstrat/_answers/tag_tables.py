"""From any container of whole answers to one answer a row. A table of 0 and 1 holds tags."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skstrat._data.book import ENTITIES, FIELDS, STRUCTURE, TAGS, Book, as_answer
from skstrat._data.checks import as_array, listing
from skstrat._data.frozen import is_gap
from skstrat._data.types import Array

_ROLE = r"(?:y_)?(?:true|gold|label|pred|predicted|score|proba?|probability|logit)"
_AFFIXES = re.compile(rf"{_ROLE}[_ .:](.+)", re.I), re.compile(rf"(.+)[_ .:]{_ROLE}", re.I)


def tag_names(columns: Sequence[Any]) -> list[Any]:
    """Without a word such as pred_ or _score that all the columns have."""
    for affix in _AFFIXES:
        found = [affix.fullmatch(name) if isinstance(name, str) else None for name in columns]
        rests = {match.string.replace(match[1], "", 1) for match in found if match}
        if all(found) and len(rests) == 1:
            return [match[1] for match in found if match]
    return list(columns)


def named_columns(table: Any) -> list[Any] | None:
    """None where a table's columns are only numbered."""
    columns = getattr(table, "column_names", None) or getattr(table, "columns", None)
    if columns is None or list(columns) == list(range(len(columns))):
        return None
    if len(set(names := tag_names(list(columns)))) < len(names):
        raise ValueError(f"Two of the table's columns have the same name: {listing(names)}.")
    return names


def cells_of(values: Any) -> Any:
    """A sparse or dense table as it is, and anything else as an array of one object an item."""
    if sparse.issparse(values):
        return values
    if hasattr(values, "to_pylist") and not hasattr(values, "column_names"):
        values = values.to_pylist()
    elif hasattr(values, "to_list") and len(getattr(values, "shape", (0,))) == 1:
        values = values.to_list()
    elif hasattr(values, "__array__"):
        return as_array(values)
    if isinstance(values, str | Set | Mapping) or not isinstance(values, Iterable):
        return np.fromiter([values], object)
    return np.fromiter(values, object)


def as_flags(cells: Any) -> Any:
    """The table, with NaN for gaps, if it holds only 0 and 1; else None."""
    if sparse.issparse(cells):
        return cells if np.isin(cells.tocsr().data, (0, 1)).all() else None
    if cells.ndim == 1:
        first = next((row for row in cells if not is_gap(row)), None)
        width = len(first) if isinstance(first, list | np.ndarray) else 0
        if width < 2 or not all(is_gap(row) or _are_flags(row, width) for row in cells):
            return None
        return np.array([[np.nan] * width if is_gap(row) else row for row in cells], float)
    if cells.ndim != 2 or cells.dtype.kind not in "biufO":
        return None
    if cells.dtype.kind == "O":
        if not all(is_gap(cell) or (np.isscalar(cell) and cell in (0, 1)) for cell in cells.flat):
            return None
        return np.where(pd.isna(cells), np.nan, cells).astype(float)
    if cells.dtype.kind == "f":
        return cells if np.all((cells == 0) | (cells == 1) | np.isnan(cells)) else None
    return cells if not cells.size or (cells.min() >= 0 and cells.max() <= 1) else None


def _are_flags(row: Any, width: int) -> bool:
    is_row = isinstance(row, list | np.ndarray) and len(row) == width
    return is_row and all(np.isscalar(cell) and cell in (0, 1) for cell in row)


def flagged_sets(name: str, flags: Any, tags: Sequence[Any]) -> Array:
    """Each row's tags, or None for a row of NaN."""
    is_missing = np.zeros(flags.shape[0], bool)
    if not sparse.issparse(flags) and flags.dtype.kind == "f":
        gaps = np.isnan(flags)
        is_missing, flags = gaps.all(axis=1), flags == 1
        if len(partial := np.flatnonzero(gaps.any(axis=1) & ~is_missing)):
            raise ValueError(
                f"{name} has gaps in the rows {listing(partial)} (counted from 0). Give an item "
                "all its tags as 0 or 1, or none."
            )
    table = sparse.csr_array(flags != 0)
    held = np.fromiter(tags, object, len(tags))[table.indices].tolist()
    bounds = pairwise(table.indptr.tolist())
    sets = np.fromiter((frozenset(held[start:stop]) for start, stop in bounds), object)
    sets[is_missing] = None
    return sets


def as_rows(name: str, values: Any, book: Book) -> Array:
    """Labels for this book, one an item. None or NaN stands where there is none."""
    cells, columns = cells_of(values), named_columns(values)
    if book.form == FIELDS and columns is not None:
        return records_of(values.to_pandas() if hasattr(values, "to_pandas") else values)
    is_table = cells.ndim == 2 and (cells.shape[1] > 1 or len(book.names) == 1)
    if (
        book.form == TAGS
        and (is_table or cells.ndim == 1)
        and (flags := as_flags(cells)) is not None
    ):
        if cells.ndim == 1 and _may_be_tags(flags, book):
            raise ValueError(
                f"{name} holds lists such as [0, 1], which may be the tags 0 and 1 or a row of a "
                "table. Give a set for each item, or a table as a NumPy array."
            )
        if cells.ndim == 2 or not _are_numbers_of_tags(flags, book):
            return flagged_sets(name, flags, _tags_of_columns(name, flags.shape[1], columns, book))
    return rows_of(name, cells, book.form)


def rows_of(name: str, cells: Any, form: str) -> Array:
    if sparse.issparse(cells):
        raise ValueError(f"{name} is a sparse table, so it must hold tags as 0 and 1.")
    if (
        cells.ndim == 2
        and cells.shape[1] == 1
        and (cells.dtype == object or form not in (TAGS, STRUCTURE))
    ):
        return np.asarray(cells[:, 0], object)
    if cells.ndim == 2 and form in (TAGS, ENTITIES) and cells.dtype.kind in "iufb":
        raise ValueError(
            f"{name} is a table, so it must hold tags as 0 and 1; or give a set an item."
        )
    return np.fromiter(cells.reshape(-1) if cells.ndim == 0 else cells, object)


def records_of(frame: pd.DataFrame) -> Array:
    """A row of nothing but gaps is no answer."""
    rows = frame.astype(object).to_dict("records")
    return np.fromiter((None if all(map(is_gap, row.values())) else row for row in rows), object)


def _are_numbers_of_tags(flags: Array, book: Book) -> bool:
    return (
        flags.shape[1] == 2
        and {0, 1} <= book.names.codes.keys()
        and bool(np.all(np.nansum(flags, axis=1) == 1))
    )


def _may_be_tags(flags: Array, book: Book) -> bool:
    return len(book.names) == 2 and _are_numbers_of_tags(flags, book)


def _tags_of_columns(name: str, width: int, columns: list[Any] | None, book: Book) -> Sequence[Any]:
    names = book.names
    if columns is not None:
        by_text = {str(tag): tag for tag in names.labels}
        columns = [by_text.get(str(column), column) for column in columns]
        if not names.is_open and set(columns) != set(names.labels):
            raise ValueError(
                f"{name} has the columns {listing(columns)}, but the tags are "
                f"{listing(names.labels)}. Give one column for each tag, by its name."
            )
        return columns
    if names.is_open:
        raise ValueError(
            f"{name} is a table of 0 and 1, but nothing tells which tag a column is. Give a set "
            "for each item, or name the columns."
        )
    if width != len(names):
        raise ValueError(f"{name} has {width:,} columns, but there are {len(names):,} tags.")
    return names.labels


def as_answers(name: str, rows: Array, form: str) -> Array:
    """Frozen, with None for a gap."""
    answers = np.empty(len(rows), object)
    for row, value in enumerate(rows):
        try:
            answers[row] = None if is_gap(value) else as_answer(form, value)
        except ValueError as error:
            raise ValueError(f"In {name}: {error}") from None
    return answers
