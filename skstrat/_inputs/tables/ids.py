"""The items' ids in a file of predictions."""

import numpy as np
import pandas as pd

from skstrat._formats.errors import Problems, quoted
from skstrat._formats.table import Table
from skstrat._inputs.tables.uniqueness import are_unique


def read_ids(table: Table, name: str, problems: Problems) -> pd.Series:
    """A column of whole numbers or of text, with no id empty and no two the same."""
    ids = table.cells(name)
    if ids.dtype != np.int64:
        ids = _as_integers(ids.str.strip())
    if not are_unique(ids) or (ids.dtype != np.int64 and (ids == "").any()):
        _report_bad_ids(ids, table.unit, problems)
    return ids


def _as_integers(texts: pd.Series) -> pd.Series:
    """Numbers, if they give back the same text."""
    for part in (texts.head(100), texts):  # The head spares most columns of text a pass.
        try:
            numbers = part.astype(object).astype(np.int64)
        except (ValueError, OverflowError):
            return texts
        if list(map(str, numbers.tolist())) != part.tolist():
            return texts
    return numbers


def _report_bad_ids(ids: pd.Series, unit: str, problems: Problems) -> None:
    empty = ids.index[ids == ""]
    problems.add_many(((row, "the id is empty") for row in empty), len(empty))
    again = ids[ids.duplicated() & (ids != "")]
    problems.add_many(
        (
            (row, f"the id {quoted(value)} is a duplicate of {unit} {(ids == value).idxmax()}")
            for row, value in again.items()
        ),
        len(again),
    )
    if len(again):
        problems.advise("Each item needs an id of its own. Choose another column with --id.")
