"""The tables of format version 2, and checksums that tell when they are damaged."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from dataclasses import astuple, fields
from typing import Any

import numpy as np

from skstrat._data.sample import Draws, Round, Sample
from skstrat._data.types import Array
from skstrat._storage.database import FORMAT_VERSION

Tables = dict[str, list[tuple[Any, ...]]]

_PART_BYTES = 2**24
_REAL_COLUMNS = ("probability", "credit", "truth")
_DRAW_COLUMNS = [column.name for column in fields(Draws)]
_COUNTS = ("n_given", "n_inherited", "n_handed_out", "handed_out_at_step")
_TABLES = {
    "settings": "name TEXT PRIMARY KEY, json TEXT",
    "arrays": "name TEXT, part INTEGER, data BLOB, PRIMARY KEY (name, part)",
    "given": "position INTEGER, truth REAL",
    "rounds": "n_cells INTEGER, frame INTEGER, step INTEGER, largest_weight REAL, density REAL",
    "draws": ", ".join(f"{n} {'REAL' if n in _REAL_COLUMNS else 'INTEGER'}" for n in _DRAW_COLUMNS),
}


class ChecksumError(Exception):
    pass


def create_tables(connection: sqlite3.Connection) -> None:
    for name, columns in _TABLES.items():
        connection.execute(f"DROP TABLE IF EXISTS {name}")
        connection.execute(f"CREATE TABLE {name} ({columns})")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _little_endian(array: Array) -> Array:
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<"))


def _parts(array: Array) -> Iterator[memoryview]:
    data = _little_endian(array).reshape(-1).view(np.uint8)
    return (data[start : start + _PART_BYTES].data for start in range(0, len(data), _PART_BYTES))


def describe(array: Array) -> dict[str, Any]:
    checksum = 0
    for part in _parts(array):
        checksum = zlib.crc32(part, checksum)
    dtype = array.dtype.newbyteorder("<").str
    return {"dtype": dtype, "shape": list(array.shape), "crc32": checksum}


def write_arrays(connection: sqlite3.Connection, arrays: dict[str, Array]) -> None:
    for name, array in arrays.items():
        rows = ((name, number, part) for number, part in enumerate(_parts(array)))
        connection.executemany("INSERT INTO arrays VALUES (?, ?, ?)", rows)


def read_arrays(connection: sqlite3.Connection, described: dict[str, Any]) -> dict[str, Array]:
    arrays = {}
    for name, description in described.items():
        parts = connection.execute("SELECT data FROM arrays WHERE name = ? ORDER BY part", (name,))
        data = bytearray().join(part for (part,) in parts)
        if zlib.crc32(data) != description["crc32"]:
            raise ChecksumError(f"the checksum of {name} is wrong")
        arrays[name] = np.frombuffer(data, description["dtype"]).reshape(description["shape"])
    return arrays


def _rows(*columns: Array) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _digest(text: str, tables: Tables) -> str:
    digest = hashlib.sha256(text.encode())
    for name in sorted(tables):
        # Adding 0 turns -0.0 into the 0.0 that SQLite gives back.
        digest.update((np.array(tables[name], "<f8") + 0.0).tobytes())
    return digest.hexdigest()


def write_progress(connection: sqlite3.Connection, settings: dict[str, Any], sample: Sample) -> str:
    """Replace all that can change, and return its digest."""
    text = json.dumps(settings | {name: getattr(sample, name) for name in _COUNTS})
    tables = {
        "given": _rows(sample.given_position, sample.given_truth),
        "rounds": [astuple(round_) for round_ in sample.rounds],
        "draws": _rows(*(getattr(sample.draws, name) for name in _DRAW_COLUMNS)),
    }
    digest = _digest(text, tables)
    for name, rows in (tables | {"settings": [("evaluation", text), ("digest", digest)]}).items():
        connection.execute(f"DELETE FROM {name}")
        if rows:
            connection.executemany(
                f"INSERT INTO {name} VALUES (?{', ?' * (len(rows[0]) - 1)})", rows
            )
    return digest


def read_progress(connection: sqlite3.Connection) -> tuple[dict[str, Any], Tables, str]:
    """The settings, the tables of answers and draws, and their digest, in any format version."""
    stored = dict(connection.execute("SELECT name, json FROM settings"))
    tables = {
        name: connection.execute(f"SELECT * FROM {name} ORDER BY rowid").fetchall()
        for name in ("given", "rounds", "draws")
    }
    if _digest(stored["evaluation"], tables) != stored["digest"]:
        raise ChecksumError("the checksum of its labels is wrong")
    return json.loads(stored["evaluation"]), tables, stored["digest"]


def sample_of(settings: dict[str, Any], tables: Tables) -> Sample:
    """Without its frames, which are among the arrays."""
    given = np.array(tables["given"], float).reshape(-1, 2)
    columns = np.array(tables["draws"], float).reshape(-1, len(_DRAW_COLUMNS)).T
    draws = {
        name: column.astype(float if name in _REAL_COLUMNS else np.int64)
        for name, column in zip(_DRAW_COLUMNS, columns, strict=True)
    }
    if "n_given" not in settings:  # An older file shows those beside reused ones by their credit.
        is_late = (draws["credit"] == 0) & (draws["probability"] == 1)
        settings = settings | {
            "n_given": len(given) + int(is_late[: settings["n_inherited"]].sum())
        }
    return Sample(
        given_position=given[:, 0].astype(np.int64),
        given_truth=given[:, 1].copy(),
        draws=Draws(**draws),
        rounds=[Round(*row) for row in tables["rounds"]],
        **{name: settings[name] for name in _COUNTS},
    )
