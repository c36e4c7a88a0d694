"""How to read a model's columns of scores: decided once, then applied to every chunk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.types import Array
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal
from skstrat._inputs.column_names import class_of_column, role_of, scale_of
from skstrat._inputs.outputs.column_classes import positions_in
from skstrat._inputs.outputs.containers import picked
from skstrat._inputs.outputs.lone_score import both_classes, scored_class, splits_classes
from skstrat._inputs.outputs.scales import (
    add_up_to_one,
    are_whole,
    as_scores,
    column_scale,
    sample_of,
    scored_rows,
    table_scale,
)


@dataclass(frozen=True)
class Layout:
    """Columns of scores, and what they say."""

    names: Sequence[Any]
    classes: list[Any] | None = None  # of the table's columns; None for a confidence
    scale: str | None = None  # "percent", "log" or "logit"; "margin" for a lone raw score
    lone: int | None = None  # which of two classes a lone column is about

    def scores(self, frame: pd.DataFrame) -> Array:
        """A column for each class, or one confidence an item."""
        values = as_scores(picked(frame, self.names))
        if self.scale == "percent":
            values = values / 100
        elif self.scale == "logit" and values.shape[1] == 1:
            values = np.exp(-np.logaddexp(0, -values, dtype=float))
        elif self.scale in ("log", "logit") and values.shape[1] > 1:
            with np.errstate(invalid="ignore"):  # Such a row is reported by its position later.
                values = np.exp(values - values.max(axis=1, keepdims=True), dtype=float)
            values /= values.sum(axis=1, keepdims=True)
        elif self.scale == "log":
            values = np.exp(values, dtype=float)
        if self.lone is not None:
            against = -values if self.scale == "margin" else 1 - values
            return both_classes(values, against, self.lone)
        return values[:, 0] if len(self.names) == 1 else values

    def read(self, frame: pd.DataFrame) -> Any:
        """As `fit` takes them without any doubt."""
        scores = self.scores(frame)
        if self.classes is None:
            return scores
        return pd.DataFrame(scores, frame.index, pd.Index(self.classes, dtype=object), copy=False)


def table_layout(table: Table, names: Sequence[Any], classes: list[Any]) -> Layout:
    numbers = [as_decimal(name) if isinstance(name, str) else None for name in names]
    if None not in numbers:
        header = np.array([numbers], float)
        if add_up_to_one(header) and not are_whole(header):
            raise FileError(
                f"The column names of {table.source}, {listed(names, 3)}, seem to be an item's "
                "scores. Add a header row that names each column, such as proba_cat."
            )
    scores = as_scores(picked(sample_of(table.frame, len(names)), names))
    scale = table_scale(scored_rows(scores))
    if scale is None and all(class_of_column(name) and scale_of(name) for name in names):
        scale = "logit"
    if scale == "percent":
        table.notes.append(f"Read {listed(names, 3)} as percentages.")
    elif scale is None:
        table.notes.append(f"The scores in {listed(names, 3)} are no probabilities: their rows "
                           "do not add up to 1. Only their order is used.")  # fmt: skip
    return Layout(list(names), classes, scale)


def column_layout(
    table: Table,
    name: str,
    classes: Sequence[Any],
    labels: Any,
    *,
    is_confidence: bool,
    positive: str | None = None,
    is_whole: bool = True,
    is_declared: bool = False,
) -> Layout:
    """Of a confidence, or a binary model's score of one class. Only a whole pool tells which."""
    layout = Layout([name], scale=column_scale(table, name))
    if is_confidence and not (role_of(name) and len(classes) == 2 and labels is not None):
        return layout
    score = layout.scores(table.frame)
    score = score[is_scored := ~np.isnan(score)]
    if not len(score):
        return layout  # It is refused with its rows.
    if is_confidence and is_whole and score.min() >= 0.5:
        return layout
    codes = None if labels is None else positions_in(classes, labels)[is_scored]
    if is_confidence:
        assert codes is not None
        if not is_whole and role_of(name) == "score" and not is_declared:
            raise FileError(
                f"{quoted(name)} of {table.source} is ambiguous. Name it with --probabilities if "
                "it is the probability of one class, or with --confidence."
            )
        if not (is_whole and layout.scale != "margin" and splits_classes(score, codes)):
            return layout
    elif layout.scale == "margin" and codes is None and not score.min() < 0 < score.max():
        raise FileError(
            f"{quoted(name)} of {table.source} runs from {score.min():g} to {score.max():g}, so "
            "it is no probability, and nothing says where the model's threshold lies. Add the "
            "model's predictions as a column, or convert the scores to probabilities."
        )
    own = scored_class(name, classes, score=score, codes=codes, positive=positive)
    if own is None:
        raise FileError(
            f"{quoted(name)} of {table.source} may be the probability of {quoted(classes[0])} or "
            f"of {quoted(classes[1])}. Name the column after its class, as in "
            f"{quoted(f'proba_{classes[0]}')}."
        )
    table.notes.append(f"Took {quoted(name)} as the score of the class {quoted(classes[own])}.")
    return replace(layout, classes=list(classes), lone=own)
