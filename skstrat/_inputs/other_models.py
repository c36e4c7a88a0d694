"""Further models on the same items, as side information. They add no class."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import is_dask, listing
from skstrat._data.classes import NO_ANSWER, Classes, spelling
from skstrat._data.pool import FIRST_FOREIGN_CODE, Output, Pool
from skstrat._data.warn import warn
from skstrat._inputs.models.adapter import is_model
from skstrat._inputs.outputs.reduction import Reading
from skstrat._inputs.tables.model_arguments import as_source

Reader = Callable[[Any, Any, Any], Reading]


def by_name(other_models: Any) -> dict[Any, Any]:
    if isinstance(other_models, list | tuple):
        return dict(enumerate(other_models))
    if other_models is not None and not isinstance(other_models, Mapping):
        hint = ", and for a frame with a column a model pass dict(frame)"
        raise ValueError(
            f"other_models must be a list or dict of models; got a {type(other_models).__name__}. "
            f"Put a single one in a list{'' if is_dask(other_models) else hint}."
        )
    return dict(other_models or {})


@contextmanager
def _about(name: Any) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In other_models[{name!r}]: {error}") from error


def readings_of(
    other_models: Any,
    features: Any,
    size: int,
    read: Reader,
    source_of: Callable[[Any], tuple[Any, Any]] = as_source,
) -> Iterator[tuple[Any, Reading]]:
    for name, other in by_name(other_models).items():
        with _about(name):
            if is_model(other) and features is None:
                raise ValueError("without an estimator, X holds no features to run it on.")
            source = (other, features, None) if is_model(other) else (None, *source_of(other))
            if len(reading := read(*source)) != size:
                raise ValueError(f"it has {len(reading):,} items, but the pool has {size:,}.")
        yield name, reading


def read_others(other_models: Any, features: Any, pool: Pool, read: Reader) -> tuple[Output, ...]:
    """Only their predictions and confidences."""
    foreign: dict[Any, int] = {}
    others = []
    for name, reading in readings_of(other_models, features, pool.size, read):
        with _about(name):
            if reading.form:
                raise ValueError(f"its answers are {reading.form}, unlike the evaluated model's.")
            if pool.classes is None:
                others.append(reading.as_regression())
                continue
            output = _encoded(reading, pool.classes, foreign)
        if (
            pool.classes
            and output.predicted is not None
            and output.predicted.min() >= len(pool.classes)
        ):
            warn(
                f"other_models[{name!r}] never predicts any of {listing(pool.classes.labels)}, so "
                "it cannot help. Spell its classes as the evaluated model does."
            )
        others.append(output)
    return tuple(others)


def _encoded(reading: Reading, known: Classes, foreign: dict[Any, int]) -> Output:
    if reading.is_continuous and not any(type(label) is float for label in known.labels):
        raise ValueError(
            "the predictions are continuous. For a probability p of class 1 pass "
            "np.column_stack([1 - p, p]); pass any other score as proxy."
        )
    output, labels = reading.output, reading.columns or []
    rows = output.predicted
    if reading.labels is not None:
        rows, distinct = pd.factorize(reading.labels)
        labels = [*distinct.tolist(), NO_ANSWER]  # the last is for the code -1
    elif labels == list(range(len(known))) and set(labels) != set(known.labels):
        labels = list(known.labels)  # A wrong guess here costs labels, never truth.
    spelled = {} if known.is_open else {spelling(c): code for c, code in known.codes.items()}

    def code_of(label: Any) -> int:
        code = known.codes.get(label, spelled.get(spelling(label)))
        first = max(FIRST_FOREIGN_CODE, len(known))
        return foreign.setdefault(label, first + len(foreign)) if code is None else code

    predicted = np.array(list(map(code_of, labels)), np.int32)[rows] if labels else None
    return Output(predicted, output.confidence, output.is_probability)
