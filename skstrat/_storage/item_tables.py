"""The tables of ids and shown columns, with what else `skstrat fit` was told.

A column is stored in chunks, since a row an item would take longer than reading the pool.
A file without these tables has positions for ids.
"""

import json
import sqlite3
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.items import Items
from skstrat._data.pool import Pool
from skstrat._storage.database import has_table, transaction
from skstrat.exceptions import StorageError

_CHUNK_ROWS = 4096  # Part of the file format.
_IDS = -1  # The number of the column of ids; the carried ones count from 0.
_INDEX = -2
_INTEGERS = np.dtype("<i8")
_SEPARATOR = "\0"
_DAMAGED = "The evaluation's ids or carried columns are damaged. Restore the file from a copy."


def _settings_of(items: Items) -> dict[str, Any]:
    return {
        "id_name": items.id_name,
        "has_ids": items.ids is not None,
        "has_index": items.index is not None,
        "needs_positions": items.needs_positions,
        "carried": [name for name, _ in items.carried],
        "pos_label": items.pos_label,
        "reused": items.reused and items.reused.encode(errors="replace").decode(),
    }


def _columns_of(items: Items) -> dict[int, pd.Series]:
    columns = [items.index, items.ids, *(cells for _, cells in items.carried)]
    return {n: cells for n, cells in enumerate(columns, start=_INDEX) if cells is not None}


def store_items(connection: sqlite3.Connection, items: Items) -> None:
    """Ids and shown columns that the file has already give way only to others."""
    if has_table(connection, "cli_settings") and items.ids is None and not items.carried:
        return
    for table in ("cli_settings", "cli_columns"):
        connection.execute(f"DROP TABLE IF EXISTS {table}")
    connection.execute("CREATE TABLE cli_settings (settings TEXT NOT NULL)")
    connection.execute("INSERT INTO cli_settings VALUES (?)", [json.dumps(_settings_of(items))])
    connection.execute(
        "CREATE TABLE cli_columns (number INTEGER, chunk INTEGER, is_text INTEGER NOT NULL, "
        "crc32 INTEGER NOT NULL, cells BLOB NOT NULL, PRIMARY KEY (number, chunk))"
    )
    for number, values in _columns_of(items).items():
        rows = _chunks(number, values)
        connection.executemany("INSERT INTO cli_columns VALUES (?, ?, ?, ?, ?)", rows)


def _chunks(number: int, values: pd.Series) -> Iterator[tuple[int, int, bool, int, bytes]]:
    is_text = values.dtype != np.int64
    for chunk, start in enumerate(range(0, len(values), _CHUNK_ROWS)):
        part = values.array[start : start + _CHUNK_ROWS]
        cells = _joined(part) if is_text else np.asarray(part, _INTEGERS).tobytes()
        yield number, chunk, is_text, zlib.crc32(cells), cells


def _joined(texts: Any) -> bytes:
    if isinstance(texts, pd.arrays.ArrowExtensionArray):
        # pandas holds text in pyarrow where that is installed; this spares an object a cell.
        import pyarrow as pa
        from pyarrow.compute import binary_join

        flat = texts.__arrow_array__().combine_chunks().cast(pa.large_binary())
        whole = pa.LargeListArray.from_arrays([0, len(flat)], flat)
        joined: bytes = binary_join(whole, pa.scalar(_SEPARATOR.encode(), flat.type))[0].as_py()
        if joined.count(_SEPARATOR.encode()) < len(texts):
            return joined
    cells = [text.replace(_SEPARATOR, "") for text in texts.tolist()]
    return _SEPARATOR.join(cells).encode(errors="replace")


