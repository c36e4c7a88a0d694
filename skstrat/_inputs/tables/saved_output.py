"""Read a model's output that is given without the model."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skstrat._data.checks import check_length, listing
from skstrat._data.classes import distinct_labels
from skstrat._data.pool import Keep, Output
from skstrat._formats.nested import with_field
from skstrat._inputs.outputs.column_classes import infer_classes
from skstrat._inputs.outputs.containers import is_numbered, plain
from skstrat._inputs.outputs.nested_scores import spread
from skstrat._inputs.outputs.reduction import (
    CHUNK_CELLS,
    EMPTY_POOL,
    Reading,
    as_predictions,
    of_confidence,
    read_tables,
)
from skstrat._inputs.outputs.scales import FEWEST_TO_TELL, as_scores, sample_of
from skstrat._inputs.outputs.score_layout import Layout
from skstrat._inputs.tables.frame_roles import frame_layout


def read_output(
    X: Any, y_pred: Any, named: list[Any], keep: Keep, *, is_regression: bool = False
) -> Reading:
    if X is None:
        return Reading(Output(), None if y_pred is None else as_predictions(y_pred), None)
    X = _checked(X)
    if isinstance(y_pred, str) and isinstance(X, pd.DataFrame):
        X = with_field(X, y_pred)
    elif y_pred is not None:
        check_length("y_pred", y_pred := as_predictions(y_pred), len(X), of="X")
    if not isinstance(X, pd.DataFrame) and X.size == len(X):
        return Reading(of_confidence(as_scores(X).reshape(-1)), y_pred, None)
    has_names = isinstance(X, pd.DataFrame)
    frame = spread(X) if has_names else pd.DataFrame(X, copy=False)
    prediction, layout = frame_layout(
        frame, y_pred, named, has_names=has_names, is_regression=is_regression
    )
    labels = y_pred if prediction is None else as_predictions(frame[prediction])
    if layout is None:
        return Reading(Output(), labels, None)
    if layout.classes is None:
        return Reading(of_confidence(layout.scores(frame)), labels, None)
    columns = layout.classes if labels is None else _borne_out(layout, frame, labels, named)
    step = max(1, CHUNK_CELLS // len(layout.classes))
    parts = (frame.iloc[start : start + step] for start in range(0, len(frame), step))
    return read_tables(parts, layout, labels, columns, keep)


def _checked(X: Any) -> Any:
    if sparse.issparse(X):
        raise ValueError(
            "Without an estimator, X is the model's output, and sparse input is not supported. "
            "To evaluate on features, pass the model: ActiveEvaluator(model)."
        )
    X = plain(X)
    if X.ndim not in (1, 2) or X.shape[1:] == (0,):
        raise ValueError(
            f"Found 0 feature(s) (shape={X.shape}) while a minimum of 1 is required. Without "
            "an estimator, X holds one confidence an item, or one probability an item and class."
        )
    if not len(X):
        raise ValueError(EMPTY_POOL)
    return X


def _borne_out(layout: Layout, frame: pd.DataFrame, labels: Any, named: list[Any]) -> Any:
    """The classes of columns that were only numbered, held against the predictions."""
    classes, width = layout.classes or [], len(layout.names)
    numbers = list(range(width))
    if not (classes == numbers or is_numbered(frame)) or width < 2:
        return classes
    scores, some = layout.scores(sample_of(frame, width)), np.asarray(sample_of(labels, width))
    if not named:
        distinct = distinct_labels(labels)
        return (
            classes if set(distinct) <= set(numbers) else infer_classes(scores, some, distinct, ())
        )
    pairs = pd.DataFrame({"column": scores.argmax(axis=1), "label": some}).drop_duplicates()
    is_one_to_one = len(pairs) > 1 and pairs["column"].is_unique and pairs["label"].is_unique
    differs = any(classes[column] != label for column, label in pairs.itertuples(index=False))
    if classes != numbers and len(some) >= FEWEST_TO_TELL and is_one_to_one and differs:
        raise ValueError(
            f"By classes the table's columns are {listing(classes)}, but by y_pred they are "
            f"{listing(pairs.sort_values('column')['label'].tolist())}. List the classes in the "
            "order of the columns, spelled as in y_pred."
        )
    return classes
