"""Turn the arguments of `fit` into a pool."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.book import TAGS, TEXT
from skstrat._data.checks import listing
from skstrat._data.classes import Classes, distinct_labels, warn_of_missing_as_text
from skstrat._data.pool import EMPTY_POOL, NOT_RANKED, Keep, Output, Pool
from skstrat._data.types import Array
from skstrat._inputs.item_columns import read_clusters, read_groups, read_proxy, read_weights
from skstrat._inputs.models.adapter import says_regressor
from skstrat._inputs.models.running import read_model
from skstrat._inputs.named_classes import Numbered, named_classes, renamed
from skstrat._inputs.other_models import read_others, readings_of
from skstrat._inputs.outputs.column_classes import positions_in
from skstrat._inputs.outputs.gaps import with_failures
from skstrat._inputs.outputs.lone_score import warn_of_class_1_probability
from skstrat._inputs.outputs.reduction import Reading
from skstrat._inputs.tables.saved_output import read_output
from skstrat._inputs.whole_answers import in_one_book, read_whole, source_beside_whole

Source = tuple[Any, Any, Any]  # a model or None, X, y_pred


def build_pool(
    sources: Sequence[Source],
    *,
    task: str,
    keep: Keep,
    classes: Any = None,
    proxy: Any = None,
    groups: Any = None,
    other_models: Any = None,
    sample_weight: Any = None,
    clusters: Any = None,
    model_names: Sequence[Any] = (),
) -> Pool:
    """`task` is a metric's, or "tags" if it is only for sets. "any" goes by the predictions."""
    model, X, _ = sources[0]
    if classes is None and model is None and isinstance(X, pd.DataFrame):
        classes = X.attrs.get("skstrat_classes")  # from read_predictions
    named = named_classes(classes)
    readings = [_by_name(_read(*own, named=named, keep=keep, task=task), named) for own in sources]
    columns = (c for c in (proxy, groups, clusters, sample_weight) if c is not None)
    size = len(readings[0]) or len(next(columns, ()))
    # Without any input, the answers at hand will tell the size.
    if not size and any(part is not None for source in sources for part in source):
        raise ValueError(EMPTY_POOL)
    if len(lengths := dict.fromkeys(f"{len(reading):,}" for reading in readings)) > 1:
        raise ValueError(
            f"The models' outputs differ in length: {' and '.join(lengths)}. Give the same items."
        )
    features = None if model is None else X
    further = Pool(size, (), None, read_proxy(proxy, size), *read_groups(groups, size))
    further = replace(
        further,
        model_names=tuple(model_names),
        sample_weight=read_weights(sample_weight, size),
        cluster=read_clusters(clusters, size),
    )
    if form := next((reading.form for reading in readings if reading.form), None):
        tags = readings[0].columns or []
        read = partial(_read, named=tags, keep=keep, task=TEXT if form == TEXT else TAGS)
        others = [
            reading
            for _, reading in readings_of(other_models, features, size, read, source_beside_whole)
        ]
        book, every = in_one_book(readings, others, named, is_open=isinstance(classes, str))
        n = len(readings)
        return replace(further, classes=book, outputs=tuple(every[:n]), others=tuple(every[n:]))
    continuous = classes is None and (
        any(says_regressor(source[0]) for source in sources)
        or any(reading.is_continuous for reading in readings)
    )
    if task == "classification" and continuous:
        raise ValueError(
            "The predictions are continuous, but the metric is for classes. For a regressor "
            'pass metric="mean_absolute_error" or "mean_squared_error"; otherwise give the '
            "predicted class as y_pred and the score as X."
        )
    if task == "regression" or continuous:
        known, outputs = None, tuple(reading.as_regression() for reading in readings)
    else:
        known = _classes_of(readings, named, is_open=isinstance(classes, str))
        warn_of_missing_as_text("The predictions", set(known.labels) - set(named))
        outputs = tuple(_encoded(reading, known) for reading in readings)
        if isinstance(named, Numbered):
            ids = tuple((number, known.codes[name]) for number, name in named.name_of.items())
            outputs = tuple(replace(output, class_ids=ids) for output in outputs)
        if len(outputs) > 1 and not known.is_open:
            _check_common_classes(outputs)
    pool = replace(further, outputs=outputs, classes=known)
    read = partial(
        _read, named=[], keep=Keep(), task="regression" if known is None else "classification"
    )
    return replace(pool, others=read_others(other_models, features, pool, read))


