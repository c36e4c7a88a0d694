"""Small copies of items' pictures, to stand inside the report."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from xml.etree.ElementTree import Element

from skstrat._report.markup import tag
from skstrat._report.media_files import Folder, is_address
from skstrat._report.subject import shortened

_PIXELS = 256
_MOST_BYTES = 50_000  # of a picture that goes in as it is
_LONGEST_REASON = 300
_FORMATS = {"AVIF", "BMP", "GIF", "JPEG", "PNG", "TIFF", "WEBP"}  # others may start a program


@dataclass(frozen=True)
class Pictures:
    columns: Sequence[str]
    folder: Folder

    def show(self, column: str, cell: str) -> Element:
        """The picture, or the reason why there is none."""
        try:
            return tag("img", src=self._source(cell.strip()), alt=f"The item's {column}")
        except LookupError as error:
            return tag("p", tag("span", f"No {column}: "), shortened(str(error), _LONGEST_REASON))

    def _source(self, cell: str) -> str:
        if is_address(cell, "image"):
            if cell[:5].lower() == "data:" and len(cell) <= _MOST_BYTES:
                return cell
            raise LookupError("The report shows files, and loads nothing from an address.")
        path, media_type = self.folder.locate(cell, "image")
        try:
            content, media_type = _small(path, media_type)
        except OSError:
            raise LookupError(f"{cell} cannot be read as a picture.") from None
        return f"data:{media_type};base64,{b64encode(content).decode()}"


def _small(path: Path, media_type: str) -> tuple[bytes, str]:
    advice = ""
    if media_type != "image/svg+xml":
        try:
            return _thumbnail(path), "image/jpeg"
        except ImportError:
            advice = " To have it made smaller, pip install pillow."
    if path.stat().st_size > _MOST_BYTES:
        raise LookupError(f"{path.name} is too large for the report.{advice}")
    return path.read_bytes(), media_type


def _thumbnail(path: Path) -> bytes:
    """Upright, on white, and without what the camera noted, such as its place."""
    from PIL import Image, ImageOps

    Image.init()
    try:
        with Image.open(path, formats=sorted(_FORMATS & set(Image.OPEN))) as whole:
            whole.draft(None, (_PIXELS, _PIXELS))
            picture = ImageOps.exif_transpose(whole)
            if picture.mode.startswith("I;16"):  # Converting would cut off all but the darkest.
                picture = picture.convert("I").point(lambda level: level / 257)
            picture = picture.convert("RGBA")
    except (ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise OSError from error
    picture.thumbnail((_PIXELS, _PIXELS))
    on_white, content = Image.new("RGB", picture.size, "white"), BytesIO()
    on_white.paste(picture, mask=picture)
    on_white.save(content, "JPEG", quality=85)
    return content.getvalue()
