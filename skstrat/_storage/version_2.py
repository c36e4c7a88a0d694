"""Read a file of format version 2 as one of version 3. Nothing here touches the file."""

import sqlite3
from typing import Any

from skstrat._data.handouts import Handouts
from skstrat._storage.database import has_table
from skstrat._storage.schema import FIRST_STAGE, Tables

_OF_A_STAGE = (
    *("budget", "random_state"),
    *("n_given", "n_inherited", "n_handed_out", "handed_out_at_step"),
)


def migrated(settings: dict[str, Any], tables: Tables) -> tuple[dict[str, Any], Tables]:
    # Without n_given, the labels given beside reused ones show by their probability and credit.
    inherited = tables["draws"][: settings["n_inherited"]]
    n_late = sum(1 for row in inherited if row[3:5] == (1, 0))
    settings = {"n_given": len(tables["given"]) + n_late} | settings
    stage = {name: settings.pop(name) for name in _OF_A_STAGE}
    seed = settings["params"].get("random_state")
    added = {"stages": [stage], "reach_sizes": [], "source": None, "seed": seed}
    staged = {name: [(FIRST_STAGE, *row) for row in rows] for name, rows in tables.items()}
    return settings | added, staged | {"reach": [], "log": []}


def read_handouts(connection: sqlite3.Connection) -> Handouts:
    """Each of its tables was made when it was first written to."""

    def rows(table: str) -> list[Any]:
        is_there = has_table(connection, table)
        return connection.execute(f"SELECT * FROM {table}").fetchall() if is_there else []

    return Handouts(
        digests={digest for (digest,) in rows("cli_batches")},
        files=dict(rows("cli_files")),
        page={position for (position,) in rows("page_items")},
    )
