"""Turns the cells of a file or a folder into the arguments of ``fit``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, Self

import pandas as pd

from skstrat._answers.vocabulary import Vocabulary, parse_verdict
from skstrat._data.warn import warn
from skstrat._formats.errors import FileError, counted, quoted
from skstrat._formats.nested import parsed_cell
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text
from skstrat._inputs.outputs.records import CONFIDENCE, PREDICTION, RANKING
from skstrat._inputs.outputs.score_layout import Layout, column_layout
from skstrat._inputs.tables.file_roles import find_columns
from skstrat._inputs.tables.model_columns import ModelColumns, find_models
from skstrat._inputs.tables.output_columns import find_layout
from skstrat._inputs.tables.roles import Columns
from skstrat._inputs.tables.spelled_classes import find_classes, merged, with_ids
from skstrat._inputs.tables.wrapped_answers import unwrap_answers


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
    strata: Any = None  # for `random_labels`
    names: Sequence[Any] = ()  # the classes; or the tags, types or fields so far


class Cells(Protocol):
    """How a file or a folder gives its columns. What they mean is decided in this module."""

    @property
    def table(self) -> Table:
        """The rows by which columns are told apart."""

    @property
    def is_whole(self) -> bool:
        """Whether `table` has all the rows, or only the first."""

    def of(self, model: ModelColumns) -> Self:
        """Only this model's columns."""

    def items(self, columns: Columns) -> dict[str, Any]:
        """The fields `size`, `rows`, `ids` and `carried` of `Predictions`."""

    def side_information(self, columns: Columns) -> dict[str, Any]:
        """The fields `proxy`, `groups` and `clusters`, and a file's `strata`."""

    def has_answers(self, columns: Columns) -> tuple[bool, bool]:
        """Whether there are labels, and verdicts that these are not known to imply."""

    def spellings(self, columns: Columns) -> Table:
        """A table in which each distinct prediction occurs."""

    def numbers(self, name: str, *, optional: bool = False) -> Any:
        """An `optional` column may have gaps."""

    def parsed(self, name: str, parse: Callable[[str], Any]) -> Any:
        """One value a row, and None for an empty cell."""

    def predicted(self, name: str, vocabulary: Vocabulary) -> Any:
        """One class a row."""

    def score_table(self, names: Sequence[str]) -> Table:
        """These columns of `table` as numbers. It is read last, and raises for any bad cell."""

    def in_table(self, column: Any) -> Any:
        """The part of a column that is in the rows of `table`."""

    def scores(self, layout: Layout, numbers: Table) -> Any:
        """Of all rows. `numbers` is from `score_table`."""

    def side_by_side(self, columns: list[Any]) -> Any:
        """Several columns as one argument of `fit`."""

    def in_one_frame(self, X: Any, y_pred: Any) -> Any:
        """One model's output, as `output_frame` names it."""


def read_cells(
    cells: Cells,
    asked: Columns,
    *,
    classes: Sequence[str],
    is_open: bool,
    positive: str | None,
    read_answers: Callable[..., dict[str, Any]] | None = None,
) -> Predictions:
    """`read_answers` is for those that are no single class or number."""
    table = cells.table
    models, others, asked = find_models(table, asked, classes)
    columns = _with_one_answer_column(cells, find_columns(table, asked, classes))
    items = cells.items(columns)
    if table.n_empty_rows and cells.is_whole and not columns.id:
        warn(
            f"Passed over {counted(table.n_empty_rows, 'empty row')} of {table.source}. If the "
            "model failed on those items, they belong in the pool: give every row an id."
        )
    correct = cells.parsed(columns.correct, parse_verdict) if columns.correct else None
    items |= cells.side_information(columns)
    weights = cells.numbers(columns.weight) if columns.weight else None
    read_answers = read_answers or partial(
        _single_answers, cells, positive=positive, is_declared=bool(asked.confidences)
    )
    items |= read_answers(columns, models, others, classes=classes, is_open=is_open)
    return Predictions(
        hidden=replace(columns, ignored=()).free(table),
        notes=table.notes + [f"{n}: {note}" for n, m in models.items() for note in m.table.notes],
        correct=correct,
        sample_weight=weights,
        **items,
    )


