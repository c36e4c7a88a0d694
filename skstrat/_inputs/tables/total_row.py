"""Finds a row of totals below a table, which would otherwise count as an item."""

from collections.abc import Sequence

import numpy as np

from skstrat._formats.errors import FileError
from skstrat._formats.numbers import read_numbers
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, fold

_WORDS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean", "overall"}
_SAMPLE_ROWS = 1000


def refuse_totals(table: Table, id_name: str | None, number_names: Sequence[str]) -> None:
    last_id = cell_text(table.frame[id_name].iloc[-1]) if id_name else ""
    if fold(last_id).rstrip(":") in _WORDS or any(_ends_in_sum(table, n) for n in number_names):
        raise FileError(
            f"{table.unit.title()} {table.frame.index[-1]} of {table.source} looks like a total of "
            "the rows above. Delete it, or move it up if it is an item."
        )


def _ends_in_sum(table: Table, name: str) -> bool:
    tail = Table(table.source, table.frame.tail(_SAMPLE_ROWS))
    for part in (tail, table):  # The tail spares nearly every large file a second pass.
        values = read_numbers(part, name, part.problems(0))
        above, last = values[:-1], values[-1]
        if not (len(above) > 2 and last > max(1, above.max())):
            return False
    # Whole numbers, such as a rating of 1, 2 and 3, add up by chance too easily.
    is_long_or_fine = len(above) >= 20 or np.any(above % 1)
    return bool(is_long_or_fine and np.isclose(last, above.sum(), rtol=1e-3))
