"""Reads numbers as people write them: 0.91, 0,91, 91%."""

import re
import unicodedata

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._io.errors import Problems, quoted
from skstrat._io.table import Table
from skstrat._io.text import as_decimal

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def parse_number(text: str, decimal_marks: str = ".") -> float:
    """One number, NaN if it is missing; otherwise a ValueError that says what is wrong.

    ``decimal_marks`` are those that the column is seen to use.
    """
    plain = unicodedata.normalize("NFKC", text).strip().lower().replace("\u2212", "-")
    if plain in _MISSING:
        return np.nan
    digits = plain.removesuffix("%").rstrip()
    number = as_decimal(digits)
    if number is None or not np.isfinite(float(number)):
        raise ValueError("is not a number")
    if plain.endswith("%"):
        return float(number / 100)
    if _MAY_BE_THOUSANDS.fullmatch(digits) and digits[-4] != decimal_marks:
        raise ValueError(f"may be {number} or {number * 1000:.0f}; write it without doubt")
    return float(number)


def decimal_marks_of(texts: list[str]) -> str:
    """The marks in cells that leave no doubt, such as 0,5; a point if there are none."""
    sure = "".join(text for text in texts if not _MAY_BE_THOUSANDS.fullmatch(text.strip()))
    return "".join(mark for mark in ".," if mark in sure) or "."


def read_numbers(
    table: Table, name: str, problems: Problems, *, optional: bool = False
) -> NDArray[np.float64]:
    """A column of finite numbers. An ``optional`` one may have gaps, and yes/no for 1/0."""
    column = table.frame[name]
    causes: dict[str, str] = {}
    try:
        values = np.asarray(column.astype(np.float64))
        is_bad = np.isinf(values)
    except (ValueError, TypeError):
        codes, texts = table.distinct(name)
        parsed, causes = _parse_distinct(texts, optional)
        values = parsed[codes]
        is_bad = np.array([text in causes for text in texts], dtype=bool)[codes]
    bad = np.flatnonzero(is_bad if optional else is_bad | np.isnan(values))

    def describe(cell: object) -> str:
        if pd.isna(cell) or not str(cell).strip():
            return f"{quoted(name)} is empty"
        return f"{quoted(cell)} in {quoted(name)} {causes.get(str(cell), 'is not a number')}"

    rows = table.frame.index
    problems.add_many(((rows[i], describe(column.iloc[i])) for i in bad), len(bad))
    return values


def _parse_distinct(texts: list[str], optional: bool) -> tuple[NDArray[np.float64], dict[str, str]]:
    values = np.full(len(texts), np.nan)
    causes = {}
    marks = decimal_marks_of(texts)
    has_percentages = any("%" in text for text in texts)
    for i, text in enumerate(texts):
        if optional and text.strip().lower() in _TRUTH:
            values[i] = _TRUTH[text.strip().lower()]
            continue
        try:
            values[i] = parse_number(text, marks)
        except ValueError as error:
            causes[text] = str(error)
        if has_percentages and "%" not in text and values[i] > 1:
            causes[text] = "has no % sign, unlike other cells of the column"
    return values, causes
