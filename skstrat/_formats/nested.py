"""Cells that hold a list or an object, and the dotted names that reach into them."""

import ast
import json
import warnings
from collections.abc import Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

_ABSENT = object()


def parsed_cell(cell: Any) -> Any:
    """A list or object as JSON has it, or as Python or NumPy print it. Other text gives None."""
    if not isinstance(cell, str):
        return cell
    if not (text := cell.strip()).startswith(("[", "{")):
        return None
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError):
        return list(map(float, text.strip("[] ").replace(",", " ").split()))
    with (
        suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError),
        warnings.catch_warnings(action="ignore"),
    ):
        return ast.literal_eval(text)
    return None


def nested_field(frame: pd.DataFrame, name: str) -> list[Any] | None:
    """The values of ``column.key.0``, with None where a row lacks it; or None if all do."""
    for column in frame.columns:
        if name.startswith(f"{column}."):
            path = name.removeprefix(f"{column}.")
            found = [_at(parsed_cell(cell), path) for cell in frame[column]]
            if any(value is not _ABSENT for value in found):
                return [None if value is _ABSENT else value for value in found]
    return None


def fields_like(frame: pd.DataFrame, pattern: str) -> list[str]:
    """The dotted names that ``column.key.*`` stands for."""
    holder, _, last = pattern.rpartition(".")
    if "*" not in last:
        return []
    cells = frame[holder] if holder in frame.columns else nested_field(frame, holder) or ()
    keys = dict.fromkeys(str(key) for cell in cells for key in _entries(parsed_cell(cell)))
    return [f"{holder}.{key}" for key in keys if fnmatchcase(key.lower(), last.lower())]


def _entries(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, list | np.ndarray):
        return dict(enumerate(value))
    return value if isinstance(value, Mapping) else {}


def _at(value: Any, path: str) -> Any:
    """A key may hold dots itself."""
    for key, inner in _entries(value).items():
        if path == str(key):
            return inner
        if path.startswith(f"{key}."):
            found = _at(parsed_cell(inner), path.removeprefix(f"{key}."))
            if found is not _ABSENT:
                return found
    return _ABSENT


def with_field(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """With a column for a dotted name, if that reaches a field. The values keep their types."""
    if name in frame.columns or (values := nested_field(frame, name)) is None:
        return frame
    return frame.assign(**{name: pd.Series(values, frame.index, object)})


def unwrapped(cell: Any) -> Any:
    """The entry of a list of one."""
    while (isinstance(cell, list) or getattr(cell, "ndim", 0) > 0) and len(cell) == 1:
        cell = cell[0]
    return cell
