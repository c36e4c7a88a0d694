"""A folder of Parquet files as a pool that stays on the disk."""

import glob
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.parquet import frame_table, parquet_files
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, tidy
from skstrat._inputs.column_names import prefix_of_nested
from skstrat._inputs.labels import Vocabulary, parse_verdict
from skstrat._inputs.outputs.score_layout import Layout, column_layout
from skstrat._inputs.tables.file_roles import find_columns
from skstrat._inputs.tables.frame_roles import CONFIDENCE
from skstrat._inputs.tables.ids import read_ids
from skstrat._inputs.tables.model_columns import ModelColumns, as_fields, find_models
from skstrat._inputs.tables.output_columns import find_layout
from skstrat._inputs.tables.predictions import Predictions, output_frame
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.spelled_classes import find_classes, merged
from skstrat._inputs.tables.text_scores import score_numbers
from skstrat.dask._input import spread_lazily
from skstrat.dask._look_up import look_up

_HEAD_ROWS = 1000


def read_folder(
    path: Path, asked: Columns, *, classes: Sequence[str], is_open: bool, positive: str | None
) -> Predictions:
    """The arguments of `fit` are lazy, and the ids and carried columns wait for `with_items`."""
    files, left_out = parquet_files(path)
    frame = _open(path, files)
    table = frame_table(_head(frame), str(path))
    if left_out:
        table.notes.append(f"Left out what is not Parquet: {listed(left_out)}.")
    models, others, asked = find_models(table, asked, classes)
    columns = _with_one_answer_column(path, frame, find_columns(table, asked, classes))

    evaluated = [_LazyModel.of(model, frame) for model in models.values()]
    evaluated = evaluated or [_LazyModel(table, columns, frame, bool(asked.confidences))]
    own = [model.classes(classes, is_open=is_open) for model in evaluated]
    vocabulary = merged(own) if len(own) > 1 else own[0]
    outputs = [m.output(o, vocabulary, positive) for m, o in zip(evaluated, own, strict=True)]
    X, y_pred = outputs[0]
    if len(models) > 1:
        X, y_pred = {n: _in_one_frame(*o) for n, o in zip(models, outputs, strict=True)}, None
    other_models = {}
    for name, model in others.items():
        its = (other := _LazyModel.of(model, frame)).classes(classes, is_open=True)
        other_models[name] = _in_one_frame(*other.output(its, its, positive))

    def parsed(name: str | None, parse: Callable[[str], Any]) -> Any:
        return _parsed(table, frame, [name], parse)[name] if name else None

    def numbers(name: str | None) -> Any:
        return _numbers(frame, [name])[name] if name else None

    label, groups = columns.label, list(dict.fromkeys(columns.groups))
    return Predictions(
        size=len(frame),
        rows=pd.RangeIndex(0),
        columns=columns,
        hidden=replace(columns, ignored=()).free(table),
        notes=table.notes + [f"{n}: {note}" for n, m in models.items() for note in m.table.notes],
        ids=None,
        carried={},
        X=X,
        y_pred=y_pred,
        y=numbers(label) if columns.is_regression else parsed(label, vocabulary.parse),
        correct=parsed(columns.correct, parse_verdict),
        classes=None if columns.is_regression else vocabulary.classes,
        proxy=_numbers(frame, columns.proxies) if columns.proxies else None,
        groups=_parsed(table, frame, groups, tidy) if groups else None,
        other_models=other_models or None,
        sample_weight=numbers(columns.weight),
        clusters=frame[columns.cluster] if columns.cluster else None,
    )


def with_items(path: Path, pool: Predictions, positions: NDArray[np.int64]) -> Predictions:
    """With the ids and carried columns of the items at these positions only."""
    id_name, carried = pool.columns.id, pool.columns.carried or ()
    if not (names := [*([id_name] if id_name else []), *carried]):
        return pool
    frame = _open(path, parquet_files(path)[0])[list(dict.fromkeys(names))]
    rows = look_up(frame, positions)
    table = frame_table(rows, str(path))
    table.frame = table.frame.reindex(np.arange(1, len(rows) + 1), fill_value="")
    table.frame.index = positions + 1
    problems = table.problems(20)
    ids = read_ids(table, id_name, problems) if id_name else None
    problems.raise_if_any()
    return replace(pool, ids=ids, carried={name: table.cells(name) for name in carried})


def _open(path: Path, files: list[Path]) -> Any:
    frames: Any = dd
    try:
        frame = frames.read_parquet(
            [glob.escape(str(file)) for file in files], parquet_file_extension=None
        )
    except (OSError, ValueError) as error:
        raise FileError(f"{path} cannot be read as one Parquet table ({error}).") from error
    if frame.index.name and not str(frame.index.name).startswith("__"):
        frame = frame.reset_index()
    if any(prefix_of_nested(name) and frame[name].dtype.kind == "O" for name in frame.columns):
        frame = spread_lazily(frame, _head(frame))
    tidied = {name: tidy(name) for name in frame.columns if name != tidy(name)}
    return frame.rename(columns=tidied) if tidied else frame


