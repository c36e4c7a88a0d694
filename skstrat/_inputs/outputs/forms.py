"""Whether predictions are whole answers, such as sets, or one class or number an item."""

from collections.abc import Mapping, Set, Sized
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skstrat._answers.tag_tables import as_flags, cells_of
from skstrat._data.book import FIELDS, STRUCTURE, TAGS, TEXT
from skstrat._data.frozen import Fields, is_gap
from skstrat._formats.nested import unwrapped
from skstrat._inputs.column_names import role_of
from skstrat._inputs.outputs.records import first_filled

_PLACES = ("start", "start_offset", "start_char", "box", "bbox")
_PROBE = 1000


def form_of(predictions: Any, task: str, *, as_given: bool = False) -> str | None:
    """Of what is known to be predictions. `as_given` keeps lists and dicts from being sets."""
    if task == TEXT:
        return TEXT
    if task == "regression" or not _may_nest(predictions):
        return None
    cells = cells_of(predictions)
    if cells.ndim > 2 or (cells.ndim == 2 and cells.shape[1] > 1):
        return TAGS if as_flags(cells) is not None else STRUCTURE if as_given else None
    if sparse.issparse(cells) or cells.dtype != object:
        return None
    first = next((cell for cell in cells.flat if not is_gap(cell)), None)
    if isinstance(first, Set):
        return TAGS
    if isinstance(first, Fields) and not as_given:
        return FIELDS
    if not isinstance(first, Mapping | list) and not getattr(first, "ndim", 0):
        return None
    if all(is_gap(cell) or pd.api.types.is_scalar(unwrapped(cell)) for cell in cells.flat):
        return TAGS if task == TAGS else None
    if as_given:
        return STRUCTURE
    if _is_scored(first_filled(cells.flat)):
        return None
    return FIELDS if isinstance(first, Mapping) else TAGS


def are_whole(output: Any, task: str = "any", *, as_given: bool = False) -> bool:
    """Of a model's output, which may also be the scores of single classes."""
    if isinstance(output, Mapping) or (form := form_of(output, task, as_given=as_given)) is None:
        return False
    if form == TEXT:
        return True
    if (flags := as_flags(cells := cells_of(output))) is not None:
        # Rows that each hold a single 1 may be the probabilities of a model that is sure.
        return task == TAGS or bool(np.any(abs(flags.sum(axis=1) - 1) > 0))
    if cells.ndim > 1 or _is_scored(first := first_filled(cells)):
        return False
    if isinstance(first, Mapping):
        has_role = any(role_of(key) not in (None, "id") for key in first)
        return not (has_role or all(isinstance(x, float | np.floating) for x in first.values()))
    rows = [row for row in cells[:_PROBE] if isinstance(row, list | np.ndarray) and len(row)]
    is_table = len({len(row) for row in rows}) == 1 and isinstance(rows[0][0], Real)
    return task == TAGS or not is_table


def _may_nest(predictions: Any) -> bool:
    if sparse.issparse(predictions):
        return True
    if not isinstance(predictions, Sized) or isinstance(predictions, str | Set | Mapping):
        return False
    kind = getattr(predictions, "dtype", np.dtype(object))
    if len(getattr(predictions, "shape", (0,))) != 1:
        return len(predictions.shape) > 1  # type: ignore[attr-defined]
    return getattr(kind, "kind", "O") == "O" and not isinstance(
        kind, pd.CategoricalDtype | pd.StringDtype
    )


def _is_scored(answer: Any) -> bool:
    """Such as {"label": "cat", "score": 0.9}, a list of such, or a list of probabilities."""
    if isinstance(answer, Mapping):
        keys = {str(key).lower() for key in answer}
        has_score = any(role_of(key) in ("score", "confidence") or "logprob" in key for key in keys)
        has_class = any(role_of(key) in ("label", "prediction") or "token" in key for key in keys)
        return has_score and has_class
    if not isinstance(answer, list | np.ndarray) or not len(answer):
        return False
    if isinstance(part := answer[0], Mapping):
        return not any(key in part for key in _PLACES) and any(
            isinstance(x, float) for x in part.values()
        )
    is_pair = isinstance(part, list | tuple) and len(part) == 2 and isinstance(part[0], str)
    scores = [part[1]] if is_pair else answer
    return any(isinstance(score, float | np.floating) and score % 1 for score in scores)
