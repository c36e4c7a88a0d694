"""Which files the labelling page and the report may show: pictures and sounds inside one folder."""

import mimetypes
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from skstrat._formats.errors import listed, quoted
from skstrat._formats.text import name_key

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


def columns_named(wanted: str | Sequence[str], names: Sequence[str]) -> list[str]:
    return [_column(name, names) for name in ([wanted] if isinstance(wanted, str) else wanted)]


def _column(name: str, names: Sequence[str]) -> str:
    found = [name] if name in names else [own for own in names if name_key(own) == name_key(name)]
    if len(found) != 1:
        raise ValueError(
            f"The evaluation has no column {quoted(name)}. It shows {listed(names, 30)}; "
            "fit --keep chooses them."
        )
    return found[0]


def is_address(cell: str, kind: Kind) -> bool:
    return cell.lower().startswith(("http://", "https://", f"data:{kind}/"))


class Folder:
    def __init__(self, path: str | PathLike[str]) -> None:
        if not Path(path).is_dir():
            raise ValueError(f"--folder {path} is not a folder.")
        self.path = Path(path).resolve()

    def locate(self, cell: str, kind: Kind) -> tuple[Path, str]:
        """The file's path and media type; otherwise a LookupError that says why not."""
        if not cell:
            raise LookupError("The cell is empty.")
        path = self._inside(cell)
        suffix = Path(cell).suffix.lower()
        media_type = _TYPES.get(suffix) or mimetypes.guess_type(f"file{suffix}")[0] or ""
        if not media_type.startswith(f"{kind}/"):
            raise LookupError(f"{cell} does not end like the name of {_NOUNS[kind]}.")
        return path, media_type

    def _inside(self, cell: str) -> Path:
        # It names no more of the path, since a report goes to other people.
        folder, advice = f"the folder {self.path.name}", "Choose the right one with --folder."
        for spelling in (cell, cell.replace("\\", "/")):  # The pool may come from Windows.
            try:
                path = (self.path / spelling).resolve()
                if not path.is_relative_to(self.path):
                    raise LookupError(f"{cell} leads out of {folder}. {advice}")
                if path.is_file():
                    return path
            except (OSError, ValueError, RuntimeError):  # too long, a null byte, a loop of links
                break
        raise LookupError(f"There is no file {cell} in {folder}. {advice}")
