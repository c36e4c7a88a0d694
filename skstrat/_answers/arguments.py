"""The arguments `y` and `correct` as columns, whatever kind of answer they hold."""

from functools import reduce
from math import comb
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.choice import label_kind
from skstrat._data.checks import as_column
from skstrat._data.pool import Pool
from skstrat._data.types import Array

_UNLIKELY = 10**6  # to one


def answer_columns(y: Any, correct: Any, pool: Pool, length: int, of: str) -> list[Array]:
    """The labels as one column, or the verdicts as one column a model."""
    if (y is None) == (correct is None):
        raise ValueError("Give either true labels as y, or verdicts as correct; not both or none.")
    if y is not None:
        return [label_kind(pool).column(y, length, of)]
    if (n_models := len(pool.outputs)) == 1:
        return [as_column("correct", correct, length, of)]
    table = np.array(correct, dtype=object)
    if table.size and (table.ndim != 2 or table.shape[1] != n_models):
        raise ValueError(f"correct needs one column for each model; got the shape {table.shape}.")
    return [as_column("correct", column, length, of) for column in table.reshape(-1, n_models).T]


def check_order(positions: Array, answers: Any, n_drawable: int) -> None:
    """Answers go by order. Refuse those whose index shows that they stand in another."""
    if not isinstance(answers, pd.Series | pd.DataFrame) or answers.index.dtype.kind not in "iu":
        return
    index, n = answers.index.to_numpy(), len(positions)
    # Another index could hold the same numbers by chance, where there are few ways to choose.
    is_chance = comb(n_drawable, max(min(n, n_drawable - n, 8), 0)) < _UNLIKELY
    if is_chance or np.array_equal(index, positions) or np.array_equal(index, np.arange(n)):
        return
    if np.array_equal(np.sort(index), np.sort(positions)):
        raise ValueError(
            "The answers' index holds the same items as indices, in another order. Pass "
            "answers.loc[indices], or answers.to_numpy() if their order is right."
        )


def is_missing(columns: list[Array]) -> Array:
    missing: Array = reduce(or_, map(pd.isna, columns))
    return missing
