"""Reads and writes Parquet, through the optional pyarrow."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.limits import SMALL_BYTES, check_cell_length, check_size
from skstrat._formats.table import Table, with_header
from skstrat._formats.text import Cell, Nested, cell_text, native, tidy


def _pyarrow() -> Any:
    try:
        import pyarrow
        import pyarrow.compute
        import pyarrow.parquet
    except ImportError:
        raise FileError("Parquet files need pyarrow: pip install 'skstrat[parquet]'") from None
    return pyarrow


def read_parquet(data: bytes, source: str) -> Table:
    pa = _pyarrow()
    try:
        _check_unpacked_size(data, source, pa)
        stored = pa.parquet.ParquetFile(pa.BufferReader(data)).read()
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise FileError(f"{source} is damaged, or is not a Parquet file ({error}).") from error
    return _table(stored, source, pa)


def _check_unpacked_size(data: bytes, source: str, pa: Any) -> None:
    metadata = pa.parquet.read_metadata(pa.BufferReader(data))
    check_size(source, n_rows=metadata.num_rows, n_columns=metadata.num_columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    check_size(source, n_bytes=sum(max(c.total_uncompressed_size, c.num_values) for c in chunks))
    if len(data) > SMALL_BYTES:
        return
    # A text that is stored once may stand in every row, so measure it before it is copied there.
    texts = list({c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"})
    file = pa.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
    n_bytes = 0
    for column in file.read([name for name in texts if name in file.schema_arrow.names]).columns:
        for part in column.chunks if pa.types.is_dictionary(column.type) else ():
            lengths = pa.compute.binary_length(part.dictionary).take(part.indices)
            n_bytes += pa.compute.sum(lengths).as_py() or 0
    check_size(source, n_bytes=n_bytes)


def parquet_files(folder: Path) -> tuple[list[Path], list[str]]:
    """The files that hold rows, with part.9 before part.10, and the names of any other files."""
    pa, found, others = _pyarrow(), {}, []
    for file in sorted(folder.rglob("*"), key=_natural_order):
        name = file.relative_to(folder)
        # Spark and others keep unfinished work and markers under such names.
        if not file.is_file() or any(part.startswith(("_", ".")) for part in name.parts):
            continue
        try:
            metadata = pa.parquet.read_metadata(file)
        except (pa.ArrowException, OSError) as error:
            if file.suffix.lower() in (".parquet", ".parq", ".pq"):
                raise FileError(f"{file} is damaged, or is not a Parquet file.") from error
            others.append(str(name))
        else:
            if metadata.num_rows:
                found[file] = set(metadata.schema.to_arrow_schema().names)
    if not found:
        raise FileError(f"{folder} is a folder without rows in Parquet files.")
    first = next(iter(found))
    for file, names in found.items():
        if differing := [n for n in sorted(names ^ found[first]) if not n.startswith("__")]:
            raise FileError(f"Only one of {first} and {file} has the columns {listed(differing)}.")
    return list(found), others


def _natural_order(file: Path) -> list[Any]:
    return [int(s) if i % 2 else s for i, s in enumerate(re.split(r"([0-9]+)", str(file)))]


def frame_table(frame: pd.DataFrame, source: str) -> Table:
    """Rows that were read from Parquet files in another way."""
    pa = _pyarrow()
    return _table(pa.Table.from_pandas(frame, preserve_index=False), source, pa)


def _table(stored: Any, source: str, pa: Any) -> Table:
    columns, notes = _named_range_index(stored)
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        if "binary" in str(column.type) and not _is_text(column, pa):
            notes.append(f"Left out the column {quoted(name)}, which holds binary data.")
        elif not name.startswith("__index_level_"):
            columns[name] = _convert(column, source, pa)
    body = pd.DataFrame(dict(enumerate(columns.values())))
    body.index = pd.RangeIndex(1, len(body) + 1)
    table = with_header(source, list(columns), body, 0)
    table.notes += notes
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        if "string" in str(column.type):
            table.nulls[tidy(name)] = body.index[column.is_null().to_numpy()]
    return table


def _named_range_index(stored: Any) -> tuple[dict[str, Any], list[str]]:
    """pandas saves an evenly spaced index as metadata, which goes stale when rows are cut."""
    columns, notes = {}, []
    for index in (stored.schema.pandas_metadata or {}).get("index_columns", []):
        if not isinstance(index, dict) or not index["name"]:
            continue
        name, values = str(index["name"]), range(index["start"], index["stop"], index["step"])
        if len(values) == stored.num_rows:
            columns[name] = pd.Series(values)
        elif name not in stored.column_names:
            notes.append(f"Left out the index {quoted(name)}, which was saved for other rows.")
    return columns, notes


def _is_text(column: Any, pa: Any) -> bool:
    """Some programs store text as bytes."""
    try:
        column.cast(pa.large_string())
    except pa.ArrowException:
        return False
    return True


def _convert(column: Any, source: str, pa: Any) -> Any:
    kind = column.type
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and not column.null_count):
        return column.to_pandas()
    if not pa.types.is_nested(kind) and ("string" in str(kind) or "binary" in str(kind)):
        texts = column.cast(pa.large_string()).fill_null("")
        check_cell_length(source, pa.compute.max(pa.compute.binary_length(texts)).as_py() or 0)
        return texts.to_pandas()
    values = column.to_pylist()
    if pa.types.is_map(kind) and not pa.types.is_floating(kind.item_type):  # not one of scores
        values = [None if pairs is None else dict(pairs) for pairs in values]
    return pd.Series(list(map(cell_text, values)), dtype=object)


def parquet_bytes(columns: Mapping[str, Sequence[Cell]]) -> bytes:
    pa = _pyarrow()
    stream = pa.BufferOutputStream()
    pa.parquet.write_table(pa.table({n: _stored(c, pa) for n, c in columns.items()}), stream)
    return bytes(stream.getvalue())


def _stored(cells: Sequence[Cell], pa: Any) -> Any:
    """Lists and structs where Arrow holds them unchanged, and else their text."""
    if not any(isinstance(cell, Nested) for cell in cells):
        return cells
    values = [list(map(_as_struct, v)) if isinstance(v, list) else v for v in native(cells)]
    with suppress(pa.ArrowException, OverflowError):
        column = pa.array(values)
        can_be_written = "struct<>" not in str(column.type)
        if can_be_written and _without_nulls(column.to_pylist()) == values:
            return column
    return [cell or None for cell in cells]


def _as_struct(part: Any) -> Any:
    """The entries of a list have one type, which an entity's three have not."""
    is_span = isinstance(part, list) and len(part) == 3 and type(part[0]) is type(part[1]) is int
    return dict(zip(("start", "end", "label"), part, strict=True)) if is_span else part


def _without_nulls(value: Any) -> Any:
    """Arrow gives each struct the keys of all the others."""
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items() if inner is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value
