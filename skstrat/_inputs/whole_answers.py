"""Read predictions that are sets, texts or structures, with any scores beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from skstrat._answers.tag_tables import (
    as_answers,
    as_flags,
    cells_of,
    flagged_sets,
    named_columns,
    rows_of,
    tag_names,
)
from skstrat._answers.whole_cells import text_in
from skstrat._data.book import FIELDS, MISSING, SETS, TAGS, TEXT, Book
from skstrat._data.checks import as_numbers, check_length, listing
from skstrat._data.classes import Classes
from skstrat._data.frozen import is_gap
from skstrat._data.pool import Keep, Output
from skstrat._data.types import Array, chunks
from skstrat._data.warn import warn
from skstrat._inputs.column_names import class_of_column, role_of
from skstrat._inputs.named_classes import Unordered
from skstrat._inputs.outputs.containers import plain
from skstrat._inputs.outputs.forms import are_whole, form_of
from skstrat._inputs.outputs.gaps import leave_enough
from skstrat._inputs.outputs.reduction import Reading, of_confidence


def read_whole(X: Any, y_pred: Any, named: list[Any], keep: Keep, task: str) -> Reading | None:
    """None where the predictions are one class or number an item."""
    if y_pred is None or isinstance(y_pred, str):
        X, y_pred = _apart(X, y_pred)
        if task != TEXT and keep.structure and not are_whole(y_pred, task, as_given=True):
            return None
    if (form := form_of(y_pred, task, as_given=keep.structure)) is None:
        return None
    if y_pred is None:
        raise ValueError("A metric of texts needs the model's texts: pass them as y_pred.")
    cells, tags = cells_of(y_pred), None
    if form == TAGS and (flags := as_flags(cells)) is not None:
        tags = _tags_of_table(flags.shape[1], named_columns(y_pred) or _score_names(X), named)
        answers = flagged_sets("y_pred", flags, tags)
    else:
        rows = rows_of("y_pred", cells, form)
        if form == TEXT:
            rows = np.fromiter(map(text_in, rows), object, len(rows))
        answers = as_answers("y_pred", rows, form)
    output = Output()
    if X is not None:
        output, tags = _of_scores(X, answers, form, tags, named)
    return Reading(output, answers, tags, form=form)


def _apart(X: Any, name: str | None) -> tuple[Any, Any]:
    """The scores and the predictions in a frame of both."""
    if not (hasattr(X, "columns") or hasattr(X, "column_names") or isinstance(X, Mapping)):
        return X, None
    columns = list(getattr(X, "column_names", None) or getattr(X, "columns", X))
    found = [c for c in columns if (role_of(c) == "prediction" if name is None else c == name)]
    if len(found) != 1:
        return X, None
    confidence = [c for c in columns if role_of(c) in ("confidence", "score")]
    by_tag = [c for c in columns if class_of_column(c) is not None]
    if len(by_tag) > 1:
        return {c: X[c] for c in by_tag}, X[found[0]]
    return X[confidence[0]] if len(confidence) == 1 else None, X[found[0]]


def source_beside_whole(output: Any) -> tuple[Any, Any]:
    """`X` and `y_pred` of a further model. Scores of tags alone are cut at a half."""
    if _apart(output, None)[1] is not None:
        return output, None
    cells = cells_of(output)
    is_scored = cells.ndim == 2 and cells.dtype.kind == "f" and as_flags(cells) is None
    return (output, cells >= 0.5) if is_scored else (None, output)


def _score_names(X: Any) -> list[Any] | None:
    names = tag_names(list(X)) if isinstance(X, Mapping) else named_columns(X)
    return names if names and len(names) > 1 else None


def _tags_of_table(width: int, columns: list[Any] | None, named: list[Any]) -> list[Any]:
    if columns is not None and len(columns) == width:
        by_text = {str(tag): tag for tag in named} | getattr(named, "name_of", {})
        return [by_text.get(c, by_text.get(str(c), c)) for c in columns]
    if named and (isinstance(named, Unordered) or len(named) != width):
        raise ValueError(
            f"The table has {width:,} columns, so classes must list {width:,} tags in their order."
        )
    return list(named or range(width))


def _of_scores(
    X: Any, answers: Array, form: str, tags: list[Any] | None, named: list[Any]
) -> tuple[Output, list[Any] | None]:
    """From one confidence an item, one for each part of its answer, or a score for each tag."""
    if form != TAGS and not hasattr(X, "columns") and not isinstance(X, Mapping):
        X = mean_of_parts(cells_of(X))
    try:
        table = plain(X.toarray() if sparse.issparse(X) else X)
    except ValueError:  # rows of different lengths
        table = mean_of_parts(cells_of(X))
    check_length("y_pred", answers, len(table), of="X")
    if table.size == len(table):
        return of_confidence(as_numbers("X", table, check=False).reshape(-1)), tags
    if form != TAGS or table.ndim > 2:
        raise ValueError(
            f"Beside answers that are {form}, X holds one confidence an item; got the shape "
            f"{table.shape}. Pass further numbers as proxy."
        )
    columns = named_columns(table)
    if columns is None and tags is not None and len(tags) == table.shape[1]:
        columns = tags
    columns = _tags_of_table(table.shape[1], columns, named)
    held = tags or set().union(*filter(None, answers))
    by_text = {str(tag): tag for tag in held}
    columns = [by_text.get(str(column), column) for column in columns]
    if not set(held) <= set(columns):
        raise ValueError(
            f"The columns of X are {listing(columns)}, and none is for the predicted "
            f"{listing([tag for tag in held if tag not in columns])}. Name them as the tags are "
            "named, or list the tags in the columns' order as classes."
        )
    order = tags if tags and len(tags) == len(columns) else columns
    place = {tag: index for index, tag in enumerate(columns)}
    scores = as_numbers("X", table)
    return _of_tag_scores(scores, [place[tag] for tag in order], answers, order), order


def mean_of_parts(cells: Array) -> Array:
    """Such as a confidence for each word. An answer without parts gets the usual one."""
    if cells.ndim == 1 and all(np.ndim(cell) == 0 for cell in cells[:1000]):
        return cells
    rows = ([np.nan] if is_gap(cell) or not np.size(cell) else cell for cell in cells)
    means = np.array([as_numbers("X", row, check=False).mean() for row in rows])
    return np.where(np.isnan(means), np.nanmedian(means) if np.isfinite(means).any() else 1, means)


def _of_tag_scores(scores: Array, places: list[int], answers: Array, tags: list[Any]) -> Output:
    """The confidence is the chance that every tag is decided rightly, if they are independent."""
    is_probability = bool(scores.min() >= 0 and scores.max() <= 1)
    chances, confidence = np.empty((len(scores), len(tags)), np.float16), np.empty(len(scores))
    code = {tag: index for index, tag in enumerate(tags)}
    for rows in chunks(len(scores)):
        own = scores[rows].astype(np.float32).take(places, axis=1)
        chances[rows] = own = own if is_probability else expit(own)
        sets = enumerate(answers[rows])
        held = [row * len(tags) + code[tag] for row, answer in sets for tag in answer or ()]
        right = 1 - own
        right.flat[held] = own.flat[held]
        confidence[rows] = right.prod(axis=1, dtype=float)
    return Output(confidence=confidence, is_probability=is_probability, tag_chances=chances)


def in_one_book(
    readings: Sequence[Reading], others: Sequence[Reading], named: list[Any], *, is_open: bool
) -> tuple[Book, list[Output]]:
    """The book of all predictions, and each model's output: those evaluated, then the others."""
    forms = {reading.form or "one class or number an item" for reading in (*readings, *others)}
    if len(forms) > 1:
        raise ValueError(
            f"The models give different kinds of answer: {' and '.join(sorted(forms))}."
        )
    form, columns = forms.pop(), [tag for reading in readings for tag in reading.columns or ()]
    if named and form not in SETS:
        raise ValueError(f"Answers of the kind {form!r} have no classes: leave them out.")
    names = Classes(is_open=is_open or not (columns or named)).including([*columns, *named])
    book = Book(form=form, names=names)
    for reading in readings:
        book = book.including(answers := _with_missing(reading, is_evaluated=True))
        if form == FIELDS and any(
            pair[1] == "" for own in set(answers) - {MISSING} for pair in own
        ):
            warn(
                'Some predicted fields hold "", which is a value and differs from no value. If it '
                "means that the field is absent, give it as None."
            )
    outputs = [_encoded(reading, reading.labels, book) for reading in readings]
    for reading in others:
        answers = book.within_names(_with_missing(reading, is_evaluated=False))
        outputs.append(_encoded(reading, answers, book := book.including(answers)))
    return book, outputs


def _with_missing(reading: Reading, *, is_evaluated: bool) -> Array:
    assert reading.labels is not None
    is_missing = pd.isna(reading.labels)
    if is_evaluated and is_missing.any():
        if not leave_enough(is_missing):
            raise ValueError(
                f"The prediction is missing in rows {listing(np.flatnonzero(is_missing))} (counted "
                "from 0), which leaves too few. If the model found nothing there, give it as empty."
            )
        warn(
            f"The prediction is missing for {is_missing.sum():,} items. They count as empty "
            "answers, but never as an exact match."
        )
    reading.labels[is_missing] = MISSING
    return reading.labels


def _encoded(reading: Reading, answers: Any, book: Book) -> Output:
    """With any scores in the order of the book's tags."""
    chances, columns = reading.output.tag_chances, reading.columns or []
    if chances is not None and columns != list(book.names.labels[: len(columns)]):
        known = [index for index, tag in enumerate(columns) if tag in book.names.codes]
        moved = np.zeros((len(chances), len(book.names)), chances.dtype)
        moved[:, [book.names.codes[columns[index]] for index in known]] = chances[:, known]
        chances = moved
    return replace(reading.output, predicted=book.encode("y_pred", answers), tag_chances=chances)
