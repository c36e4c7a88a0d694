"""Opens a file of any supported format, which its content decides and not its name."""

import gzip
import io
import re
import zlib
from collections.abc import Collection
from pathlib import Path

from skstrat._formats.delimited import read_delimited
from skstrat._formats.encoding import to_utf8
from skstrat._formats.errors import FileError
from skstrat._formats.json_records import read_json
from skstrat._formats.limits import check_density, check_growth, check_size
from skstrat._formats.parquet import read_parquet
from skstrat._formats.table import KindOf, Table
from skstrat._formats.workbook import read_workbook

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"SQLite format 3\0": "a database or a saved evaluation",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
    b"ARROW1": "a Feather file",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\]])')
_JSON_SUFFIXES = {".json", ".jsonl", ".ndjson"}
_CODE_FENCE = re.compile(rb"\s*```\w*[ \t]*(?=[\r\n])(.*)```\s*", re.DOTALL)
_CHUNK_BYTES = 2**22
_FEW_ROWS = 3_000_000


def read_table(
    path: Path,
    kind_of: KindOf,
    *,
    encoding: str | None = None,
    known_words: Collection[str] = (),
) -> Table:
    """Read CSV, TSV, JSON Lines or JSON (any of them gzipped), Parquet or xlsx."""
    source = str(path)
    data = _read_bytes(path)
    if data.startswith(b"PAR1"):
        return read_parquet(data, source)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, source, kind_of)
    for start, what in _UNSUPPORTED.items():
        if data.startswith(start):
            raise FileError(f"{source} is {what}. Use CSV, TSV, JSON Lines, Parquet or xlsx.")

    data, notes = to_utf8(data, source, encoding, known_words)
    data = data.replace(b"\0", b"")  # Padding of fixed-width exports; pandas cuts a cell there.
    if fenced := _CODE_FENCE.fullmatch(data):
        data = fenced[1]
    if not data or data.isspace():
        raise FileError(f"{source} is empty.")
    if _JSON_START.match(data) or path.suffix.lower() in _JSON_SUFFIXES:
        table = read_json(data, source)
    else:
        table = read_delimited(data, source, kind_of)
    table.notes[:0] = notes
    return table


def _read_bytes(path: Path) -> bytes:
    try:
        check_size(str(path), n_bytes=path.stat().st_size)
        data = path.read_bytes()
    except FileNotFoundError:
        raise FileError(f"{path} does not exist.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise FileError(f"{path} cannot be read: {cause}.") from None
    return _unpack(data, str(path)) if data.startswith(b"\x1f\x8b") else data


def _unpack(data: bytes, source: str) -> bytes:
    # In pieces, because gzip records its unpacked size only modulo 4 GiB.
    packed, unpacked = io.BytesIO(data), io.BytesIO()
    n_rows = 0
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                unpacked.write(chunk)
                check_growth(source, packed.tell(), unpacked.tell())
                n_rows += max(map(chunk.count, (b"\n", b"\r", b"{")))
                check_density(source, packed.tell(), n_rows, few=_FEW_ROWS)
    except (OSError, EOFError, zlib.error):
        raise FileError(f"{source} is a damaged or incomplete gzip file.") from None
    return unpacked.getvalue()
