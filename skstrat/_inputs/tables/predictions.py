"""Turns a file of predictions into the arguments of ``fit``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._formats.errors import FileError, Problems, quoted
from skstrat._formats.numbers import read_numbers
from skstrat._formats.reading import read_table
from skstrat._formats.table import Table, is_blank
from skstrat._formats.text import tidy
from skstrat._inputs.labels import UnknownClassError, Vocabulary, parse_verdict
from skstrat._inputs.outputs.score_layout import column_layout
from skstrat._inputs.tables.file_roles import find_columns
from skstrat._inputs.tables.ids import read_ids
from skstrat._inputs.tables.model_columns import ModelColumns, find_models
from skstrat._inputs.tables.output_columns import find_layout
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.spelled_classes import find_classes, merged
from skstrat._inputs.tables.text_scores import score_numbers, with_cells_spread

_PROBLEMS_SHOWN = 20  # A pool can have millions.


@dataclass(frozen=True, kw_only=True)
class Predictions:
    """A pool as a file gave it. The fields from ``X`` on are the arguments of ``fit``."""

    size: int
    rows: pd.Index  # as the user numbers them
    columns: Columns
    hidden: list[str]
    notes: list[str]
    ids: pd.Series | None
    carried: dict[str, pd.Series]
    X: Any
    y_pred: Any
    y: Any
    correct: Any
    classes: list[Any] | None
    proxy: Any
    groups: Any
    other_models: Any = None
    sample_weight: Any = None
    clusters: Any = None


def read_file(
    path: Path,
    asked: Columns,
    *,
    classes: Sequence[str] = (),
    is_open: bool = False,
    encoding: str | None = None,
    positive: str | None = None,
) -> Predictions:
    """Read a pool, or raise a ``FileError`` that lists its bad rows."""
    table = read_table(path, asked.kind_of, encoding=encoding, known_words=classes)
    if not len(table.frame):
        raise FileError(f"{path} has a header but no rows.")
    table, asked = with_cells_spread(table, asked)
    models, others, asked = find_models(table, asked, classes)
    columns = _with_one_answer_column(table, find_columns(table, asked, classes))
    problems = table.problems(_PROBLEMS_SHOWN)
    ids = read_ids(table, columns.id, problems) if columns.id else None

    evaluated = list(models.values()) or [ModelColumns(table, columns, {})]
    own = [find_classes(m.table, m.columns, classes, is_open=is_open) for m in evaluated]
    vocabulary = merged(own) if len(own) > 1 else own[0]
    y: Any = None
    if columns.label and columns.is_regression:
        y = read_numbers(table, columns.label, problems, optional=True)
    elif columns.label:
        y = _answers(table, columns.label, vocabulary.parse, problems)
    correct = _answers(table, columns.correct, parse_verdict, problems) if columns.correct else None
    proxies = [read_numbers(table, name, problems, optional=True) for name in columns.proxies]
    weights = read_numbers(table, columns.weight, problems) if columns.weight else None
    groups = [_answers(table, name, tidy, problems) for name in columns.groups]

    read = partial(_output, problems=problems, positive=positive)
    outputs = [read(model, o, vocabulary) for model, o in zip(evaluated, own, strict=True)]
    X, y_pred = outputs[0]
    if len(models) > 1:
        X, y_pred = {n: output_frame(*o) for n, o in zip(models, outputs, strict=True)}, None
    other_models = {}
    for name, model in others.items():
        its = find_classes(model.table, model.columns, classes, is_open=True)
        other_models[name] = output_frame(*read(model, its, its))
    return Predictions(
        size=len(table.frame),
        rows=table.rows,
        columns=columns,
        hidden=replace(columns, ignored=()).free(table),
        notes=table.notes + [f"{n}: {note}" for n, m in models.items() for note in m.table.notes],
        ids=ids,
        carried={name: table.cells(name) for name in columns.carried or ()},
        X=X,
        y_pred=y_pred,
        y=y,
        correct=correct,
        classes=None if columns.is_regression else vocabulary.classes,
        proxy=np.column_stack(proxies) if proxies else None,
        groups=_side_by_side(groups),
        other_models=other_models or None,
        sample_weight=weights,
        clusters=_answers(table, columns.cluster, tidy, problems) if columns.cluster else None,
    )


def _output(
    model: ModelColumns,
    own: Vocabulary,
    shared: Vocabulary,
    *,
    problems: Problems,
    positive: str | None,
) -> tuple[Any, Any]:
    """`X` and `y_pred`, with the model's `own` classes spelled as all the models share them."""
    table, columns = model.table, model.columns
    predicted = [
        read_numbers(table, name, problems)
        if columns.is_regression
        else _predicted(table, name, shared, problems)
        for name in columns.predictions
    ]
    numbers = score_numbers(table, columns.scores, problems)
    problems.raise_if_any()
    X = None
    if len(columns.confidences) > 1:
        each = [
            column_layout(numbers, n, (), None, is_confidence=True) for n in columns.confidences
        ]
        X = np.column_stack([layout.read(numbers.frame) for layout in each])
    elif columns.scores:
        labels = predicted[0] if predicted else None
        classes = own.classes if own is shared else [shared.parse(str(c)) for c in own.classes]
        layout = find_layout(table, numbers, columns, classes, labels, positive=positive)
        X = layout.read(numbers.frame)
    return X, _side_by_side(predicted)


