"""The tables that say where items went: into which batch file, or to the page.

Each is made when it is first written to.
"""

import hashlib
import sqlite3
from collections.abc import Sequence

from skstrat._storage.database import has_table


class Handouts:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def note_batch(self, content: bytes) -> None:
        """Remember a batch file, so that it can be told from one that somebody worked on."""
        self._connection.execute("CREATE TABLE IF NOT EXISTS cli_batches (sha256 TEXT PRIMARY KEY)")
        digest = hashlib.sha256(content).hexdigest()
        self._connection.execute("INSERT OR IGNORE INTO cli_batches VALUES (?)", [digest])

    def is_untouched_batch(self, content: bytes) -> bool:
        digest = hashlib.sha256(content).hexdigest()
        query = "SELECT 1 FROM cli_batches WHERE sha256 = ?"
        return has_table(self._connection, "cli_batches") and any(
            self._connection.execute(query, [digest])
        )

    def note_batch_file(self, first_position: int, name: str) -> None:
        self._connection.execute(
            "CREATE TABLE IF NOT EXISTS cli_files (first_position INTEGER PRIMARY KEY, name TEXT)"
        )
        row = [first_position, name.encode(errors="replace").decode()]
        self._connection.execute("INSERT OR REPLACE INTO cli_files VALUES (?, ?)", row)

    def batch_files(self) -> dict[int, str]:
        """The name that each batch was written under, by the position of its first item."""
        query = "SELECT first_position, name FROM cli_files"
        return (
            dict(self._connection.execute(query))
            if has_table(self._connection, "cli_files")
            else {}
        )

    def on_page(self) -> set[int]:
        """The positions that the labelling page has taken."""
        query = "SELECT position FROM page_items"
        rows = self._connection.execute(query) if has_table(self._connection, "page_items") else ()
        return {position for (position,) in rows}

    def note_on_page(self, positions: Sequence[int]) -> None:
        execute = self._connection.execute
        execute("CREATE TABLE IF NOT EXISTS page_items (position INTEGER PRIMARY KEY)")
        for position in positions:
            execute("INSERT OR IGNORE INTO page_items VALUES (?)", [position])
