"""Whether scores are probabilities, and on which scale."""

from typing import Any

import numpy as np

from skstrat._data.checks import as_numbers
from skstrat._data.types import Array
from skstrat._formats.errors import quoted
from skstrat._formats.table import Table
from skstrat._inputs.column_names import scale_of

_SUM_TOLERANCE = 0.02  # lets through tables that were rounded for a file
_ROUNDING = 1e-6  # float32 softmax can pass 1 by a few units in the last place
_SAMPLE_CELLS = 2**19

#: Among fewer rows, predictions may follow the scores by chance.
FEWEST_TO_TELL = 20


def as_scores(values: Any) -> Array:
    """Floats in the model's own precision. Gaps and infinities are left for later."""
    table = np.asarray(values)
    is_float = table.dtype in (np.float16, np.float32, np.float64)
    return table if is_float else as_numbers("X", table, check=False)


def add_up_to_one(table: Array) -> bool:
    """A row with NaN passes, to be named by its position later."""
    off = np.abs(table.sum(axis=1) - 1)
    return not (np.any(table < -_SUM_TOLERANCE) or np.any(off > _SUM_TOLERANCE))


def is_in_unit_range(low: float, high: float) -> bool:
    return bool(low >= -_ROUNDING and high <= 1 + _ROUNDING)


def are_whole(numbers: Any) -> bool:
    values = np.asarray(numbers, dtype=float)
    return bool(np.all((values == np.round(values)) & ~np.isinf(values)))


def scored_rows(table: Array) -> Array:
    """Without the items that have no score at all, unless none has one."""
    is_scored = ~np.isnan(table).all(axis=1)
    return table[is_scored] if is_scored.any() else table


def table_scale(table: Array) -> str | None:
    """On which scale the usual row is a distribution, if on any."""
    table = table.astype(float)
    if not np.any(table < -_SUM_TOLERANCE):
        total = np.median(np.nansum(table, axis=1))
        found = (("plain", 1), ("percent", 100))
        return next(
            (name for name, whole in found if abs(total / whole - 1) < _SUM_TOLERANCE), None
        )
    is_log = not np.any(table > _SUM_TOLERANCE) and add_up_to_one(np.exp(table))
    return "log" if is_log else None


def column_scale(table: Table, name: str) -> str | None:
    score = as_scores(table.frame[name])
    low, high = np.fmin.reduce(score, initial=np.inf), np.fmax.reduce(score, initial=-np.inf)
    if scale_of(name) == "logit" or (scale_of(name) and high <= 0.01):
        return scale_of(name)
    # Percentages fill their range; a margin or a rating stays far below 50.
    if low >= 0 and 50 < high <= 100 and np.mean(score > 1) > 0.1:
        table.notes.append(f"Read {quoted(name)} as percentages.")
        return "percent"
    if low >= -0.01 and high <= 1.01:
        return None
    table.notes.append(
        f"The scores in {quoted(name)} run from {low:g} to {high:g}, so they are not "
        "probabilities; only their order is used."
    )
    return "margin"


def sample_of(frame: Any, width: int) -> Any:
    """Rows from all over, since a pool may be sorted."""
    step = 1 + len(frame) * width // _SAMPLE_CELLS
    return frame.iloc[::step] if hasattr(frame, "iloc") else frame[::step]
