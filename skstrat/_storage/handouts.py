"""The rows that say where a stage's items went."""

import sqlite3
from collections.abc import Sequence

from skstrat._data.handouts import Handouts


def read_handouts(connection: sqlite3.Connection, stage: int) -> Handouts:
    query = "SELECT place, position, name FROM handouts WHERE stage = ?"
    rows = connection.execute(query, [stage]).fetchall()
    return Handouts(
        digests={name for place, _, name in rows if place == "digest"},
        files={position: name for place, position, name in rows if place == "file"},
        page={position for place, position, _ in rows if place == "page"},
    )


def write_handouts(connection: sqlite3.Connection, by_stage: Sequence[Handouts]) -> None:
    connection.execute("DELETE FROM handouts")
    for stage, handouts in enumerate(by_stage):
        rows = [
            *((stage, "digest", None, digest) for digest in sorted(handouts.digests)),
            *((stage, "file", position, name) for position, name in handouts.files.items()),
            *((stage, "page", position, None) for position in sorted(handouts.page)),
        ]
        connection.executemany("INSERT INTO handouts VALUES (?, ?, ?, ?)", rows)
