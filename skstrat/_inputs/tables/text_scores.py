"""Scores in a file, whose cells are text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skstrat._formats.errors import Problems
from skstrat._formats.nested import parsed_cell
from skstrat._formats.numbers import read_numbers
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal, name_key, tidy
from skstrat._inputs.column_names import class_of_column, prefix_of_nested
from skstrat._inputs.outputs.nested_scores import spread, with_listed_classes
from skstrat._inputs.tables.roles import Columns

_HEAD_ROWS = 200
_LOG_OF_ZERO = [-np.inf, "-inf", "-Inf", "-Infinity"]


def typed_head(table: Table, found: Columns) -> Table:
    """The first rows, with numbers in the free columns that mostly hold such."""
    head = Table(table.source, table.frame.head(_HEAD_ROWS))
    names = [] if found.scores else [n for n in found.free(head) if _holds_numbers(head, n)]
    numbers = score_numbers(head, names, head.problems(0)).frame
    columns = {name: (numbers if name in numbers else head.frame)[name] for name in head.names}
    return Table(table.source, pd.DataFrame(columns))


def _holds_numbers(head: Table, name: str) -> bool:
    if head.frame[name].dtype.kind in "biuf":
        return True
    cells = [cell for cell in head.texts(name) if cell.strip()]
    n_numbers = sum(as_decimal(c.strip(" %")) is not None or c in _LOG_OF_ZERO for c in cells)
    return n_numbers > len(cells) / 2 if cells else bool(class_of_column(name))


def score_numbers(table: Table, names: Sequence[str], problems: Problems) -> Table:
    """Unlike other numbers, a score may be minus infinity, and keeps the model's precision."""
    columns = {}
    for name in names:
        column, own = table.frame[name], table
        is_float = column.dtype.kind == "f"
        is_zero = np.asarray(column == -np.inf if is_float else column.isin(_LOG_OF_ZERO[1:]))
        if is_zero.any():
            own = replace(table, frame=column.mask(is_zero, 0 if is_float else "0").to_frame())
        values = read_numbers(own, name, problems)
        values = np.where(is_zero, -np.inf, values) if is_zero.any() else values
        columns[name] = values.astype(column.dtype if is_float else float, copy=False)
    return replace(table, frame=pd.DataFrame(columns, table.frame.index, copy=False))


def with_cells_spread(table: Table, asked: Columns) -> tuple[Table, Columns]:
    """A cell may hold all of an item's scores, as a list or an object."""
    declared, as_text = (
        set(map(name_key, names))
        for names in (asked.probabilities, [*asked.ignored, *(asked.carried or ())])
    )
    for name in table.names:
        is_declared = name_key(name) in declared
        may_be_nested = is_declared or (prefix_of_nested(name) and name_key(name) not in as_text)
        if may_be_nested and name in (nested := [n for n in table.names if _is_nested(table, n)]):
            own = name if prefix_of_nested(name) else "probabilities"
            cells = with_listed_classes(table.frame[nested].astype(object).map(parsed_cell), name)
            parts = spread(cells[name].to_frame(own))
            if own not in parts:
                new = {
                    tidy(n): c if c.dtype.kind == "f" else c.astype(str) for n, c in parts.items()
                }
                new = {n: c for n, c in new.items() if n not in table.frame}
                listing = [n for n in nested if n not in cells and name_key(n) not in as_text]
                kept = table.frame.drop(columns=[name, *listing])
                table = replace(table, frame=pd.concat([kept, pd.DataFrame(new)], axis=1))
                if is_declared:
                    asked = replace(asked, probabilities=[n for n in new if class_of_column(n)])
    return table, asked


def _is_nested(table: Table, name: str) -> bool:
    return str(table.frame[name].iloc[0]).lstrip().startswith(("[", "{"))
