"""The table that every reader returns, and how its header is found."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skstrat._formats.errors import MAX_LISTED, FileError, Problems, counted, quoted
from skstrat._formats.limits import check_size
from skstrat._formats.nested import nested_field
from skstrat._formats.text import cell_text, tidy

Kind = Literal["number", "text"]

#: Says what a column of this name should hold, or None for a name that means nothing to the
#: caller. Readers use it to find the header and to parse large files quickly.
KindOf = Callable[[str], Kind | None]

#: How far down a file its header may be.
HEADER_ROWS = 50
HEADER_LIMIT = f"The header must be in the first {HEADER_ROWS} rows."
_LONGEST_NAME = 1000


@dataclass
class Table:
    """Named columns of text or numbers, indexed by the row numbers that the user sees."""

    source: str
    frame: pd.DataFrame
    unit: str = "row"
    notes: list[str] = field(default_factory=list)
    decimal_mark: str = "."  # Empty where the file may come from a locale that writes 1.250,5.
    n_empty_rows: int = 0  # that were passed over between others
    # For the columns that tell an empty text from no value, the rows without a value.
    nulls: dict[str, Sequence[int]] = field(default_factory=dict)
    _distinct: dict[str, tuple[NDArray[np.intp], list[str]]] = field(
        default_factory=dict, init=False, repr=False
    )

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def rows(self) -> pd.Index:
        return self.frame.index

    def reach(self, name: str) -> bool:
        """Whether there is such a column. A dotted name makes one of a nested field."""
        if name not in self.names and (values := nested_field(self.frame, name)) is not None:
            self.put(name, pd.Series(list(map(cell_text, values)), self.rows, object))
            self.nulls[name] = [r for r, v in zip(self.rows, values, strict=True) if v is None]
        return name in self.names

    def put(self, name: str, column: pd.Series) -> None:
        self.frame = self.frame.assign(**{name: column})
        self._distinct.pop(name, None)

    def texts(self, name: str) -> list[str]:
        """A column's cells, with ``""`` for an empty one."""
        column = self.frame[name]
        cells: list[str] = column.tolist()
        return list(map(cell_text, cells)) if column.dtype.kind in "biuf" else cells

    def exact_texts(self, name: str, is_odd: Callable[[str], bool] = str.isspace) -> list[str]:
        """With a JSON list of one for each empty or odd text, if the file has types."""
        if name not in self.nulls:
            return self.texts(name)
        cells = zip(self.texts(name), self.rows.isin(self.nulls[name]), strict=True)
        return [
            cell_text([cell]) if not is_null and (not cell or is_odd(cell)) else cell
            for cell, is_null in cells
        ]

    def cells(self, name: str) -> pd.Series:
        """A column as whole numbers or else as text, without a pass where it is that already."""
        column = self.frame[name]
        if column.dtype == np.int64 or column.dtype.kind not in "biuf":
            return column
        return pd.Series(self.texts(name), index=column.index, dtype=object)

    def distinct(self, name: str) -> tuple[NDArray[np.intp], list[str]]:
        """A column as codes into its distinct cells, so that each is interpreted once."""
        if name not in self._distinct:
            column = self.frame[name]
            # Only a column of numbers holds NaN, and looking for it in text takes a pass.
            codes, cells = pd.factorize(column, use_na_sentinel=column.dtype.kind != "f")
            self._distinct[name] = codes, [cell_text(cell) for cell in cells.tolist()]
        return self._distinct[name]

    def problems(self, limit: int = MAX_LISTED) -> Problems:
        return Problems(self.source, self.unit, limit)


def header_score(row: Iterable[str], kind_of: KindOf) -> int:
    """How many different cells of a row are column names that the caller knows."""
    return sum(kind_of(cell) is not None for cell in set(row) if len(cell) <= _LONGEST_NAME)


def find_header(rows: Sequence[Sequence[str]], kind_of: KindOf) -> int:
    """The position of the header among the first rows, which may hold a title."""
    rows = rows[:HEADER_ROWS]
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(filter(None, reversed(widths))).most_common(1)[0][0]
    # A line such as "Score:,0.9" above a wider table is no header, so width breaks a tie.
    ranks = [
        (header_score(row, kind_of), width >= usual)
        for row, width in zip(rows, widths, strict=True)
    ]
    for position, (score, is_wide) in enumerate(ranks):
        if score and is_wide and widths[position] > 1:
            ranks = ranks[: position + 1]  # What follows is data, whatever its cells say.
            break
    return ranks.index(max(ranks))


def with_header(source: str, header: Sequence[str], body: pd.DataFrame, n_above: int) -> Table:
    """Name the columns of ``body``, and drop what holds no data."""
    check_size(source, n_rows=len(body), n_columns=len(header))
    names = {
        position: tidy(name) or f"column {position + 1}"
        for position, name in enumerate(header)
        if tidy(name) or not is_blank(body[position]).all()
    }
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise FileError(f"{source} has {count} columns called {quoted(name)}. Rename them.")
    frame = body[list(names)].rename(columns=names)
    notes = [f"Passed over {counted(n_above, 'row')} above the header."] if n_above else []
    if repeats := _repeated_headers(frame):
        frame = frame.drop(index=repeats)
        notes.append(f"Passed over {counted(len(repeats), 'repeat')} of the header.")
    filled = _without_empty_rows(frame)
    n_empty = frame.index.searchsorted(filled.index[-1]) + 1 - len(filled) if len(filled) else 0
    return Table(source, filled, notes=notes, n_empty_rows=int(n_empty))


def _repeated_headers(frame: pd.DataFrame) -> list[int]:
    """Files that were joined end to end leave their headers among the rows."""
    if frame.empty or any(dtype.kind in "biuf" for dtype in frame.dtypes):
        return []
    names = list(frame.columns)
    suspects = frame[frame[names[-1]] == names[-1]].itertuples(name=None)
    return [row for row, *cells in suspects if list(map(tidy, cells)) == names]


def is_blank(column: pd.Series) -> NDArray[np.bool_]:
    if column.dtype.kind in "biuf":
        return np.asarray(column.isna())
    return np.asarray(column.str.strip() == "", dtype=bool)


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    if any(dtype.kind in "biu" for dtype in frame.dtypes):
        return frame  # Such a column has no gap.
    empty = np.arange(len(frame))
    # Columns of numbers are the quickest to check, and usually leave no row in doubt.
    for name in sorted(frame.columns, key=lambda name: frame[name].dtype.kind == "O"):
        if not len(empty):
            return frame
        column = frame[name] if len(empty) == len(frame) else frame[name].iloc[empty]
        empty = empty[is_blank(column)]
    return frame.drop(index=frame.index[empty])