def _read(model: Any, X: Any, y_pred: Any, *, named: list[Any], keep: Keep, task: str) -> Reading:
    if model is None:
        if (whole := read_whole(X, y_pred, named, keep, task)) is not None:
            return whole
        return read_output(X, y_pred, named, keep, is_regression=task == "regression")
    if y_pred is not None:
        raise ValueError("With an estimator the predictions are its own: leave out y_pred.")
    reading = read_model(model, X, named, keep, task)
    own = reading.columns or []
    has_ids = isinstance(named, Numbered) and set(own) <= named.name_of.keys()
    if (
        own
        and not reading.form
        and len(named) >= len(own)
        and set(own).isdisjoint(named)
        and not has_ids
    ):
        raise ValueError(
            f"The model predicts {listing(own)}, but classes is {listing(named)}, so every "
            "label would count as an error. Give labels as the model spells them; for a "
            "torch module, name them in TorchClassifier(classes=...)."
        )
    return reading


def _by_name(reading: Reading, named: list[Any]) -> Reading:
    if reading.form:
        return reading
    columns = reading.columns
    if columns and isinstance(named, Numbered):
        columns = renamed(np.fromiter(columns, object), named).tolist()
    labels, ranking = (renamed(own, named) for own in (reading.labels, reading.ranking))
    return Reading(reading.output, labels, columns, ranking)


def _classes_of(readings: list[Reading], named: list[Any], *, is_open: bool) -> Classes:
    # Columns come first, so that a column's number is its class's code.
    known = Classes(is_open=is_open)
    for reading in readings:
        known = known.including(reading.columns or [])
    known = known.including(named)
    for reading in readings:
        if reading.labels is not None and (is_open or not (named or reading.columns)):
            known = known.including(distinct_labels(reading.labels))
    for reading in readings:
        if reading.labels is not None:
            known = with_failures(known, reading.labels)
        if reading.labels is not None and reading.ranking is not None:
            known.encode("y_pred", reading.labels)  # The ranking would hide their mistakes.
            known = known.including(distinct_labels(reading.ranking.ravel()))
    return known if len(known) else Classes(is_open=True)


def _check_common_classes(outputs: Sequence[Output]) -> None:
    first, *rest = (set() if o.predicted is None else set(pd.unique(o.predicted)) for o in outputs)
    # Free-text answers may all differ, but they do not repeat as classes do.
    repeat = outputs[0].predicted is not None and len(outputs[0].predicted) >= 10 * len(first)
    if repeat and len(first) > 1 and any(len(own) > 1 and first.isdisjoint(own) for own in rest):
        raise ValueError(
            "Two models never predict the same class, so they seem to spell their classes "
            "differently. Give their predictions, spelled alike."
        )


def _encoded(reading: Reading, known: Classes) -> Output:
    output = reading.output
    if reading.columns is not None:
        code_of = known.encode("classes", np.fromiter(reading.columns, object))
        if not np.array_equal(code_of, np.arange(len(code_of))):
            output = _recoded(output, code_of)
    if reading.labels is not None:
        output = replace(output, predicted=known.encode("y_pred", reading.labels))
    if reading.ranking is not None:
        codes = positions_in(known.labels, reading.ranking.ravel()).reshape(reading.ranking.shape)
        output = replace(output, ranking=np.where(codes < 0, NOT_RANKED, codes).astype(np.int32))
    if reading.columns is None and warn_of_class_1_probability(output, known):
        output = replace(output, is_probability=False)
    return output


def _recoded(output: Output, code_of: Array) -> Output:
    """For columns in another order than the first model's, or several of one name."""
    probabilities = output.probabilities
    if probabilities is not None:
        wider = np.zeros((len(probabilities), int(code_of.max()) + 1), probabilities.dtype)
        for column, code in enumerate(code_of):
            wider[:, code] += probabilities[:, column]
        probabilities = wider
    means = np.full(int(code_of.max()) + 1, min(output.mean_log_probability, default=0.0))
    means[code_of] = output.mean_log_probability or 0.0

    def recoded(codes: Array | None) -> Array | None:
        return None if codes is None else np.where(codes < 0, codes, code_of[codes.clip(0)])

    return replace(
        output,
        candidates=recoded(output.candidates),
        mean_log_probability=tuple(means.tolist()) if output.mean_log_probability else (),
        predicted=recoded(output.predicted),
        ranking=recoded(output.ranking),
        probabilities=probabilities,
    )
