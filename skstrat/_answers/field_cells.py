"""One field's value in a cell of its own. A person types no type, so the predictions tell it."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from skstrat._answers.field_types import NUMBERS, is_stray
from skstrat._answers.vocabulary import is_skip, parse_verdict
from skstrat._answers.whole_cells import EMPTY, SKIP, as_json, check_intact, survives
from skstrat._data.frozen import frozen
from skstrat._formats.errors import quoted
from skstrat._formats.literals import literal
from skstrat._formats.numbers import Marks, is_missing_number, parse_number
from skstrat._formats.text import cell_text

_INTEGER = re.compile(r"[+-]?[0-9]+")
_PADDED = re.compile(r"\+|0[0-9]")


def field_cell(value: Any, types: Collection[type]) -> str:
    """A list of one is exactly its entry, in a field that has no lists."""
    if is_stray(value, types):
        return as_json([value])
    if isinstance(value, str):
        return value if survives(value) and not value.startswith("[") else as_json([value])
    return as_json(value) if isinstance(value, list | tuple | set | dict) else cell_text(value)


def field_value(cell: str, types: Collection[type], predicted: Sequence[Any], marks: Marks) -> Any:
    """`types` are those of the field's frozen values, and `predicted` this item's own values."""
    text = cell.strip()
    alike = {
        frozen(own): own
        for own in predicted
        if text == field_cell(own, types) or (own == text and not is_stray(own, types))
    }
    if len(alike) > 1:
        raise ValueError(f"the models give {quoted(text)} in different types; write JSON in label")
    if alike:
        return next(iter(alike.values()))
    if text.casefold() == EMPTY:
        return None
    check_intact(text)
    if is_missing_number(text) or is_skip(text):
        raise ValueError(
            f"{quoted(text)} may be no value; leave an absent field blank, write {SKIP} where "
            f"nobody can tell, or {as_json([text])} for that text"
        )
    is_nested = any(issubclass(own, tuple | frozenset) for own in types)
    if (value := literal(text)) is not None:
        if is_nested:
            return value
        if isinstance(value, list) and len(value) == 1:
            return value[0]
    takes_text = str in types or not types
    if NUMBERS & set(types) and not (takes_text and _PADDED.match(text)):
        try:
            return _number(text, Decimal in types, predicted, marks)
        except ValueError as error:
            if "may be" in str(error):
                raise ValueError(f"{quoted(text)} {error}") from None
    for kind, parse in ((bool, parse_verdict), *((k, k.fromisoformat) for k in (date, datetime))):
        if any(issubclass(own, kind) for own in types):
            with suppress(ValueError):
                return parse(text)
    if not takes_text:
        wanted = "yes or no" if bool in types else "a plain number"
        wanted = 'JSON such as ["a", 2]' if is_nested else wanted
        wanted = "a date as 2024-01-31" if any(issubclass(t, date) for t in types) else wanted
        text_too = f"; for a text write {as_json([text]):.60}" * (not is_nested)
        raise ValueError(f"{quoted(text)} is not {wanted}, as the predictions are{text_too}")
    return text


def _number(text: str, is_decimal: bool, predicted: Sequence[Any], marks: Marks) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    # 5% may be predicted as 5 or as 0.05.
    if "%" in text:
        raise ValueError("is not a number")
    number = parse_number(text, marks)
    if is_decimal:
        return Decimal(str(number))
    in_32_bits = float(np.float32(number)) if abs(number) < 2**16 else number
    return in_32_bits if in_32_bits % 1 and in_32_bits in predicted else number
