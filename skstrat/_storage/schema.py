"""The tables of format version 3, and checksums that tell when they are damaged."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from itertools import repeat
from typing import Any

import numpy as np

from skstrat._data.reach import Reach
from skstrat._data.sample import Draws, Round, Sample
from skstrat._data.types import Array
from skstrat._storage.database import FORMAT_VERSION

Tables = dict[str, list[tuple[Any, ...]]]

FIRST_STAGE, REVIEW_STAGE = 0, 1

_PART_BYTES = 2**24
_REAL_COLUMNS = ("probability", "credit", "truth")
_DRAW_COLUMNS = [column.name for column in fields(Draws)]
_COUNTS = ("n_given", "n_inherited", "n_handed_out", "handed_out_at_step")
_NUMBER_TABLES = ("given", "rounds", "draws")
_SINCE_VERSION_3 = ("reach", "log")
_OF_EACH_STAGE = {
    "given": "position INTEGER, truth REAL",
    "rounds": "n_cells INTEGER, frame INTEGER, step INTEGER, largest_weight REAL, density REAL",
    "draws": ", ".join(f"{n} {'REAL' if n in _REAL_COLUMNS else 'INTEGER'}" for n in _DRAW_COLUMNS),
    "reach": "position INTEGER, truth REAL",
    "log": "time REAL, action TEXT, position INTEGER, answer TEXT, previous TEXT, labeller TEXT, "
    "note TEXT",
    "handouts": "place TEXT, position INTEGER, name TEXT",
}
_TABLES = {
    "settings": "name TEXT PRIMARY KEY, json TEXT",
    "arrays": "name TEXT, part INTEGER, data BLOB, PRIMARY KEY (name, part)",
    **{name: f"stage INTEGER, {columns}" for name, columns in _OF_EACH_STAGE.items()},
}
_FORMER_TABLES = ("cli_batches", "cli_files", "page_items")


class ChecksumError(Exception):
    pass


def create_tables(connection: sqlite3.Connection) -> None:
    for name in (*_TABLES, *_FORMER_TABLES):
        connection.execute(f"DROP TABLE IF EXISTS {name}")
    for name, columns in _TABLES.items():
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


def _rows(stage: int, *columns: Array) -> list[tuple[Any, ...]]:
    return list(zip(repeat(stage), *(column.tolist() for column in columns)))


def counts_of(sample: Sample) -> dict[str, Any]:
    """For its stage's part of the settings."""
    return {name: getattr(sample, name) for name in _COUNTS}


def tables_of(samples: Sequence[Sample], reach: Reach) -> Tables:
    """`samples` has one for each stage."""
    tables: Tables = {name: [] for name in _NUMBER_TABLES}
    for stage, sample in enumerate(samples):
        tables["given"] += _rows(stage, sample.given_position, sample.given_truth)
        tables["rounds"] += [(stage, *astuple(round_)) for round_ in sample.rounds]
        tables["draws"] += _rows(stage, *(getattr(sample.draws, name) for name in _DRAW_COLUMNS))
    return tables | {"reach": _rows(REVIEW_STAGE, reach.position, reach.truth)}


def _digest(text: str, tables: Tables) -> str:
    digest = hashlib.sha256(text.encode())
    for name in sorted(tables.keys() - {"log"}):
        # Adding 0 turns -0.0 into the 0.0 that SQLite gives back.
        digest.update((np.array(tables[name], "<f8") + 0.0).tobytes())
    if "log" in tables:
        digest.update(json.dumps(tables["log"]).encode())
    return digest.hexdigest()


def write_progress(
    connection: sqlite3.Connection, settings: dict[str, Any], tables: Tables, n_logged: int
) -> str:
    """Replace all that can change, but the log's first `n_logged` rows. Returns its digest."""
    text = json.dumps(settings)
    digest = _digest(text, tables)
    for name, rows in (tables | {"settings": [("evaluation", text), ("digest", digest)]}).items():
        n_kept = n_logged if name == "log" else 0
        if not n_kept:
            connection.execute(f"DELETE FROM {name}")
        if new := rows[n_kept:]:
            connection.executemany(f"INSERT INTO {name} VALUES (?{', ?' * (len(new[0]) - 1)})", new)
    return digest


def read_progress(
    connection: sqlite3.Connection, version: int
) -> tuple[dict[str, Any], Tables, str]:
    """The settings, the tables of answers and draws, and their digest, in any format version."""
    stored = dict(connection.execute("SELECT name, json FROM settings"))
    tables = {
        name: connection.execute(f"SELECT * FROM {name} ORDER BY rowid").fetchall()
        for name in (*_NUMBER_TABLES, *_SINCE_VERSION_3 * (version >= 3))
    }
    if _digest(stored["evaluation"], tables) != stored["digest"]:
        raise ChecksumError("the checksum of its labels is wrong")
    return json.loads(stored["evaluation"]), tables, stored["digest"]


def _columns(rows: list[tuple[Any, ...]], width: int, stage: int) -> Array:
    table = np.array(rows, float).reshape(-1, 1 + width)
    return np.asarray(table[table[:, 0] == stage, 1:].T)


def reach_of(settings: dict[str, Any], tables: Tables) -> Reach:
    position, truth = _columns(tables["reach"], 2, REVIEW_STAGE)
    return Reach(position.astype(np.int64), truth.copy(), tuple(settings["reach_sizes"]))


def sample_of(settings: dict[str, Any], tables: Tables, stage: int) -> Sample:
    """Without its frames, which are among the arrays."""
    given_position, given_truth = _columns(tables["given"], 2, stage)
    columns = _columns(tables["draws"], len(_DRAW_COLUMNS), stage)
    draws = {
        name: column.astype(float if name in _REAL_COLUMNS else np.int64)
        for name, column in zip(_DRAW_COLUMNS, columns, strict=True)
    }
    return Sample(
        given_position=given_position.astype(np.int64),
        given_truth=given_truth.copy(),
        draws=Draws(**draws),
        rounds=[Round(*row[1:]) for row in tables["rounds"] if row[0] == stage],
        **{name: settings["stages"][stage][name] for name in _COUNTS},
    )
