"""A folder of Parquet files as a pool that stays on the disk."""

import glob
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import dask.dataframe as dd
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_numeric_dtype

from skstrat._answers.vocabulary import Vocabulary
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.parquet import frame_table, parquet_files
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, tidy
from skstrat._inputs.column_names import prefix_of_nested
from skstrat._inputs.outputs.records import CONFIDENCE
from skstrat._inputs.outputs.score_layout import Layout
from skstrat._inputs.tables.file_cells import FileCells
from skstrat._inputs.tables.model_columns import ModelColumns, as_fields
from skstrat._inputs.tables.predictions import Predictions, output_frame, read_cells
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.text_scores import score_numbers
from skstrat.dask._arguments import first_rows, spread_lazily, with_field_lazily
from skstrat.dask._look_up import look_up


def read_folder(
    path: Path, asked: Columns, *, classes: Sequence[str], is_open: bool, positive: str | None
) -> Predictions:
    """The arguments of `fit` are lazy, and the ids and carried columns wait for `with_items`."""
    files, left_out = parquet_files(path)
    frame = _open(path, files, [*asked.named, *asked.models, *asked.other_models])
    table = frame_table(first_rows(frame), str(path))
    if left_out:
        table.notes.append(f"Left out what is not Parquet: {listed(left_out)}.")
    cells = _FolderCells(table, frame)
    return read_cells(cells, asked, classes=classes, is_open=is_open, positive=positive)


def with_items(path: Path, pool: Predictions, positions: NDArray[np.int64]) -> Predictions:
    """With the ids and carried columns of the items at these positions only."""
    id_name, carried = pool.columns.id, pool.columns.carried or ()
    if not (names := [*([id_name] if id_name else []), *carried]):
        return pool
    frame = _open(path, parquet_files(path)[0], names)[list(dict.fromkeys(names))]
    rows = look_up(frame, positions)
    table = frame_table(rows, str(path))
    table.frame = table.frame.reindex(np.arange(1, len(rows) + 1), fill_value="")
    table.frame.index = positions + 1
    items = FileCells(table, problems := table.problems()).items(pool.columns)
    problems.raise_if_any()
    return replace(pool, ids=items["ids"], carried=items["carried"])


def _open(path: Path, files: list[Path], names: Sequence[str]) -> Any:
    """Any of `names` may be that of a nested field."""
    frames: Any = dd
    try:
        frame = frames.read_parquet(
            [glob.escape(str(file)) for file in files], parquet_file_extension=None
        )
    except (OSError, ValueError) as error:
        raise FileError(f"{path} cannot be read as one Parquet table ({error}).") from error
    if frame.index.name and not str(frame.index.name).startswith("__"):
        frame = frame.reset_index()
    for name in (name for name in names if "." in name):
        frame = with_field_lazily(frame, name)
    if any(prefix_of_nested(name) and frame[name].dtype.kind == "O" for name in frame.columns):
        frame = spread_lazily(frame, first_rows(frame))
    tidied = {name: tidy(name) for name in frame.columns if name != tidy(name)}
    return frame.rename(columns=tidied) if tidied else frame


