"""Find the output in a frame that was given in Python, by the rules for files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import listing
from skstrat._data.classes import distinct_labels
from skstrat._data.warn import warn
from skstrat._formats.table import Table
from skstrat._inputs.column_names import class_of_column, role_of
from skstrat._inputs.outputs.column_classes import column_classes, cover, for_columns
from skstrat._inputs.outputs.containers import is_numbered, picked
from skstrat._inputs.outputs.lone_score import two_classes
from skstrat._inputs.outputs.records import CONFIDENCE, PREDICTION, RANKING
from skstrat._inputs.outputs.scales import (
    add_up_to_one,
    are_whole,
    as_scores,
    sample_of,
    scored_rows,
)
from skstrat._inputs.outputs.score_layout import Layout
from skstrat._inputs.tables.output_columns import (
    HEAD_ROWS,
    check_output,
    find_layout,
    find_output,
    number_columns,
)
from skstrat._inputs.tables.roles import Columns, find_column, in_words_of

FORMS = (
    'Pass a DataFrame with the columns "confidence" and "y_pred", one column of confidences, or '
    "a table with nothing but one column a class."
)
_WORDS = {
    "--prediction": 'y_pred="its name"',
    "--confidence": 'the column name "confidence"',
    "--probabilities": 'a column name such as "proba_1"',
    "--ignore": "X.drop",
}


def frame_layout(
    frame: pd.DataFrame,
    y_pred: Any,
    named: Sequence[Any],
    *,
    has_names: bool = True,
    is_regression: bool = False,
    is_whole: bool = True,
) -> tuple[Any, Layout | None]:
    """The column of predictions, and how to read the scores. `y_pred` is a name, labels or None."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()].tolist()
        raise ValueError(f"X has several columns called {listing(twice)}. Rename them.")
    table = Table("X", frame)
    with in_words_of(_WORDS):
        asked = Columns(is_regression=is_regression)
        if isinstance(y_pred, str):
            asked, y_pred = replace(asked, predictions=[find_column(table, y_pred)]), None
        columns = _find(table, asked, named, y_pred)
        prediction = next(iter(columns.predictions), None)
        labels = y_pred if prediction is None else frame[prediction]
        if not columns.scores:
            return prediction, None
        classes = _classes(frame, columns, named, labels, has_names)
        options = {"is_whole": is_whole, "is_declared": frame.shape[1] == 1}
        return prediction, find_layout(table, table, columns, classes, labels, **options)


def _find(table: Table, asked: Columns, named: Sequence[Any], labels: Any) -> Columns:
    rows = table.frame.iloc[:HEAD_ROWS]
    head = Table("X", (rows.drop(columns=RANKING) if RANKING in rows else rows).infer_objects())
    if is_numbered(head.frame) and len(head.names) > 1:
        _refuse_stray_numbers(sample_of(table.frame, len(head.names)))
        return replace(asked, probabilities=head.names)
    rest = asked.free(head)
    if len(rest) == 1 and not _is_more_than_a_confidence(rest[0], named):
        return replace(asked, confidences=rest)
    # Among several usual names, that of fit's own argument leaves no doubt.
    exact = {role_of(name): name for name in (PREDICTION, CONFIDENCE) if name in rest}
    rivals = [name for name in rest if exact.get(role_of(name), name) != name]
    first = None if labels is None else labels[:HEAD_ROWS]
    found = find_output(head, replace(asked, ignored=rivals), named, first)
    predicts = labels is not None or bool(found.predictions)
    if not (found.scores or (found.is_regression and found.predictions)):
        found = _with_raw_scores(head, found, is_told=labels is not None or bool(asked.predictions))
    label, correct = (next(iter(found.usual(head, role)), None) for role in ("label", "correct"))
    if correct and not (predicts or found.scores):
        raise ValueError(
            f"X holds verdicts in {correct!r}, and none of the model's output. Pass None as X, and "
            "that column as correct."
        )
    check_output(head, replace(found, label=label, correct=correct), asked, predicts=predicts)
    return found


def _is_more_than_a_confidence(name: Any, named: Sequence[Any]) -> bool:
    own = class_of_column(name) if str(name).lower().startswith("prob") else None
    is_of_a_class = own in ("0", "1", "True", "False", *map(str, named))
    return is_of_a_class or role_of(name) in ("prediction", "rarer prediction")


def _with_raw_scores(head: Table, found: Columns, *, is_told: bool) -> Columns:
    """Unlike a file, X is known to be output. So numbers that stand alone are scores."""
    rest = found.free(head)
    numbers = number_columns(picked(head.frame, rest))
    whole = [name for name in numbers if are_whole(head.frame[name])]
    counters = [n for n in whole if len(head.frame) > 5 and head.frame[n].is_unique]
    stray = [
        name
        for name in rest
        if name not in numbers
        or (name in whole and (role_of(name) or name == "index"))
        or (name in counters and len(whole) < len(numbers))
    ]
    scores = [name for name in rest if name not in stray]
    predicted = (
        [] if is_told else [p for n in found.predictions for p in distinct_labels(head.frame[n])]
    )
    if predicted and all(map(role_of, scores)):
        return found
    if predicted and not cover(scores, (), predicted):
        message = f"X has no confidence, and {listing(scores)} is not used. {FORMS}"
        warn(message)
        return found
    if stray and scores:
        raise ValueError(f"These columns of X seem to be no classes: {listing(stray)}. {FORMS}")
    return replace(found, probabilities=scores) if len(scores) > 1 else found


def _refuse_stray_numbers(rows: pd.DataFrame) -> None:
    """Any other column among scores, such as an id or a prediction, would pass for a class."""
    table = scored_rows(as_scores(rows))
    may_tell = len(table) > 2 and np.isfinite(table).all()
    if not may_tell or add_up_to_one(table) or add_up_to_one(table / 100):
        return
    is_stray = ~np.all((table >= 0) & (table <= 1), axis=0)
    if not (np.sum(~is_stray) > 1 and add_up_to_one(table[:, ~is_stray])):
        is_whole = np.all(table == table.round(), axis=0)
        can_tell = len(table) > 5 and not is_whole.all()
        is_stray = is_whole & (np.ptp(table, axis=0) > 0) & can_tell
    if is_stray.any():
        stray = listing(np.flatnonzero(is_stray))
        raise ValueError(f"These columns of X seem to be no classes: {stray}. {FORMS}")


def _classes(
    frame: pd.DataFrame, columns: Columns, named: Sequence[Any], labels: Any, has_names: bool
) -> Sequence[Any]:
    """Those that the scores may be about."""
    names = columns.scores
    predicted = [] if labels is None or named else distinct_labels(labels)
    if len(names) == 1:
        known = named or predicted
        return two_classes("X", names[0], known) if columns.probabilities else known
    # pandas numbers columns by itself, so these numbers may be meant as names or as places.
    is_bare, named = is_numbered(frame), for_columns(frame, names, named)
    classes = column_classes(range(len(names)) if is_bare else names, named, predicted)
    if has_names and is_bare and classes != names and set(classes) == set(names):
        raise ValueError(
            f"The table's columns are {listing(names)}, but classes is {listing(named)}. If "
            "the columns stand in that order, pass X.to_numpy(); if not, leave out classes."
        )
    return classes
