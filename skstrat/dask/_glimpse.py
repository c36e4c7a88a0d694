"""A quick reading of one model's output in one partition. No estimate depends on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.book import NO_WHOLE_ANSWERS
from skstrat._data.types import Array, chunks
from skstrat._inputs.outputs.scales import as_scores
from skstrat.dask._arguments import ModelPlaces

_LARGEST_OWN_CODE = 2**12
_FEW_LABELS = 16


@dataclass(frozen=True)
class Coded:
    """A column as codes from 0. Some labels may not occur, and a gap has the label None."""

    codes: Array
    labels: list[Any]

    @classmethod
    def of(cls, column: pd.Series) -> "Coded":
        if len(column) and isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
            # Small integers need no hash table.
            values = column.to_numpy()
            if values.min() >= 0 and (high := int(values.max())) <= _LARGEST_OWN_CODE:
                return cls(values.astype(np.min_scalar_type(high)), list(range(high + 1)))
        try:
            codes, distinct = pd.factorize(column)
        except (TypeError, NotImplementedError):  # Python's and Arrow's lists
            raise ValueError(NO_WHOLE_ANSWERS) from None
        labels = distinct.tolist()
        return cls(codes + 1, [None, *labels]) if codes.min(initial=0) < 0 else cls(codes, labels)

    def numbered(self, number_of: dict[Any, int]) -> Array:
        """By numbers that several columns share. New labels are added to `number_of`."""
        numbers = [number_of.setdefault(label, len(number_of)) for label in self.labels]
        is_same = numbers == list(range(len(numbers)))
        return self.codes if is_same else np.array(numbers, np.int32).take(self.codes)

    def examples(self) -> dict[Any, int]:
        """A row of each label that occurs."""
        codes = np.arange(len(self.labels))
        if not len(self.codes):
            return {}
        if len(codes) <= _FEW_LABELS:
            rows = np.array([(self.codes == code).argmax() for code in codes.tolist()])
        else:
            rows = example_rows(self.codes, len(codes))
        return {self.labels[code]: int(rows[code]) for code in codes[self.codes[rows] == codes]}


def example_rows(codes: Array, n_codes: int) -> Array:
    """0 for a code that does not occur."""
    example = np.zeros(n_codes, np.int64)
    for rows in chunks(len(codes)):
        own = codes[rows].astype(np.intp)
        example[own] = np.arange(rows.start, rows.start + len(own))
    return example


class Glimpse:
    def __init__(self, model: ModelPlaces, part: pd.DataFrame) -> None:
        self._layout = model.layout
        self._X = None if model.X is None else model.X.of(part)
        self.y_pred: pd.Series | None = None if model.y_pred is None else model.y_pred.of(part)

    @cached_property
    def scores(self) -> Array | None:
        """A confidence an item, or a column a class."""
        if self._X is None:
            return None
        return as_scores(self._X) if self._layout is None else self._layout.scores(self._X)

    @cached_property
    def top_score(self) -> Array | None:
        """NaN if any of the item's scores is."""
        scores = self.scores
        return scores if scores is None or scores.ndim == 1 else scores.max(axis=1)

    @cached_property
    def is_unscored(self) -> Any:
        """Whether an item has no score at all."""
        scores = self.scores
        if scores is None or self.top_score is None or not np.isnan(self.top_score).any():
            return False
        return np.isnan(scores.reshape(len(scores), -1)).all(axis=1)

    @cached_property
    def first_fraction(self) -> int | None:
        """The first row that shows the predictions to be a regressor's."""
        if self.y_pred is None or self.y_pred.dtype.kind != "f":
            return None
        values = self.y_pred.to_numpy(float, na_value=np.nan)
        is_fraction = values > np.floor(values)
        return int(is_fraction.argmax()) if is_fraction.any() else None

    @cached_property
    def predicted(self) -> Coded | None:
        if self.y_pred is not None:
            return Coded.of(self.y_pred)
        if self.scores is None or self._layout is None or self._layout.classes is None:
            return None
        return Coded(self.scores.argmax(axis=1), self._layout.classes)

    def predicts(self, wanted: Any) -> Array | bool:
        if (predicted := self.predicted) is None or wanted not in predicted.labels:
            return False
        return np.asarray(predicted.codes == predicted.labels.index(wanted))
