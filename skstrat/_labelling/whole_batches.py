"""The columns in which a batch asks for sets, texts and structures."""

from dataclasses import replace
from typing import Any

from skstrat._answers.field_cells import field_cell
from skstrat._answers.whole_cells import EMPTY, SKIP, WholeCells
from skstrat._data.book import ENTITIES, FIELDS, TAGS, TEXT
from skstrat._formats.text import Cell, cell_text, name_key
from skstrat._labelling.batch import CHECKED, LABEL, MOST_CHOICES, Batch
from skstrat._labelling.studio_controls import as_tasks

_MOST_FIELDS = 200
_SPANS = 'JSON, as in [[0, 5, "PER"]]'
_HOW = {TAGS: "the tags, as in 'a; b'", TEXT: "the text", ENTITIES: _SPANS}


def asking_whole(batch: Batch, cells: WholeCells, suffix: str, prefill: list[Any] | None) -> Batch:
    """`prefill` has each item's prediction, if the labeller is to correct those."""
    if suffix == ".json":
        return as_tasks(batch, cells, field_columns(cells), prefill)
    answers, has_types = prefill or [None] * len(batch.ids), suffix in (".jsonl", ".parquet")
    columns = {} if has_types else field_columns(cells)
    filled: dict[str, list[Cell]] = {
        column: [
            field_cell((answer or {}).get(name), cells.field_types[name]) for answer in answers
        ]
        for column, name in columns.items()
    }
    filled[LABEL] = [cells.spell(None if columns and answer else answer) for answer in answers]
    what = "JSON" if has_types else _HOW.get(cells.form, "JSON")
    how = f"Fill in {LABEL!r} with {what}, from the top; write {EMPTY} for an empty answer"
    if columns:
        how = (
            f"Fill in the '{LABEL}.' columns, from the top, and leave absent fields blank. In "
            f"{LABEL!r} write {EMPTY} if all are absent"
        )
    how += f", and {SKIP} where nobody can tell."
    tags = cells.book.names.labels[:MOST_CHOICES] if cells.form == TAGS else ()
    choices = [*(cells.spell({tag}) for tag in tags), EMPTY, SKIP]
    if prefill is not None:
        filled[CHECKED], choices = [""] * len(answers), ["yes"]
        how += f"\nThe predictions are filled in. A row counts once {CHECKED!r} says yes."
    return replace(batch, to_fill=list(filled), filled=filled, choices=choices, how=how)


def field_columns(cells: WholeCells) -> dict[str, Any]:
    """The field of each column. None has one where they are too many, or named alike."""
    names = cells.book.names.labels if cells.form == FIELDS else ()
    keys = {name_key(cell_text(name)) for name in names} - {""}
    is_plain = len(keys) == len(names) <= _MOST_FIELDS
    return {f"{LABEL}.{cell_text(name)}": name for name in names if is_plain}
