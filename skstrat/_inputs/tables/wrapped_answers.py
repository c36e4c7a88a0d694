"""Predictions and labels that a log keeps in lists of one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skstrat._formats.errors import FileError, quoted
from skstrat._formats.nested import parsed_cell, unwrapped
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text
from skstrat._inputs.tables.roles import Columns


def unwrap_answers(table: Table, columns: Columns, classes: Sequence[str]) -> None:
    """Only if every list has one entry. Otherwise the brackets are a part of the answers."""
    names = [name for name in (*columns.predictions, columns.label) if name]
    lists = {name: found for name in names if (found := _lists_in(table, name))}
    if not lists or any(not own.keys().isdisjoint(classes) for own in lists.values()):
        return
    if any(isinstance(inner, list | dict) for own in lists.values() for inner in own.values()):
        if columns.label and columns.label not in lists and not _has_a_list(table, columns.label):
            name, own = next(iter(lists.items()))
            keys = [key for inner in own.values() if isinstance(inner, dict) for key in inner]
            part = "label" if "label" in keys else next(iter(keys), 0)
            raise FileError(
                f"{quoted(name)} of {table.source} holds lists or objects, "
                f"but {quoted(columns.label)} does not. Name the answer in them with "
                f"--prediction, as in {quoted(f'{name}.{part}')}; for sets of tags pass "
                "--kind tags."
            )
        return
    if any(_has_a_list(table, name) for name in names if name not in lists):
        return
    for name, own in lists.items():
        codes, texts = table.distinct(name)
        cells = np.array([cell_text(own.get(text)) for text in texts], object)[codes]
        table.put(name, pd.Series(cells, table.rows, object))
        table.notes.append(f"Took each list of one in {quoted(name)} for its entry.")


def _lists_in(table: Table, name: str) -> dict[str, object]:
    """What each cell holds, if all that are filled are lists or objects."""
    texts = [text for text in table.distinct(name)[1] if text.strip()]
    if any(parsed_cell(text) is None for text in texts):
        return {}
    return {text: unwrapped(parsed_cell(text)) for text in texts}


def _has_a_list(table: Table, name: str) -> bool:
    return any(parsed_cell(text) is not None for text in table.distinct(name)[1])
