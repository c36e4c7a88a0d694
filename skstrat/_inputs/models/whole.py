"""Run a model whose answers are sets, texts or structures."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skstrat._answers.tag_tables import cells_of, named_columns
from skstrat._data.book import TAGS, TEXT
from skstrat._data.pool import Keep
from skstrat._data.types import Array
from skstrat._inputs.models.adapter import Adapter, says_regressor
from skstrat._inputs.outputs.forms import are_whole
from skstrat._inputs.outputs.reduction import Reading
from skstrat._inputs.whole_answers import read_whole


def answers_whole(adapter: Adapter, first: Any, keep: Keep, task: str) -> bool:
    """By a model's first predictions."""
    if says_regressor(adapter.model):
        return False
    return are_whole(first, TAGS if adapter.has_tags else task, as_given=keep.structure)


def read_whole_model(
    adapter: Adapter,
    answers: Iterable[Any],
    parts: Iterable[Any],
    named: list[Any],
    keep: Keep,
    task: str,
) -> Reading:
    first, *rest = answers
    predictions = _joined([cells_of(own) for own in (first, *rest)])
    score, scores = adapter.scorer()[0], None
    if predictions.ndim > 1 and (columns := named_columns(first)):
        predictions = pd.DataFrame(predictions, columns=columns)
    if score is not None and predictions.ndim > 1:
        scores = np.concatenate([_tag_scores(adapter, score(part)) for part in parts])
    named = named or (adapter.tag_names() if predictions.ndim > 1 else [])
    return _read(scores, predictions, named, keep, TEXT if task == TEXT else TAGS)


def read_tags(chances: Array, named: list[Any]) -> Reading:
    return _read(chances, chances >= 0.5, named, Keep(), TAGS)


def _read(*arguments: Any) -> Reading:
    if (reading := read_whole(*arguments)) is None:
        raise ValueError("The estimator's answers are sets for some items, and not for others.")
    return reading


def _joined(parts: list[Any]) -> Any:
    if sparse.issparse(parts[0]):
        return sparse.vstack(parts)
    return np.concatenate(parts) if parts[0].ndim > 1 else np.fromiter(chain(*parts), object)


def _tag_scores(adapter: Adapter, scores: Any) -> Array:
    """One model a tag gives a list of tables, and one that never saw its tag a single column."""
    if not isinstance(scores, list) or np.ndim(scores[0]) < 2:
        return np.asarray(scores.toarray() if sparse.issparse(scores) else scores, np.float32)
    classes = getattr(adapter.model, "classes_", [[0, 1]] * len(scores))
    each = zip(scores, classes, strict=True)
    return np.column_stack([table @ (np.asarray(own) == 1) for table, own in each]).astype(
        np.float32
    )
