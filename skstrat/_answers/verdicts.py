"""Answers that only say whether each model is right.

The truth is the code of the class that the verdicts name, or else `OTHER_CLASS` or `BOTH_RIGHT`.
So `ClassLabels` compares them, with each other and with labels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import as_grades, parse_verdict
from skstrat._data.checks import as_verdicts
from skstrat._data.classes import spelling
from skstrat._data.pool import BOTH_RIGHT, OTHER_CLASS, Pool
from skstrat._data.types import Array
from skstrat._formats.text import tidy


@dataclass(frozen=True)
class Verdicts:
    n_models: int

    @property
    def choices(self) -> list[str]:
        return ["yes", "no"]

    @property
    def column_names(self) -> list[str]:
        return ["correct"] if self.n_models == 1 else ["correct_a", "correct_b"]

    def parse_cells(self, texts: Sequence[str]) -> tuple[bool, ...]:
        """From one cell a model; otherwise a ValueError that says what is wrong."""
        if not all(map(tidy, texts)):
            raise ValueError("only one of the two models has a verdict")
        return tuple(map(parse_verdict, texts))

    def as_argument(self, verdicts: Sequence[Sequence[bool]]) -> list[Any]:
        """The verdicts on several items, as `correct` takes them."""
        return [each[0] if self.n_models == 1 else each for each in verdicts]

    def store(self, items: Pool, columns: list[Array]) -> Array:
        """The truths, from one column a model."""
        right = [as_verdicts(_without_words(column, items)) for column in columns]
        truth = np.where(right[0], items.predicted, OTHER_CLASS).astype(float)
        if self.n_models == 2:
            second = items.of_model(1).predicted
            agree = second == items.predicted
            if np.any(agree & (right[0] != right[1])):
                raise ValueError("correct differs between the models on items where they agree.")
            truth = np.where(right[1] & ~agree, np.where(right[0], BOTH_RIGHT, second), truth)
        return truth

    def in_row(self, row: Mapping[str, Any]) -> tuple[bool | None, ...]:
        """Those in a row of the table of answers."""
        cells = (row.get(name) for name in self.column_names)
        return tuple(None if pd.isna(cell) else bool(cell) for cell in cells)

    def in_words(self, verdicts: Sequence[bool | None]) -> str:
        words = ["right" if verdict else "wrong" for verdict in verdicts]
        return f"that the prediction is {' and the second '.join(words)}"


def _without_words(column: Array, items: Pool) -> Array:
    """Graders' words as 1 and 0, unless they may be labels, as yes and no often are."""
    words = {cell for cell in column if isinstance(cell, str)} if column.dtype.kind in "OU" else ()
    if not (grades := as_grades(words)) or not set(grades.values()) <= {0, 1}:
        return column
    labels = ("yes", "no", *(items.classes.labels if items.classes else ()))
    if not set(map(spelling, words)).isdisjoint(map(spelling, labels)):
        return column
    return np.array([grades.get(cell, cell) for cell in column.tolist()], object)
