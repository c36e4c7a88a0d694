"""Run a fitted model over the pool, a chunk at a time."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from skstrat._data.checks import as_array, as_column, listing
from skstrat._data.classes import distinct_labels, spelling
from skstrat._data.pool import EMPTY_POOL, Keep, Output
from skstrat._data.types import Array
from skstrat._formats.table import Table
from skstrat._inputs.column_names import prefix_of_nested
from skstrat._inputs.models.adapter import Adapter, is_model, says_regressor
from skstrat._inputs.models.libraries import adapt
from skstrat._inputs.models.one_against_one import are_pairs, votes
from skstrat._inputs.models.whole import answers_whole, read_tags, read_whole_model
from skstrat._inputs.named_classes import Unordered
from skstrat._inputs.outputs.column_classes import column_classes, for_columns, infer_classes
from skstrat._inputs.outputs.containers import is_numbered, plain, rows_of
from skstrat._inputs.outputs.lone_score import both_classes, scored_class
from skstrat._inputs.outputs.nested_scores import spread
from skstrat._inputs.outputs.records import first_filled, holds_records
from skstrat._inputs.outputs.reduction import (
    CHUNK_CELLS,
    Reading,
    as_predictions,
    of_tables,
    read_tables,
)
from skstrat._inputs.outputs.scales import add_up_to_one, are_whole, as_scores, is_in_unit_range
from skstrat._inputs.outputs.score_layout import Layout, table_layout
from skstrat._inputs.tables.frame_roles import frame_layout
from skstrat._inputs.tables.roles import in_words_of
from skstrat._inputs.tables.saved_output import read_output

_CHUNK_ROWS = 2**15
_CHUNK_ROWS_OF_UNKNOWN_WIDTH = 1024


def read_model(model: Any, X: Any, named: list[Any], keep: Keep, task: str) -> Reading:
    if not is_model(model):
        raise ValueError(
            f"estimator must be a fitted model with predict; got a {type(model).__name__}. "
            "Pass saved probabilities or confidences to fit, and wrap a torch module in "
            "skstrat.torch.TorchClassifier."
        )
    adapter = adapt(model, named)
    if (stream := adapter.stream(X)) is not None:
        with closing(stream):
            if adapter.has_tags:
                scores = np.concatenate([table.astype(np.float32) for table in stream])
                return read_tags(scores, named or adapter.tag_names())
            output = of_tables(((table, None) for table in stream if len(table)), None, keep)
        return Reading(output, None, adapter.classes() or list(range(output.n_columns)))
    known = adapter.classes()
    step = (
        min(_CHUNK_ROWS, CHUNK_CELLS // len(known) + 1) if known else _CHUNK_ROWS_OF_UNKNOWN_WIDTH
    )
    parts = partial(_parts, X.tocsr() if sparse.issparse(X) else X, step)
    answers: Iterator[Any] = (_as_list(adapter.predict(part)) for part in parts())
    first = _first_answer(model, answers)
    is_classifier = task != "regression" and not says_regressor(model)
    if answers_whole(adapter, first, keep, task):
        return read_whole_model(adapter, chain([first], answers), parts(), named, keep, task)
    if _are_records(first):
        # Only all of them tell whether each item has the same classes.
        records = [*first, *chain.from_iterable(answers)]
        reading = read_output(records, None, known or named, keep, is_regression=not is_classifier)
        return replace(reading, columns=reading.columns or known or None)
    first = _as_answer(first)
    answers = chain([first], map(_as_answer, answers))
    if first.ndim > 1 and first.shape[1:] != (1,):
        if not isinstance(first, pd.DataFrame):
            _check_order(known, named)
        return _read_answers(adapter, first, answers, known or named, keep, is_classifier)
    labels = np.concatenate([as_column("The estimator's prediction", own) for own in answers])
    labels = _spelled_as(known, as_predictions(labels))
    if is_classifier and task != "any" and _are_probabilities(labels, known or named):
        _check_order(known, named)
        table = both_classes(labels, 1 - labels, _lone_class(first, known or named))
        return read_output(table, None, known or named, keep)
    score, are_margins = adapter.scorer()
    if score is None:
        return Reading(Output(), labels, known or None)
    tables = (_as_frame(score(part), are_margins, known) for part in parts())
    return _read_scores(model, tables, labels, known, named, keep, are_margins)


def _parts(X: Any, step: int) -> Iterator[Any]:
    """A pool that cannot be cut, such as a DMatrix or a dict of inputs, goes in whole."""
    try:
        size = X.shape[0] if hasattr(X, "shape") else len(X)
        rows_of(X, 0, 1)
    except (TypeError, LookupError, NotImplementedError):
        size = None
    if size is None or isinstance(X, Mapping) or hasattr(X, "num_row"):
        return iter([X])
    if not size:
        raise ValueError(EMPTY_POOL)
    return (rows_of(X, start, start + step) for start in range(0, size, step))


def _as_list(answer: Any) -> Any:
    return list(answer) if isinstance(answer, Iterator) else answer


def _are_records(answer: Any) -> bool:
    if not isinstance(answer, list | tuple | pd.Series | np.ndarray):
        return False
    return isinstance(first := first_filled(answer), Mapping) or holds_records(first)


def _as_answer(values: Any) -> Any:
    if isinstance(values, Mapping) and len(values) == 1:  # a network's one named output
        ((name, output),) = values.items()
        if (table := as_array(output)).ndim > 1:
            has_scale = prefix_of_nested(name) and table.shape[1] > 1
            return spread(plain(values)) if has_scale else plain(output)
    return plain(_dense(values))


def _check_order(known: list[Any], named: list[Any]) -> None:
    """A model numbers its own outputs, while a list such as `y.unique()` has any order."""
    is_numbering = set(named) in (set(range(len(named))), {-1, 1})
    if is_numbering and not known and not isinstance(named, Unordered) and named != sorted(named):
        raise ValueError(
            f"classes is {listing(named)}, but a model's scores stand in the order "
            f"{listing(sorted(named))}. Sort classes. If this model's do stand in that other "
            "order, pass them to fit without the estimator."
        )


def _lone_class(scores: Any, classes: list[Any]) -> int | None:
    name = scores.columns[0] if isinstance(scores, pd.DataFrame) else getattr(scores, "name", None)
    return scored_class(name, classes or [0, 1], from_model=True)


def _dense(values: Any) -> Any:
    return values.toarray() if sparse.issparse(values) else values


def _first_answer(model: Any, answers: Iterator[Any]) -> Any:
    """A wrapper around a fitted model may work although it was never fitted itself."""
    try:
        return next(answers)
    except Exception as error:
        if hasattr(model, "__sklearn_tags__") and hasattr(model, "fit"):
            try:
                check_is_fitted(model)
            except NotFittedError:
                raise NotFittedError(
                    f"The estimator, a {type(model).__name__}, is not fitted. Fit it first: "
                    "skstrat evaluates a model and never trains it."
                ) from error
            except AttributeError:  # Its tags are broken, and the first error says more.
                pass
        raise


def _spelled_as(known: list[Any], labels: Array) -> Array:
    """CatBoost predicts "True" for the class True."""
    if not known or first_filled(labels) in known:
        return labels
    inverse, distinct = pd.factorize(labels)
    spelled = {spelling(label): label for label in known}
    found = [spelled.get(spelling(label), label) for label in distinct.tolist()]
    return np.fromiter([*found, None], object)[inverse] if set(found) <= set(known) else labels


def _are_probabilities(answers: Array, classes: list[Any]) -> bool:
    """As from a booster or a network with one sigmoid unit."""
    are_fractions = any(isinstance(label, float) and label % 1 for label in classes)
    if answers.dtype.kind != "f" or are_whole(answers) or are_fractions:
        return False
    return is_in_unit_range(answers.min(), answers.max())


def _read_answers(
    adapter: Adapter,
    first: Any,
    answers: Iterator[Any],
    named: list[Any],
    keep: Keep,
    is_classifier: bool,
) -> Reading:
    """From a `predict` that gives a table of scores or a frame."""
    frames = (pd.DataFrame(answer, copy=False) for answer in answers)
    has_names = isinstance(first, pd.DataFrame) and not is_numbered(first)
    if not has_names:
        table = as_scores(first)
        # Unlike logits, zeros and ones or sigmoids that do not add up mean several labels.
        is_bounded = is_in_unit_range(table.min(), table.max()) or are_whole(table)
        has_one_label = adapter.has_one_label or add_up_to_one(table)
        if not is_classifier or table.ndim > 2 or (is_bounded and not has_one_label):
            raise ValueError(
                f"The estimator has several outputs, of the shape {table.shape[1:]} an item, that "
                "are not one class's probability each. Pass the scores to fit without the "
                "estimator; if they are of tags, also pass y_pred=scores >= 0.5."
            )
        layout = frame_layout(pd.DataFrame(table), None, named, has_names=False)[1]
        assert layout is not None
        return read_tables(frames, layout, None, layout.classes, keep)
    whole = pd.concat(frames, ignore_index=True)
    return read_output(whole, None, named, keep, is_regression=not is_classifier)


def _as_frame(scores: Any, are_margins: bool, known: list[Any]) -> pd.DataFrame:
    table = plain(_dense(scores))
    if table.ndim > 2:
        raise ValueError(f"Expected one score an item and class; got the shape {table.shape}.")
    if table.size == len(table) and len(known) != 1:
        score = as_scores(table).reshape(-1)
        # Against 0, the lead of one class is the decision function itself, as thresholds need.
        other = np.zeros_like(score) if are_margins else 1 - score
        table = both_classes(score, other, _lone_class(table, known))
    return pd.DataFrame(table, copy=False)


def _read_scores(
    model: Any,
    tables: Iterator[pd.DataFrame],
    labels: Array,
    known: list[Any],
    named: list[Any],
    keep: Keep,
    are_margins: bool,
) -> Reading:
    first = next(tables)
    tables, head = chain([first], tables), labels[: len(first)]
    if are_margins and are_pairs(as_scores(first), head, known):
        tables = (pd.DataFrame(votes(as_scores(table), len(known))) for table in tables)
        return read_tables(
            tables, Layout(list(range(len(known))), known, "margin"), labels, known, keep
        )
    names, distinct = list(first.columns), distinct_labels(labels)
    columns = known if len(known) == len(names) else None
    if not is_numbered(first):
        with in_words_of({}):
            columns = column_classes(names, for_columns(first, names, known), distinct)
    if not known and not set(distinct) <= set(columns or ()):
        inner = Adapter(getattr(model, "estimator", None)).classes()
        hints = [inner, [] if isinstance(named, Unordered) else named]
        columns = infer_classes(as_scores(first), head, distinct, hints)
    layout = Layout(names, columns, "margin")
    if not are_margins:
        layout = table_layout(Table("X", first), names, columns or [])
    reading = read_tables(tables, layout, labels, columns, keep)
    return replace(reading, columns=columns or known or None)
