"""Read a model's output that is given without the model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skstrat._answers.vocabulary import Vocabulary
from skstrat._data.checks import check_length, listing
from skstrat._data.classes import distinct_labels
from skstrat._data.pool import EMPTY_POOL, Keep, Output
from skstrat._formats.nested import with_field
from skstrat._inputs.column_names import role_of
from skstrat._inputs.named_classes import renamed
from skstrat._inputs.outputs.column_classes import infer_classes
from skstrat._inputs.outputs.containers import holds_several, is_numbered, plain
from skstrat._inputs.outputs.nested_scores import spread
from skstrat._inputs.outputs.records import RANKING, first_filled
from skstrat._inputs.outputs.reduction import (
    CHUNK_CELLS,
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
    for name in frame.columns if has_names and frame.columns.is_unique else ():
        may_predict = name == y_pred if isinstance(y_pred, str) else role_of(name) == "prediction"
        if may_predict and holds_several(first_filled(frame[name])):
            frame = frame.assign(**{name: as_predictions(frame[name], name)})
    options = {"has_names": has_names, "is_regression": is_regression}
    if RANKING not in frame:
        return _read_frame(frame, y_pred, named, keep, **options)
    reading = _read_frame(frame.drop(columns=RANKING), y_pred, named, keep, **options)
    labels, ranking = reading.labels, _ranking(frame[RANKING], keep.top_k)
    return replace(reading, labels=_respelled(labels, named), ranking=_respelled(ranking, named))


def _respelled(names: Any, named: list[Any]) -> Any:
    """Records name their classes as columns do: the token "Yes" is yes, and "3" is 3."""
    if names is None or not named:
        return names
    codes, distinct = pd.factorize(names.reshape(-1))
    vocabulary = Vocabulary(dict.fromkeys(named))
    found = [vocabulary.candidates(x) if isinstance(x, str) else [] for x in distinct]
    labels = [own[0] if len(own) == 1 else x for x, own in zip(distinct, found, strict=True)]
    return np.fromiter([*labels, None], object)[codes].reshape(names.shape)


def _ranking(listed: pd.Series, k: int) -> Any:
    """As many places as every item has that has any."""
    k = min([k, *(len(names) for names in listed if len(names))]) if k else 0
    if not k:
        return None
    return np.array([names[:k] if len(names) else [None] * k for names in listed], object)


def _read_frame(
    frame: pd.DataFrame, y_pred: Any, named: list[Any], keep: Keep, **options: bool
) -> Reading:
    prediction, layout = frame_layout(frame, y_pred, named, **options)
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
        found = f"X has the shape {X.shape}"
        if X.ndim == 2:  # in scikit-learn's words
            found = f"Found 0 feature(s) (shape={X.shape}) while a minimum of 1 is required"
        raise ValueError(
            f"{found}. Without an estimator, X holds one confidence an item, or one probability an "
            "item and class."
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
    is_whole = ~(np.isnan(scores).all(axis=1) | pd.isna(some))
    scores, some = (scores[is_whole], some[is_whole]) if is_whole.any() else (scores, some)
    if not named:
        distinct = distinct_labels(labels)
        return (
            classes if set(distinct) <= set(numbers) else infer_classes(scores, some, distinct, ())
        )
    some = renamed(some, named)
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