def _single_answers(
    cells: Cells,
    columns: Columns,
    models: Mapping[str, ModelColumns],
    others: Mapping[str, ModelColumns],
    *,
    classes: Sequence[str],
    is_open: bool,
    **options: Any,
) -> dict[str, Any]:
    table = cells.table
    if cells.is_whole and not columns.is_regression:
        unwrap_answers(table, columns, classes)

    evaluated = [(cells.of(m), m.columns) for m in models.values()] or [(cells, columns)]
    own = [find_classes(part.spellings(c), c, classes, is_open=is_open) for part, c in evaluated]
    vocabulary = merged(own, classes) if len(own) > 1 else own[0]
    y: Any = None
    if columns.label and columns.is_regression:
        y = cells.numbers(columns.label, optional=True)
    elif columns.label:
        y = cells.parsed(columns.label, vocabulary.parse)

    read: Callable[..., tuple[Any, Any]] = partial(_output, **options)
    outputs = [read(*model, its, vocabulary) for model, its in zip(evaluated, own, strict=True)]
    X, y_pred = outputs[0]
    if len(models) > 1:
        X, y_pred = {n: cells.in_one_frame(*o) for n, o in zip(models, outputs, strict=True)}, None
    elif RANKING in table.names and cells.is_whole and getattr(X, "ndim", 0) == 1:
        X = pd.DataFrame({CONFIDENCE: X, RANKING: _rankings(table, vocabulary)})
    other_models = {}
    for name, model in others.items():
        part = cells.of(model)
        its = find_classes(part.spellings(model.columns), model.columns, classes, is_open=True)
        output = read(part, model.columns, its, its, is_declared=False)
        other_models[name] = cells.in_one_frame(*output)
    return {
        "X": X,
        "y_pred": y_pred,
        "y": y,
        "classes": None if columns.is_regression else with_ids(vocabulary, classes),
        "names": vocabulary.classes,
        "other_models": other_models or None,
        "columns": columns,
    }


def _output(
    cells: Cells, columns: Columns, own: Vocabulary, shared: Vocabulary, **options: Any
) -> tuple[Any, Any]:
    """`X` and `y_pred`, with the model's `own` classes spelled as all the models share them."""
    predicted = [
        cells.numbers(name) if columns.is_regression else cells.predicted(name, shared)
        for name in columns.predictions
    ]
    scores = []
    if len(columns.confidences) > 1:
        for name in columns.confidences:
            numbers = cells.score_table([name])
            layout = column_layout(numbers, name, (), None, is_confidence=True)
            scores.append(cells.scores(layout, numbers))
    elif (numbers := cells.score_table(columns.scores)).names:
        labels = cells.in_table(predicted[0]) if predicted else None
        classes = own.classes if own is shared else [shared.parse(str(c)) for c in own.classes]
        options["is_whole"] = cells.is_whole
        layout = find_layout(cells.table, numbers, columns, classes, labels, **options)
        scores.append(cells.scores(layout, numbers))
    return one_or_all(cells, scores), one_or_all(cells, predicted)


def _rankings(table: Table, vocabulary: Vocabulary) -> list[tuple[Any, ...]]:
    """Each item's likeliest classes, spelled as its prediction and its label are."""
    rankings = [list(map(cell_text, parsed_cell(cell) or ())) for cell in table.frame[RANKING]]
    class_of = {
        text: (vocabulary.candidates(text) or vocabulary.new_classes([text]))[0]
        for text in set().union(*rankings)
    }
    return [tuple(map(class_of.get, ranking)) for ranking in rankings]


def one_or_all(cells: Cells, columns: list[Any]) -> Any:
    return cells.side_by_side(columns) if len(columns) > 1 else next(iter(columns), None)


def output_frame(X: Any, y_pred: Any) -> pd.DataFrame:
    """One model's output under names that leave no doubt."""
    columns = {PREDICTION: y_pred}
    if isinstance(X, pd.DataFrame):
        prefix = "" if RANKING in X else "proba_"
        columns |= {f"{prefix}{label}": scores.to_numpy() for label, scores in X.items()}
    else:
        columns[CONFIDENCE] = X
    return pd.DataFrame({n: cells for n, cells in columns.items() if cells is not None}, copy=False)


def _with_one_answer_column(cells: Cells, columns: Columns) -> Columns:
    """Drop an empty column of answers, and verdicts that the labels already imply."""
    has_labels, has_verdicts = cells.has_answers(columns)
    if has_labels and has_verdicts:
        where = ", for other rows," if cells.is_whole else ""
        raise FileError(
            f"{cells.table.source} has labels in {quoted(columns.label)} and{where} verdicts in "
            f"{quoted(columns.correct)}. Choose one with --label or --correct."
        )
    return replace(
        columns,
        label=columns.label if has_labels else None,
        correct=columns.correct if has_verdicts else None,
    )