@dataclass(frozen=True)
class _FolderCells:
    """The first rows, and all of them as a Dask frame. Every column that it gives is lazy."""

    table: Table
    frame: Any
    is_whole = False
    _distinct: dict[str, list[Any]] = field(default_factory=dict, init=False)

    def of(self, model: ModelColumns) -> Self:
        return replace(self, table=model.table, frame=as_fields(self.frame, model.fields))

    def items(self, columns: Columns) -> dict[str, Any]:
        return {"size": len(self.frame), "rows": pd.RangeIndex(0), "ids": None, "carried": {}}

    def side_information(self, columns: Columns) -> dict[str, Any]:
        groups = list(dict.fromkeys(columns.groups))
        return {
            "proxy": self._numbers(columns.proxies) if columns.proxies else None,
            "groups": _parsed(self.table, self.frame, groups, tidy) if groups else None,
            "clusters": self.frame[columns.cluster] if columns.cluster else None,
        }

    def has_answers(self, columns: Columns) -> tuple[bool, bool]:
        has_labels, has_verdicts = (
            bool(name and self.frame[name].count().compute())
            for name in (columns.label, columns.correct)
        )
        return has_labels, has_verdicts

    def spellings(self, columns: Columns) -> Table:
        names = () if columns.is_regression else columns.predictions
        texts = {n: pd.Series(map(cell_text, self._stored(n)), dtype=object) for n in names}
        return Table(self.table.source, pd.DataFrame(texts).fillna(""))

    def numbers(self, name: str, *, optional: bool = False) -> Any:
        return self._numbers([name])[name]

    def parsed(self, name: str, parse: Callable[[str], Any]) -> Any:
        return _parsed(self.table, self.frame, [name], parse)[name]

    def predicted(self, name: str, vocabulary: Vocabulary) -> Any:
        stored = self._stored(name)
        labels = _parse_all(stored, vocabulary.parse_prediction, name, self.table.source)
        if list(map(repr, labels)) == list(map(repr, stored)):
            return self.frame[name]
        return self.parsed(name, vocabulary.parse_prediction)

    def score_table(self, names: Sequence[str]) -> Table:
        self._numbers(names)
        return score_numbers(self.table, names, self.table.problems(0))

    def in_table(self, column: Any) -> Any:
        rows = self.table.rows  # from 1, and without the empty ones
        return first_rows(column, rows[-1]).iloc[rows - 1]

    def scores(self, layout: Layout, numbers: Table) -> Any:
        scores = self._numbers(layout.names)
        return scores.map_partitions(_scores, layout, meta=_scores(scores._meta, layout))

    def side_by_side(self, columns: list[Any]) -> Any:
        return dict(enumerate(columns))

    def in_one_frame(self, X: Any, y_pred: Any) -> Any:
        if X is None:
            return y_pred
        meta = output_frame(X._meta, None if y_pred is None else y_pred._meta)
        return X.map_partitions(_output_frame, y_pred, meta=meta, enforce_metadata=False)

    def _stored(self, name: str) -> list[Any]:
        """The distinct cells, from all the files."""
        if name not in self._distinct:
            self._distinct[name] = self.frame[name].dropna().unique().compute().tolist()
        return self._distinct[name]

    def _numbers(self, names: Sequence[str]) -> Any:
        for name in names:
            if name not in self.frame.columns or not is_numeric_dtype(self.frame[name].dtype):
                raise FileError(f"In a folder, {quoted(name)} must be a column of plain numbers.")
        return self.frame[list(dict.fromkeys(names))]


def _parsed(table: Table, frame: Any, names: list[str], parse: Callable[[str], Any]) -> Any:
    """As the cells of one file would be, with None for an empty one."""

    def parsed(part: pd.DataFrame, source: str = table.source) -> pd.DataFrame:
        columns = {}
        for name in names:
            codes, stored = pd.factorize(part[name])
            values = _parse_all(stored.tolist(), parse, name, source)
            columns[name] = np.fromiter([*values, None], object)[codes]
        return pd.DataFrame(columns, part.index, dtype=object)

    meta = pd.DataFrame(columns=names, dtype=object)
    return frame[names].map_partitions(parsed, meta=meta, enforce_metadata=False)


def _parse_all(stored: list[Any], parse: Callable[[str], Any], name: str, source: str) -> list[Any]:
    try:
        return [parse(text) if tidy(text) else None for text in map(cell_text, stored)]
    except ValueError as error:
        raise FileError(f"In {quoted(name)} of {source}, {error}.") from None


def _scores(part: pd.DataFrame, layout: Layout) -> Any:
    scores = layout.read(part)
    return pd.Series(scores, part.index, name=CONFIDENCE) if layout.classes is None else scores


def _output_frame(X: Any, y_pred: Any) -> pd.DataFrame:
    plain = X if X.ndim == 2 else X.array
    return output_frame(plain, None if y_pred is None else y_pred.array).set_axis(X.index)