class ItemCells(ABC):
    """Looks up items' ids and shown columns as text, by their positions."""

    def __init__(self, settings: dict[str, Any], pool: Pool) -> None:
        self._pool = pool
        self.has_ids: bool = settings.get("has_ids", False)
        self.id_name: str = settings.get("id_name", "id")
        self.needs_positions: bool = settings.get("needs_positions", False)
        self.carried_names: list[str] = settings.get("carried", [])
        self.pos_label: str | None = settings.get("pos_label")
        self.reused: str | None = settings.get("reused")  # the name of the earlier evaluation

    def ids(self, positions: Sequence[int]) -> list[str]:
        return self._cells(_IDS, positions) if self.has_ids else list(map(str, positions))

    def carried(self, positions: Sequence[int]) -> dict[str, list[str]]:
        names = enumerate(self.carried_names)
        return {name: self._cells(number, positions) for number, name in names}

    def has_id(self, text: str) -> bool:
        """Whether any item of the pool has exactly this id."""
        if not self.has_ids:
            return text.isdecimal() and str(int(text)) == text and int(text) < self._pool.n_items
        return text in self._id_set

    @cached_property
    def _id_set(self) -> set[str]:
        return set(self.all_ids)

    @property
    def all_ids(self) -> list[str]:
        return list(map(str, self._column(_IDS).tolist()))

    def _cells(self, number: int, positions: Sequence[int]) -> list[str]:
        return self._cells_in(number, self._pool.rows_at(np.array(positions, int)).tolist())

    @abstractmethod
    def _cells_in(self, number: int, rows: list[int]) -> list[str]: ...

    @abstractmethod
    def _column(self, number: int) -> pd.Series: ...


class HeldItems(ItemCells):
    """Those of an evaluation in memory."""

    def __init__(self, items: Items, pool: Pool) -> None:
        super().__init__(_settings_of(items), pool)
        self._columns = _columns_of(items)

    def _cells_in(self, number: int, rows: list[int]) -> list[str]:
        return list(map(str, self._columns[number].iloc[rows].tolist()))

    def _column(self, number: int) -> pd.Series:
        return self._columns[number]


class StoredItems(ItemCells):
    """Those in a file, of which it reads only the chunks that are asked for."""

    def __init__(self, connection: sqlite3.Connection, pool: Pool) -> None:
        settings: dict[str, Any] = {}
        if has_table(connection, "cli_settings"):
            try:
                [(text,)] = connection.execute("SELECT settings FROM cli_settings").fetchall()
                settings = dict(json.loads(text))
            except (ValueError, TypeError):
                raise StorageError(_DAMAGED) from None
        super().__init__(settings, pool)
        self._connection, self._has_index = connection, settings.get("has_index", False)

    def whole(self) -> Items:
        return Items(
            id_name=self.id_name,
            ids=self._column(_IDS) if self.has_ids else None,
            needs_positions=self.needs_positions,
            carried=[(name, self._column(n)) for n, name in enumerate(self.carried_names)],
            index=self._column(_INDEX) if self._has_index else None,
            pos_label=self.pos_label,
            reused=self.reused,
        )

    def _column(self, number: int) -> pd.Series:
        chunks = range(-(-self._pool.size // _CHUNK_ROWS))
        cells = [cell for chunk in chunks for cell in self._chunk(number, chunk)]
        return pd.Series(cells, dtype=object if isinstance(cells[0], str) else np.int64)

    def _cells_in(self, number: int, rows: list[int]) -> list[str]:
        found: dict[int, str] = {}
        loaded, cells = -1, []
        for row in sorted(rows):
            chunk, offset = divmod(row, _CHUNK_ROWS)
            if chunk != loaded:
                loaded, cells = chunk, self._chunk(number, chunk)
            found[row] = str(cells[offset])
        return [found[row] for row in rows]

    def _chunk(self, number: int, chunk: int) -> list[Any]:
        query = "SELECT is_text, crc32, cells FROM cli_columns WHERE number = ? AND chunk = ?"
        for is_text, crc32, cells in self._connection.execute(query, [number, chunk]).fetchall():
            if isinstance(cells, bytes) and zlib.crc32(cells) == crc32:
                if is_text:
                    return cells.decode().split(_SEPARATOR)
                return list(np.frombuffer(cells, _INTEGERS).tolist())
        raise StorageError(_DAMAGED)


def look_up(path: Path, pool: Pool, positions: Sequence[int]) -> list[tuple[str, list[str]]]:
    """These items' ids and then their shown columns, in a short transaction of its own."""
    with transaction(path, write=False) as connection:
        items = StoredItems(connection, pool)
        return [(items.id_name, items.ids(positions)), *items.carried(positions).items()]
