"""Labels that are numbers, such as a regressor's or ratings. The truth is the number itself."""

import math
from typing import Any

import numpy as np

from skstrat._answers.kind import LabelKind
from skstrat._data.checks import as_numbers
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat._formats.errors import quoted
from skstrat._formats.numbers import Marks, marks_of, parse_number

_FEWEST_TO_TELL = 10
_OTHER_UNIT = 50  # such as cents for euros


class NumberLabels(LabelKind):
    has_error_sizes = True
    control = "number"

    def parse_cell(self, text: str, marks: Marks) -> float:
        if math.isnan(number := _parsed(text, marks)):
            raise ValueError(f"{quoted(text)} is not a number; leave the cell empty, or write skip")
        return number

    def parse_reply(self, text: str) -> float:
        if math.isnan(number := _parsed(text, marks_of([text], "."), end=".")):
            raise ValueError(f"{quoted(text)} is not a number.")
        return number

    def store(self, items: Pool, labels: Array) -> tuple[Array, None]:
        truth = as_numbers("y", labels).astype(float)
        self._warn_of_mismatch(items, truth)
        return truth, None

    def values(self, truth: Array) -> list[Any]:
        return list(truth.tolist())

    def for_reading(self, truth: Array) -> list[Any]:
        return list(map(short_number, truth.tolist()))

    def as_cell(self, text: str) -> float:
        return float(text)

    def errors(self, items: Pool, truth: Array) -> Array:
        return np.asarray(np.abs(items.predicted - truth))

    def reconcile(self, items: Pool, old: Array, new: Array) -> tuple[Array, Array]:
        return new, old != new

    def mismatch(self, items: Pool, truth: Array) -> str:
        if (predicted := items.output.predicted) is None:
            return ""
        is_sized = (truth != 0) & (predicted != 0)
        if np.count_nonzero(is_sized) < _FEWEST_TO_TELL:
            return ""
        ratio = np.median(np.abs(truth[is_sized] / predicted[is_sized]))
        return bool(max(ratio, 1 / ratio) > _OTHER_UNIT) * (
            f"The labels are about {ratio:.2g} times the predictions, as if in another unit or "
            "with a thousands mark read as a decimal point."
        )


def short_number(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _parsed(text: str, marks: Marks, end: str = "") -> float:
    try:
        return parse_number(text, marks)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}{end}") from None
