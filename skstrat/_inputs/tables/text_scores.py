"""Scores in a file, whose cells are text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skstrat._data.types import Array
from skstrat._formats.errors import Problems
from skstrat._formats.nested import fields_like, nested_field, parsed_cell
from skstrat._formats.numbers import is_missing_number, read_numbers
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal, cell_text, name_key, tidy
from skstrat._inputs.column_names import class_of_column, prefix_of_nested, scale_of
from skstrat._inputs.outputs.gaps import leave_enough
from skstrat._inputs.outputs.nested_scores import is_aside, spread, with_listed_classes, with_parts
from skstrat._inputs.outputs.records import RANKING
from skstrat._inputs.outputs.scales import add_up_to_one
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
    """Unlike other numbers, a score may be minus infinity, and keeps the model's precision.

    Some items may have no score at all.
    """
    columns, is_missing = {}, _unscored(table, names)
    for name in names:
        column, own = table.frame[name], table
        is_float = column.dtype.kind == "f"
        is_zero = np.asarray(column == -np.inf if is_float else column.isin(_LOG_OF_ZERO[1:]))
        if (is_odd := is_zero | is_missing).any():
            own = replace(table, frame=column.mask(is_odd, 0 if is_float else "0").to_frame())
        values = read_numbers(own, name, problems)
        if is_odd.any():
            values = np.select([is_zero, is_missing], [-np.inf, np.nan], values)
        columns[name] = values.astype(column.dtype if is_float else float, copy=False)
    return replace(table, frame=pd.DataFrame(columns, table.frame.index, copy=False))


def _unscored(table: Table, names: Sequence[str]) -> Array:
    is_missing = np.ones(len(table.frame), bool)
    for name in names:
        column = table.frame[name][is_missing]
        if column.dtype.kind in "biuf":
            is_missing[is_missing] = column.isna()
        else:
            words = column[~column.str.contains("[0-9]")].unique()
            is_missing[is_missing] = column.isin(list(filter(is_missing_number, words)))
    return is_missing & leave_enough(is_missing)


def with_fields_as_classes(table: Table, asked: Columns) -> Columns:
    """Probabilities that are fields of one object, as ``out.cat``, are of their keys' classes."""
    names = [n for own in asked.probabilities for n in fields_like(table.frame, own) or [own]]
    holders = {name.rpartition(".")[0] for name in names}
    if len(holders) != 1 or set(names) & set(table.names) or not all(map(table.reach, names)):
        return asked
    keys = [name.rpartition(".")[2] for name in names]
    if len(keys) == 1 and not (class_of_column(keys[0]) or _is_distribution(table, *holders)):
        return asked
    word = {"logit": "logit", "log": "logprob", None: "proba"}[scale_of(names[0])]
    columns = [f"{word}[{class_of_column(key) or key}]" for key in keys]
    for column, name in zip(columns, names, strict=True):
        table.put(column, table.frame[name])
    return replace(asked, probabilities=columns, ignored=[*asked.ignored, *names])


def _is_distribution(table: Table, holder: str) -> bool:
    head = table.frame.head(_HEAD_ROWS)
    fields = pd.DataFrame({n: nested_field(head, n) for n in fields_like(head, f"{holder}.*")})
    numbers = fields.dropna().infer_objects().select_dtypes("number")
    return numbers.shape[1] > 1 and add_up_to_one(numbers.to_numpy(float))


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
            predicts = bool(asked.predictions)
            if not is_declared and is_aside(table.frame, name, cells[name], predicts=predicts):
                continue
            parts = spread(cells[name].to_frame(own))
            if own not in parts:
                new = {tidy(n): _as_cells(column) for n, column in parts.items()}
                new = {n: c for n, c in new.items() if n not in table.frame}
                listing = [n for n in nested if n not in cells and name_key(n) not in as_text]
                kept = table.frame.drop(columns=[name, *listing])
                table = replace(table, frame=with_parts(kept, pd.DataFrame(new)))
                if is_declared:
                    scores = [n for n in new if class_of_column(n) and RANKING not in new]
                    holders = [n for n in kept.columns if name.startswith(f"{n}.")]
                    ignored = [*asked.ignored, *holders]
                    asked = replace(asked, probabilities=scores, ignored=ignored)
    return table, asked


def _as_cells(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        return column
    cells = [cell_text(list(cell) if isinstance(cell, tuple) else cell) for cell in column.tolist()]
    return pd.Series(cells, column.index, object)


def _is_nested(table: Table, name: str) -> bool:
    texts = (str(cell).strip() for cell in table.frame[name].head(_HEAD_ROWS))
    return next(filter(None, texts), "").startswith(("[", "{"))