def _head(values: Any) -> Any:
    return values.to_delayed()[0].head(_HEAD_ROWS).compute()


def _with_one_answer_column(path: Path, frame: Any, columns: Columns) -> Columns:
    """Drop an empty column of answers."""
    label, correct = (
        name if name and frame[name].count().compute() else None
        for name in (columns.label, columns.correct)
    )
    if label and correct:
        raise FileError(
            f"{path} has labels in {quoted(label)} and verdicts in {quoted(correct)}. Choose one "
            "with --label or --correct."
        )
    return replace(columns, label=label, correct=correct)


@dataclass(frozen=True)
class _LazyModel:
    """One model's first rows, the roles of their columns, and all its rows."""

    table: Table
    columns: Columns
    frame: Any
    is_declared: bool = False  # whether a flag named its confidence

    @classmethod
    def of(cls, model: ModelColumns, frame: Any) -> "_LazyModel":
        return cls(model.table, model.columns, as_fields(frame, model.fields))

    @cached_property
    def _stored(self) -> dict[str, list[Any]]:
        """The distinct predictions, from all the files."""
        names = () if self.columns.is_regression else self.columns.predictions
        return {name: self.frame[name].dropna().unique().compute().tolist() for name in names}

    def classes(self, named: Sequence[str], *, is_open: bool) -> Vocabulary:
        texts = {n: pd.Series(map(cell_text, v), dtype=object) for n, v in self._stored.items()}
        table = Table(self.table.source, pd.DataFrame(texts).fillna(""))
        return find_classes(table, self.columns, named, is_open=is_open)

    def output(self, own: Vocabulary, shared: Vocabulary, positive: str | None) -> tuple[Any, Any]:
        """`X` and `y_pred`, with the model's `own` classes spelled as all the models share them."""
        table, columns, X = self.table, self.columns, None
        predicted = [self._predicted(name, shared) for name in columns.predictions]
        scores = _numbers(self.frame, columns.scores)
        numbers = score_numbers(table, columns.scores, table.problems(0))
        if len(columns.confidences) > 1:
            each = [
                column_layout(numbers, n, (), None, is_confidence=True) for n in columns.confidences
            ]
            X = _one_or_all([_read(scores, layout) for layout in each])
        elif columns.scores:
            labels = _head(predicted[0]) if predicted else None
            classes = own.classes if own is shared else [shared.parse(str(c)) for c in own.classes]
            options = {"is_whole": False, "is_declared": self.is_declared, "positive": positive}
            X = _read(scores, find_layout(table, numbers, columns, classes, labels, **options))
        return X, _one_or_all(predicted)

    def _predicted(self, name: str, vocabulary: Vocabulary) -> Any:
        if self.columns.is_regression:
            return _numbers(self.frame, [name])[name]
        stored = self._stored[name]
        labels = _parse_all(stored, vocabulary.parse_prediction, name, self.table.source)
        if list(map(repr, labels)) == list(map(repr, stored)):
            return self.frame[name]
        return _parsed(self.table, self.frame, [name], vocabulary.parse_prediction)[name]


def _one_or_all(columns: list[Any]) -> Any:
    return dict(enumerate(columns)) if len(columns) > 1 else next(iter(columns), None)


def _numbers(frame: Any, names: Sequence[str]) -> Any:
    for name in names:
        if name not in frame.columns or not pd.api.types.is_numeric_dtype(frame[name].dtype):
            raise FileError(f"In a folder, {quoted(name)} must be a column of plain numbers.")
    return frame[list(dict.fromkeys(names))]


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


def _read(scores: Any, layout: Layout) -> Any:
    return scores.map_partitions(_scores, layout, meta=_scores(scores._meta, layout))


def _scores(part: pd.DataFrame, layout: Layout) -> Any:
    scores = layout.read(part)
    return pd.Series(scores, part.index, name=CONFIDENCE) if layout.classes is None else scores


def _in_one_frame(X: Any, y_pred: Any) -> Any:
    if X is None:
        return y_pred
    meta = output_frame(X._meta, None if y_pred is None else y_pred._meta)
    return X.map_partitions(_output_frame, y_pred, meta=meta, enforce_metadata=False)


def _output_frame(X: Any, y_pred: Any) -> pd.DataFrame:
    plain = X if X.ndim == 2 else X.array
    return output_frame(plain, None if y_pred is None else y_pred.array).set_axis(X.index)
