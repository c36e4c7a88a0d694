"""Pictures and sounds: from a cell of the pool to something that the browser may load."""

from collections.abc import Mapping
from pathlib import Path

from skstrat._report.media_files import Folder, Kind, is_address


class Media:
    """The browser asks for a file by a number that it was given, never by a path."""

    def __init__(self, columns: Mapping[str, Kind], folder: Folder) -> None:
        self.columns, self._folder = columns, folder
        self._offered: list[tuple[str, Kind]] = []

    def describe(self, column: str, cell: str) -> dict[str, str]:
        """The address to load, or the reason why there is none."""
        kind, cell = self.columns[column], cell.strip()
        described = {"kind": kind, "name": column}
        if is_address(cell, kind):
            return described | {"address": cell}
        try:
            self._folder.locate(cell, kind)
        except LookupError as error:
            return described | {"problem": str(error)}
        self._offered.append((cell, kind))
        return described | {"address": f"files/{len(self._offered) - 1}"}

    def file(self, number: int) -> tuple[Path, str]:
        """The path and type of a file that was offered; otherwise a LookupError."""
        return self._folder.locate(*self._offered[number])
