"""Reads numbers as people write them: 0.91, 0,91, 91%."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._formats.errors import Problems, quoted
from skstrat._formats.table import Table
from skstrat._formats.text import as_decimal

_SAMPLE_ROWS = 100
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Thousands that cannot be mistaken for decimals: 1,234.5, 1.234.567, 1 234, 1'234.
_GROUPED = re.compile(
    r"(?![+-]?[0-9]+[.,][0-9]+$)(?P<whole>[+-]?[1-9][0-9]{0,2}(?P<mark>[., '\u2019])[0-9]{3}"
    r"(?:(?P=mark)[0-9]{3})*)(?P<decimals>(?!(?P=mark))[.,][0-9]+)?"
)


@dataclass(frozen=True)
class Marks:
    """The points and commas that a column is seen to use."""

    decimal: str = "."
    thousands: str = ""


def parse_number(text: str, marks: Marks) -> float:
    """One number, NaN if it is missing; otherwise a ValueError that says what is wrong."""
    plain = _plain(text)
    if plain in _MISSING:
        return np.nan
    digits = plain.removesuffix("%").rstrip()
    if grouped := _GROUPED.fullmatch(digits):
        digits = grouped["whole"].replace(grouped["mark"], "") + (grouped["decimals"] or "")
    number = as_decimal(digits)
    if number is None or not np.isfinite(float(number)):
        raise ValueError("is not a number")
    if plain.endswith("%"):
        return float(number / 100)
    if _MAY_BE_THOUSANDS.fullmatch(digits):
        mark = digits[-4]
        if mark == marks.thousands and mark not in marks.decimal:
            return float(number * 1000)
        if mark != marks.decimal or mark in marks.thousands:
            raise ValueError(f"may be {number} or {number * 1000:.0f}; write it without doubt")
    return float(number)


def is_missing_number(text: str) -> bool:
    return _plain(text) in _MISSING


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower().replace("\u2212", "-")


def marks_of(texts: list[str], usual: str) -> Marks:
    """Going by the cells that leave no doubt, such as 0,5. Without any, ``usual`` is decimal."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for text in map(_plain, texts):
        if grouped := _GROUPED.fullmatch(text):
            thousands.add(grouped["mark"])
            decimal.update(grouped["decimals"] or "")
        elif not _MAY_BE_THOUSANDS.fullmatch(text):
            decimal.update(text)
    found = ("".join(mark for mark in ".," if mark in seen) for seen in (decimal, thousands))
    marks = Marks(*found)
    return marks if marks.decimal or marks.thousands else Marks(usual)


def read_numbers(
    table: Table, name: str, problems: Problems, *, optional: bool = False
) -> NDArray[np.float64]:
    """A column of finite numbers. An ``optional`` one may have gaps, and yes/no for 1/0."""
    column = table.frame[name]
    causes: dict[str, str] = {}
    try:
        values = _read_plain(column, table.decimal_mark)
        is_bad = np.isinf(values)
    except (ValueError, TypeError):
        codes, texts = table.distinct(name)
        parsed, causes = _parse_distinct(texts, marks_of(texts, table.decimal_mark), optional)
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


def _read_plain(column: pd.Series, usual: str) -> NDArray[np.float64]:
    """The quick way, for bare numbers whose first cells show the decimal mark."""
    if column.dtype.kind not in "biuf":
        marks = marks_of(column.head(_SAMPLE_ROWS).tolist(), usual)
        if marks == Marks(",") and not column.str.contains(".", regex=False).any():
            column = column.str.replace(",", ".")
        elif marks != Marks("."):
            raise ValueError("Each cell needs a look of its own.")
    return np.asarray(column.astype(np.float64))


def _parse_distinct(
    texts: list[str], marks: Marks, optional: bool
) -> tuple[NDArray[np.float64], dict[str, str]]:
    values = np.full(len(texts), np.nan)
    causes = {}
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
