"""Label Studio's tasks, and its three exports brought to one form: that of its CSV."""

import ast
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._formats.errors import FileError
from skstrat._formats.json_records import Record, records_table
from skstrat._formats.table import Table, is_blank
from skstrat._formats.text import Cell, cell_text, tidy
from skstrat._formats.writing import json_text, records_of

#: Our key in a task. Not ``id``, which the flat exports overwrite with the task's own number.
TASK_ID = "skstrat_id"

#: Who made an annotation, as the flat exports call it.
ANNOTATOR = "annotator"

#: Filled for each annotation of a full export, as `annotation_id` is in a flat one.
ANNOTATED = "skstrat_annotated"

#: What the flat exports add to a task's data, or write over it.
EXPORT_COLUMNS = (
    *("id", ANNOTATOR, "annotation_id", "created_at", "updated_at"),
    *("lead_time", "agreement", "history", ANNOTATED),
)

#: Marks a task's own column when a control has the same name.
DATA_PREFIX = "_data_"

# Where Choices, Taxonomy, Rating, Number and TextArea keep their answers.
_VALUE_KEYS = ("choices", "taxonomy", "rating", "number", "text")
_REGION_KEYS = ("start", "x", "points", "ranges")


def tasks_bytes(columns: Mapping[str, Sequence[Cell]], suggested: Sequence[Any] = ()) -> bytes:
    """`suggested` has each task's results, for the labeller to correct."""
    tasks: list[Record] = [{"data": data} for data in records_of(columns)]
    for task, results in zip(tasks, suggested, strict=False):
        task["predictions"] = [{"model_version": "skstrat", "result": results}]
    return json_text(tasks, indent=1).encode() + b"\n"


def flattened(table: Table) -> Table:
    """Tasks of ours as one row an annotation, numbered by task. Other tables stay as they are."""
    if "data" not in table.names or TASK_ID in table.names:
        return table
    tasks: list[Any] = [_structure(cell) for cell in table.texts("data")]
    if not any(isinstance(data, dict) and TASK_ID in data for data in tasks):
        return table
    blank = [""] * len(tasks)
    ids, annotations = (
        table.texts(n) if n in table.names else blank for n in ("id", "annotations")
    )
    numbers, found = [], []
    for row, task_id, data, cell in zip(table.rows, ids, tasks, annotations, strict=True):
        number = int(task_id) if task_id.isdecimal() else row
        try:
            kept = [a for a in json.loads(cell or "[]") if not a.get("was_cancelled")]
            data = data | {ANNOTATED: "yes" * bool(kept)}
            found += [(_author(a) | data, _results(a)) for a in kept or [{}]]
        except (AttributeError, KeyError, TypeError, ValueError):
            raise FileError(
                f"Task {number} of {table.source} is not laid out as Label Studio exports it."
            ) from None
        numbers += [number] * (len(kept) or 1)
    controls = {name for _, results in found for name in results}
    records = [
        {DATA_PREFIX * (name in controls) + name: cell for name, cell in data.items()} | results
        for data, results in found
    ]
    return replace(records_table(records, numbers, table.source, "task"), notes=table.notes)


def _author(annotation: Record) -> Record:
    who = annotation.get("completed_by")
    return {ANNOTATOR: who.get("email") or who.get("id") if isinstance(who, dict) else who}


def _results(annotation: Record) -> dict[str, str]:
    values: dict[str, list[Any]] = {}
    for result in annotation.get("result") or []:
        if result.get("value"):  # A relation between regions has none.
            values.setdefault(result["from_name"], []).append(result["value"])
    return {name: json_text(found) for name, found in values.items()}


def with_data_set_apart(
    table: Table, own: Mapping[str, Sequence[str]], *, in_any_case: bool
) -> Table:
    """Undo JSON-MIN's writing a control's answers over the task's column of that name.

    ``own`` has what some shown columns held in each row's task. One that shows no answer is
    split only ``in_any_case``.
    """
    frame = table.frame.copy()
    is_annotated = np.zeros(len(frame), bool)
    if "annotation_id" in table.names:
        is_annotated = ~is_blank(frame["annotation_id"])
    for name, originals in own.items():
        cells = np.array(table.texts(name), dtype=object)
        differs = [tidy(a) != tidy(b) for a, b in zip(cells, originals, strict=True)]
        is_answer = is_annotated & np.array(differs, bool)
        if in_any_case or is_answer.any():
            frame[DATA_PREFIX + name] = np.where(is_answer, "", cells)
            frame[name] = np.where(is_answer, cells, "")
    return replace(table, frame=frame)


def answer_path(cell: str) -> list[str]:
    """The one answer in a cell, after its ancestors if it is from a taxonomy.

    A ValueError says why a list or an object is no such answer.
    """
    structure = _structure(cell)
    if structure is None:
        return [cell]
    paths = {tuple(path) for path in paths_in(structure) if tidy("".join(path))}
    # Choosing a leaf may tick its parents too.
    leaves = paths - {path[:depth] for path in paths for depth in range(len(path))}
    if len(leaves) > 1:
        raise ValueError("several choices were made, where one is needed")
    return list(next(iter(leaves), [""]))


def bare_list(cell: str) -> list[Any]:
    """The entries of a list that holds no list or object. Any other cell has none."""
    found = _structure(cell)
    is_bare = isinstance(found, list) and not any(isinstance(x, list | dict) for x in found)
    return list(found or ()) if is_bare else []


def paths_in(structure: Any) -> list[list[str]]:
    paths = []
    for result in structure if isinstance(structure, list) else [structure]:
        value = result
        if isinstance(result, dict):
            keys = [key for key in _VALUE_KEYS if key in result]
            if not keys or any(key in result for key in _REGION_KEYS):
                raise ValueError(
                    "the answer is raw JSON, not a label; in Label Studio use Choices, Taxonomy, "
                    "Rating, Number or TextArea, for the whole item"
                )
            value = result[keys[0]]
        for answer in value if isinstance(value, list) else [value]:
            path = answer if isinstance(answer, list) else [answer]
            if any(isinstance(step, list | dict) for step in path):
                raise ValueError("the answer is raw JSON, not a label")
            paths.append(list(map(cell_text, path)))
    return paths


def _structure(cell: str) -> list[Any] | dict[str, Any] | None:
    """The list or object that a cell spells, in JSON or as pandas writes it."""
    if cell.lstrip().startswith(("[", "{")):
        for parse in (json.loads, ast.literal_eval):
            try:
                found = parse(cell.strip())
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
            return found if isinstance(found, list | dict) else None
    return None
