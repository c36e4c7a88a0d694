"""Pictures and sounds: from a cell of the pool to something that the browser may load."""

import mimetypes
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

Kind = Literal["image", "audio"]

# Python's own table of types lacks these on some systems, or calls them video.
_TYPES = {
    ".avif": "image/avif",
    ".webp": "image/webp",
    ".flac": "audio/flac",
    ".m4a": "audio/mp4",
    ".mp4": "audio/mp4",
    ".oga": "audio/ogg",
    ".ogg": "audio/ogg",
    ".opus": "audio/ogg",
    ".weba": "audio/webm",
    ".webm": "audio/webm",
}
_NOUNS = {"image": "a picture", "audio": "a sound"}


class Media:
    """The browser asks for a file by a number that it was given, never by a path."""

    def __init__(self, columns: Mapping[str, Kind], folder: Path) -> None:
        self.columns = columns
        self._folder = folder.resolve()
        self._offered: list[tuple[str, Kind]] = []

    def describe(self, column: str, cell: str) -> dict[str, str]:
        """The address to load, or the reason why there is none."""
        kind, cell = self.columns[column], cell.strip()
        described = {"kind": kind, "name": column}
        if cell.lower().startswith(("http://", "https://", f"data:{kind}/")):
            return described | {"address": cell}
        try:
            self._locate(cell, kind)
        except LookupError as error:
            return described | {"problem": str(error)}
        self._offered.append((cell, kind))
        return described | {"address": f"files/{len(self._offered) - 1}"}

    def file(self, number: int) -> tuple[Path, str]:
        """The path and type of a file that was offered; otherwise a LookupError."""
        return self._locate(*self._offered[number])

    def _locate(self, cell: str, kind: Kind) -> tuple[Path, str]:
        if not cell:
            raise LookupError("The cell is empty.")
        path = self._inside_folder(cell)
        suffix = Path(cell).suffix.lower()
        media_type = _TYPES.get(suffix) or mimetypes.guess_type(f"file{suffix}")[0] or ""
        if not media_type.startswith(f"{kind}/"):
            raise LookupError(f"{cell} does not end like the name of {_NOUNS[kind]}.")
        return path, media_type

    def _inside_folder(self, cell: str) -> Path:
        advice = "Start the page again with the right --folder."
        for spelling in (cell, cell.replace("\\", "/")):  # The pool may come from Windows.
            try:
                path = (self._folder / spelling).resolve()
                if not path.is_relative_to(self._folder):
                    raise LookupError(f"{cell} leads out of {self._folder}. {advice}")
                if path.is_file():
                    return path
            except (OSError, ValueError, RuntimeError):  # too long, a null byte, a loop of links
                break
        raise LookupError(f"There is no file {cell} in {self._folder}. {advice}")