def output_frame(X: Any, y_pred: Any) -> pd.DataFrame:
    """One model's output under names that leave no doubt."""
    columns = {"y_pred": y_pred}
    if isinstance(X, pd.DataFrame):
        columns |= {f"proba_{label}": scores.to_numpy() for label, scores in X.items()}
    else:
        columns["confidence"] = X
    return pd.DataFrame({n: cells for n, cells in columns.items() if cells is not None}, copy=False)


def _with_one_answer_column(table: Table, columns: Columns) -> Columns:
    """Drop an empty column of answers, and verdicts that the labels already imply."""
    has_label, has_verdict = (
        ~is_blank(table.frame[name]) if name else np.zeros(len(table.frame), dtype=bool)
        for name in (columns.label, columns.correct)
    )
    only_verdict = has_verdict & ~has_label
    if has_label.any() and only_verdict.any():
        raise FileError(
            f"{table.source} has labels in {quoted(columns.label)} and, for other rows, verdicts "
            f"in {quoted(columns.correct)}. Choose one with --label or --correct."
        )
    return replace(
        columns,
        label=columns.label if has_label.any() else None,
        correct=columns.correct if only_verdict.any() else None,
    )


def _parse_cells(
    table: Table, name: str, parse: Callable[[str], Any], problems: Problems
) -> tuple[NDArray[np.intp], list[Any]]:
    """Codes into the parsed distinct cells, of which a bad one is None."""
    codes, texts = table.distinct(name)
    parsed: list[Any] = []
    errors: dict[int, ValueError] = {}
    for code, text in enumerate(texts):
        try:
            parsed.append(parse(text))
        except ValueError as error:
            parsed.append(None)
            errors[code] = error
    if errors:
        bad, rows = np.flatnonzero(np.isin(codes, list(errors))), table.rows
        found = ((rows[i], f"in {quoted(name)}, {errors[codes[i]]}") for i in bad)
        problems.add_many(found, len(bad))
    if any(isinstance(error, UnknownClassError) for error in errors.values()):
        problems.advise(
            "Leave a cell empty where its label is not known. Spell each class as the model does, "
            "or name its numbered columns, in order, with --classes. A further class, which the "
            "model never predicts, goes there too; --classes open takes any such."
        )
    return codes, parsed


def _predicted(table: Table, name: str, vocabulary: Vocabulary, problems: Problems) -> Any:
    position = {label: i for i, label in enumerate(vocabulary.classes)}

    def parse(text: str) -> int:
        if not tidy(text):
            raise ValueError("the prediction is empty")
        return position[vocabulary.parse_prediction(text)]

    codes, parsed = _parse_cells(table, name, parse, problems)
    positions = np.array([-1 if found is None else found for found in parsed], dtype=np.int32)
    return pd.Categorical.from_codes(positions[codes], _index_of(vocabulary.classes))


def _index_of(classes: list[Any]) -> pd.Index:
    # Arrow's strings, the default of pandas, would each become a new object for every row.
    return pd.Index(classes, dtype=object if classes and isinstance(classes[0], str) else None)


def _answers(
    table: Table, name: str, parse: Callable[[str], Any], problems: Problems
) -> NDArray[np.object_]:
    """One parsed value a row, and None for an empty cell."""
    codes, parsed = _parse_cells(
        table, name, lambda text: parse(text) if tidy(text) else None, problems
    )
    return np.array(parsed, dtype=object)[codes]


def _side_by_side(columns: list[Any]) -> Any:
    if len(columns) < 2:
        return columns[0] if columns else None
    return pd.DataFrame(dict(enumerate(columns)))
