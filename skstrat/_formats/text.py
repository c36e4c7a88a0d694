"""When two cells say the same thing."""

import datetime
import json
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Self

_WHOLE_WITH_DECIMALS = re.compile(r"(-?[0-9]+)[.,]0{1,2}|(-?[0-9]+)\.0{4,}")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]{1,3})?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))

#: What a file that we write holds in a cell. None is a missing number.
Cell = str | float | None


class Nested(str):
    """A cell's text, with the `value` that JSON and Parquet hold in its place."""

    value: Any

    def __new__(cls, text: str, value: Any = None) -> Self:
        cell = super().__new__(cls, text)
        cell.value = value
        return cell


def native(cells: Sequence[Cell]) -> Sequence[Any]:
    return [cell.value if isinstance(cell, Nested) else cell for cell in cells]


def cell_text(value: object) -> str:
    """A typed cell of a workbook, JSON or Parquet file, as a CSV file would hold it."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float):
        if value != value:
            return ""
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else str(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def tidy(text: str) -> str:
    """Drop differences that nobody means: spaces, composed accents, ``3.0`` for ``3``.

    ``3.000`` is left alone, since it may be three thousand.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    whole = _WHOLE_WITH_DECIMALS.fullmatch(text)
    return whole[1] or whole[2] if whole else text


def fold(text: str) -> str:
    """Also drop differences that are rarely meant: case, width, a full stop, leading zeros."""
    text = unicodedata.normalize("NFKC", tidy(text)).casefold()
    number = as_decimal(text)
    if number is not None:
        digits = f"{number:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    return text.replace("_", " ").removesuffix(".") or text


def as_decimal(text: str) -> Decimal | None:
    """The exact number that ``text`` spells, if it spells one."""
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text.lower()) else None


def name_key(name: str) -> str:
    """What is left of a column name without case and punctuation: ``Y Pred`` is ``y_pred``."""
    return re.sub(r"[\s_.()\[\]%'-]", "", unicodedata.normalize("NFKC", tidy(name)).casefold())
