"""Finds a column that may hold the model's choice, although it was not named as that."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import Vocabulary
from skstrat._data.types import Array
from skstrat._formats.errors import FileError, quoted
from skstrat._formats.table import Table
from skstrat._inputs.column_names import suggests_prediction
from skstrat._inputs.outputs.column_classes import follow_from
from skstrat._inputs.outputs.scales import FEWEST_TO_TELL, sample_of
from skstrat._inputs.outputs.score_layout import Layout


def refuse_unnamed_prediction(
    table: Table, others: Sequence[Any], layout: Layout, numbers: pd.DataFrame
) -> None:
    """The likeliest class must not stand in for a column that may hold the model's own choice."""
    if not others:
        return
    scores = layout.scores(sample_of(numbers, len(layout.names)))
    vocabulary = Vocabulary(layout.classes or ())
    position = {label: code for code, label in enumerate(vocabulary.classes)}
    for name in others:
        cells = sample_of(table.frame[name], len(layout.names))
        inverse, distinct = pd.factorize(cells.astype(str))
        if len(distinct) > 2 * len(position) + 2:
            continue
        found = [vocabulary.candidates(text) for text in distinct]
        codes = np.array([*(position[own[0]] if own else -1 for own in found), -1])[inverse]
        is_named = suggests_prediction(name) and np.mean(codes >= 0) > 0.5
        if codes.min() < 0 and 1 < len(distinct) <= len(position) and not is_named:
            codes = _classes_meant(scores, inverse)
        if np.array_equal(codes, scores.argmax(axis=1)):
            continue
        can_tell = codes.min() >= 0 and len(codes) >= FEWEST_TO_TELL and len(distinct) > 1
        if is_named or (can_tell and follow_from(scores, codes)):
            raise FileError(
                f"{quoted(name)} of {table.source} may hold the model's predictions, and is not "
                "always the likeliest class. If it does, name it with --prediction; if not, set "
                "it aside with --ignore."
            )


def _classes_meant(scores: Array, value: Array) -> Array:
    """For a decision in other words, such as yes and no: the class that each value favours."""
    favoured = (pd.DataFrame(scores).groupby(value).mean() - scores.mean(axis=0)).to_numpy()
    chosen = favoured.argmax(axis=1)
    is_one_each = value.min() >= 0 and len(set(chosen.tolist())) == len(chosen)
    return chosen[value] if is_one_each else np.full(len(value), -1)
