"""The tables of ids and shown columns, with what else `skstrat fit` was told.

A column is stored in chunks, since a row an item would take longer than reading the pool.
A file saved from Python has none of these tables, and its ids are positions.
"""

import json
import sqlite3
import zlib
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
_INTEGERS = np.dtype("<i8")
_SEPARATOR = "\0"
_DAMAGED = "The evaluation's ids or carried columns are damaged. Restore the file from a copy."


def store_items(
    connection: sqlite3.Connection, items: Items, *, pos_label: str | None, reused: str | None
) -> None:
    settings = {
        "id_name": items.id_name,
        "has_ids": items.ids is not None,
        "needs_positions": items.needs_positions,
        "carried": [name for name, _ in items.carried],
        "pos_label": pos_label,
        "reused": reused and reused.encode(errors="replace").decode(),
    }
    connection.execute("CREATE TABLE cli_settings (settings TEXT NOT NULL)")
    connection.execute("INSERT INTO cli_settings VALUES (?)", [json.dumps(settings)])
    connection.execute(
        "CREATE TABLE cli_columns (number INTEGER, chunk INTEGER, is_text INTEGER NOT NULL, "
        "crc32 INTEGER NOT NULL, cells BLOB NOT NULL, PRIMARY KEY (number, chunk))"
    )
    columns = [items.ids, *(cells for _, cells in items.carried)]
    for number, values in enumerate(columns, start=_IDS):
        if values is not None:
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


class StoredItems:
    """Looks up what the file of predictions said of items, by their positions."""

    def __init__(self, connection: sqlite3.Connection, pool: Pool) -> None:
        self._connection, self._pool = connection, pool
        settings: dict[str, Any] = {}
        if has_table(connection, "cli_settings"):
            try:
                [(text,)] = connection.execute("SELECT settings FROM cli_settings").fetchall()
                settings = dict(json.loads(text))
            except (ValueError, TypeError):
                raise StorageError(_DAMAGED) from None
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
        chunks = range(-(-self._pool.size // _CHUNK_ROWS))
        return [cell for chunk in chunks for cell in self._chunk(_IDS, chunk)]

    def _cells(self, number: int, positions: Sequence[int]) -> list[str]:
        found: dict[int, str] = {}
        loaded, cells = -1, []
        rows = self._pool.rows_at(np.array(positions, int)).tolist()
        for row in sorted(rows):
            chunk, offset = divmod(row, _CHUNK_ROWS)
            if chunk != loaded:
                loaded, cells = chunk, self._chunk(number, chunk)
            found[row] = cells[offset]
        return [found[row] for row in rows]

    def _chunk(self, number: int, chunk: int) -> list[str]:
        query = "SELECT is_text, crc32, cells FROM cli_columns WHERE number = ? AND chunk = ?"
        for is_text, crc32, cells in self._connection.execute(query, [number, chunk]).fetchall():
            if isinstance(cells, bytes) and zlib.crc32(cells) == crc32:
                if is_text:
                    return cells.decode().split(_SEPARATOR)
                return list(map(str, np.frombuffer(cells, _INTEGERS).tolist()))
        raise StorageError(_DAMAGED)


def look_up(path: Path, pool: Pool, positions: Sequence[int]) -> list[tuple[str, list[str]]]:
    """These items' ids and then their shown columns, in a short transaction of its own."""
    with transaction(path, write=False) as connection:
        items = StoredItems(connection, pool)
        return [(items.id_name, items.ids(positions)), *items.carried(positions).items()]
