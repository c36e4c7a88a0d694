"""The columns of a batch, and its file in each format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from skstrat._answers.verdicts import Verdicts
from skstrat._data.items import Items
from skstrat._formats.errors import FileError
from skstrat._formats.text import Cell, name_key
from skstrat._formats.writing import SUFFIXES, table_bytes
from skstrat._labelling import label_studio
from skstrat._labelling.returned_ids import survives_spreadsheet

#: The column that identifies an item even after a spreadsheet has rewritten its id.
POSITION = "skstrat_position"
LABEL = "label"
WEIGHT = "sampling_weight"
LABELLER, NOTE = "labeller", "note"
#: Before one of those two names, where the items have a column of that name themselves.
OWN_PREFIX = "skstrat_"
#: Filled in every row of a review's batch, and the first label where the reviewer is to see it.
REVIEW_MARK, FIRST_LABEL = "skstrat_review", "skstrat_first_label"
#: Says of a row whose prediction was filled in that somebody has looked at it.
CHECKED = "skstrat_checked"
#: Before a column's name, where an export has it for both stages.
OF_FIRST, OF_REVIEW = "first_", "review_"
#: That a batch offers to choose from.
MOST_CHOICES = 2000

_SUFFIXES = (*SUFFIXES, ".json")


def prediction_columns(n_models: int, model_names: Sequence[object] = ()) -> list[str]:
    if model_names:
        return [f"prediction_{name}" for name in model_names]
    return ["prediction"] if n_models == 1 else ["prediction_a", "prediction_b"]


_RESERVED = {
    name_key(name)
    for n_models in (1, 2)
    for name in (
        *prediction_columns(n_models),
        *Verdicts(n_models).column_names,
        *(LABEL, POSITION, REVIEW_MARK, FIRST_LABEL, label_studio.TASK_ID),
    )
}


def items_for_batches(
    id_name: str | None, ids: pd.Series | None, carried: Mapping[str, pd.Series]
) -> Items:
    """A pool's ids and columns, under names that a batch does not need for itself."""
    return Items(
        id_name=_name_in_batch(id_name) if id_name else _free_id_name(carried),
        ids=ids,
        needs_positions=ids is not None and not survives_spreadsheet(ids),
        carried=[(_name_in_batch(name), cells) for name, cells in carried.items()],
    )


def _free_id_name(carried: Mapping[str, pd.Series]) -> str:
    """The name for positions that stand in for ids."""
    return "item" if any(name.lower() == "id" for name in carried) else "id"


def _name_in_batch(name: str) -> str:
    """A user's column name, changed if the batch needs it for a column of its own."""
    return f"data_{name}" if name_key(name) in _RESERVED else name


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Items to label, or labelled ones to hand on."""

    id_name: str
    ids: list[str]
    positions: list[int] | None  # None where the ids are safe without them
    shown: Mapping[str, Sequence[Cell]]
    to_fill: Sequence[str] = ()
    choices: Sequence[str] = ()
    filled: Mapping[str, Sequence[Cell]] = field(default_factory=dict)  # of those to fill
    how: str = ""  # to fill them, where that needs saying
    config: bytes = b""  # for Label Studio
    suggested: Sequence[Any] = ()  # and its predictions

    def columns(self, id_name: str, to_fill: Sequence[str]) -> dict[str, Sequence[Cell]]:
        columns: dict[str, Sequence[Cell]] = {id_name: self.ids}
        if self.positions is not None:
            columns[POSITION] = list(map(str, self.positions))
        blank = [""] * len(self.ids)
        return columns | dict(self.shown) | {name: self.filled.get(name, blank) for name in to_fill}


def check_batch_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise FileError(
            f"The name of the file must end in {', '.join(_SUFFIXES[:-1])} or, for Label Studio, "
            f"{_SUFFIXES[-1]}; got {path}."
        )


def batch_bytes(batch: Batch, suffix: str) -> bytes:
    """The content of a batch file whose name ends in ``suffix``."""
    suffix = suffix.lower()
    if suffix == ".json":
        data = batch.columns(label_studio.TASK_ID, to_fill=())
        return label_studio.tasks_bytes(data, batch.suggested)
    columns = batch.columns(batch.id_name, batch.to_fill)
    if suffix in (".csv", ".tsv"):
        columns = {name: _with_decimal_points(cells) for name, cells in columns.items()}
    return table_bytes(columns, suffix, batch.choices)


def _with_decimal_points(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Readers take a column's type from its first rows, which may all be whole numbers."""
    if all(not isinstance(cell, float) or cell.is_integer() for cell in cells):
        return cells
    return [repr(cell) if isinstance(cell, float) else cell for cell in cells]
