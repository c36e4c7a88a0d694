"""Recognises items' ids when a batch brings them back."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from skstrat._formats.errors import listed, quoted
from skstrat._formats.formulas import unguard
from skstrat._formats.text import as_decimal, fold
from skstrat._labelling.rewrites import ROUNDED, id_may_become

_LONGEST_SAFE_NUMBER = 10**11 - 1  # Excel shows and saves longer ones as 1.23457E+11.


def survives_spreadsheet(ids: pd.Series) -> bool:
    """Whether these ids are sure to come back as they went out."""
    if ids.dtype != np.int64:
        return False
    return bool(ids.min() >= -_LONGEST_SAFE_NUMBER and ids.max() <= _LONGEST_SAFE_NUMBER)


class IdMatcher:
    """Finds the item that a row of a returned batch is about.

    ``issued`` gives the id at each position that was handed out. ``in_pool`` says whether any
    item at all has exactly some id.
    """

    def __init__(self, issued: Mapping[int, str], in_pool: Callable[[str], bool]) -> None:
        self._issued, self._in_pool = issued, in_pool
        self._exact = {item_id: position for position, item_id in issued.items()}

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, item_id in self._issued.items():
            positions.setdefault(fold(item_id), []).append(position)
        return positions

    def find(self, text: str, position_text: str = "") -> int:
        """The item's position; otherwise a ValueError that says what is wrong."""
        text = text.strip()
        if position_text.strip():
            return self._confirm(text, position_text)
        if not text:
            raise ValueError("the id is empty")
        spellings = [unguard(text), text]
        exact = [self._exact[form] for form in dict.fromkeys(spellings) if form in self._exact]
        alike = self._loose.get(fold(spellings[0]), [])
        # 7 may be what a spreadsheet left of 007, but 007 is never what it left of 7.
        may_be_shortened = text == fold(text) and as_decimal(text) is not None
        if len(exact) == 1 and not (may_be_shortened and len(alike) > 1):
            return exact[0]
        if len(exact) > 1 or len(alike) > 1:
            rivals = [self._issued[position] for position in dict.fromkeys(exact + alike)]
            raise ValueError(f"the id {quoted(text)} could be any of {listed(rivals)}")
        if ROUNDED.fullmatch(text):
            raise ValueError(f"the id {quoted(text)} was rounded by a spreadsheet")
        if self._in_pool(spellings[0]):
            raise ValueError(f"the item {quoted(text)} was never handed out")
        if not alike:
            raise ValueError(f"no item that was handed out has the id {quoted(text)}")
        return alike[0]

    def _confirm(self, text: str, position_text: str) -> int:
        number = fold(position_text)
        position = int(number) if number.isdecimal() else -1
        if position not in self._issued or not id_may_become(self._issued[position], text):
            raise ValueError(
                f"no item was handed out with the id {quoted(text)} and the position "
                f"{quoted(position_text)}; was one of them changed, or is this another "
                "evaluation's batch?"
            )
        return position
