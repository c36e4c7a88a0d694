"""Reads CSV and TSV."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, pandas_dtype

from skstrat._formats.errors import FileError
from skstrat._formats.limits import (
    MAX_CELL_LENGTH,
    MAX_COLUMNS,
    cell_too_long,
    check_gaps,
    check_size,
)
from skstrat._formats.numbers import marks_of
from skstrat._formats.table import (
    HEADER_LIMIT,
    HEADER_ROWS,
    KindOf,
    Table,
    find_header,
    header_score,
    with_header,
)
from skstrat._formats.text import as_decimal

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(rb'"?sep=(.)"?[,;\t]*\r?\n', re.IGNORECASE)
_SCAN_BYTES = 2**18


def read_delimited(data: bytes, source: str, kind_of: KindOf) -> Table:
    """Parse UTF-8 ``data``. Rows are numbered as a spreadsheet shows them."""
    _check_line_lengths(data, source)
    usual_limit = csv.field_size_limit(MAX_CELL_LENGTH)
    try:
        return _read(data, source, kind_of)
    except csv.Error as error:
        if not _is_too_long(error):
            raise
        raise FileError(f"{cell_too_long(source)} Or does a quote never close?") from None
    finally:
        csv.field_size_limit(usual_limit)


def _check_line_lengths(data: bytes, source: str) -> None:
    """Leaps from one line end to the last one in reach, so it reads almost nothing."""
    start = 0
    while (end := start + MAX_CELL_LENGTH + 1) <= len(data):
        last = data.rfind(b"\n", start, end)
        if last < 0 and (last := data.rfind(b"\r", start, end)) < 0:
            raise cell_too_long(source)
        start = last + 1


def _is_too_long(error: csv.Error) -> bool:
    return "field limit" in str(error)


def _read(data: bytes, source: str, kind_of: KindOf) -> Table:
    declared = _SEPARATOR_LINE.match(data)
    if declared:
        data = data[declared.end() :]
    separators = declared[1].decode() if declared else _SEPARATORS
    separator = max(separators, key=lambda candidate: _fit_of(data, candidate, kind_of))
    n_lines = _count(data, "\n") or _count(data, "\r")
    check_size(source, n_rows=n_lines - 1)

    try:
        table, n_rows = _parse(data, source, separator, csv.QUOTE_MINIMAL, kind_of, n_lines)
        # A stray quote swallows the rows up to the next one, and pandas does not mind.
        if n_rows < n_lines + (not data.endswith((b"\n", b"\r"))):
            _check_quotes(data, source, separator)
    except _QuoteError:
        if separator != "\t":
            raise
        # Many programs write TSV with no quoting, so that a quote is just a character.
        table, _ = _parse(data, source, separator, csv.QUOTE_NONE, kind_of, n_lines)
    if separator == ";":
        table.decimal_mark = ""
    return table


class _QuoteError(FileError):
    """A quoted cell does not end where it should."""


def _count(data: bytes, character: str) -> int:
    """Three times as fast as ``bytes.count`` where lines are short."""
    codes = np.frombuffer(data, dtype=np.uint8)
    parts = (codes[start : start + _SCAN_BYTES] for start in range(0, len(codes), _SCAN_BYTES))
    return int(sum(np.count_nonzero(part == ord(character)) for part in parts))


def _records(data: bytes, separator: str, **options: Any) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, **options)


def _fit_of(data: bytes, separator: str, kind_of: KindOf) -> tuple[int, bool, int]:
    """How well a separator explains the first rows: known names, even rows, many columns."""
    rows = _first_rows(data, separator, csv.QUOTE_MINIMAL)
    if not rows:
        return 0, False, 0
    header, *body = rows[find_header(rows, kind_of) :]
    is_even = all(len(row) == len(header) for row in body if len(row) > 1)
    return header_score(header, kind_of), is_even, len(header)


def _first_rows(data: bytes, separator: str, quoting: int) -> list[list[str]]:
    """Empty if all are blank. A row may be endless, so each is cut past the limit on columns."""
    records = islice(_records(data, separator, quoting=quoting), HEADER_ROWS)
    rows = [row[: MAX_COLUMNS + 1] for row in records]
    return rows if any(cell.strip() for row in rows for cell in row) else []


def _parse(
    data: bytes, source: str, separator: str, quoting: int, kind_of: KindOf, n_lines: int
) -> tuple[Table, int]:
    """The table, and how many rows the file has in all."""
    rows = _first_rows(data, separator, quoting)
    if not rows:
        raise FileError(f"{source} has no header in its first {HEADER_ROWS} rows.")
    n_above = find_header(rows, kind_of)
    header, *sample = rows[n_above:]
    check_size(source, n_columns=len(header))
    check_gaps(source, n_lines, len(header), len(data))
    start = _offset_of_row(data, separator, quoting, n_above)
    types, decimal = _column_types(data, separator, header, sample, kind_of)

    def read(types: dict[int, Any], **options: Any) -> pd.DataFrame:
        stream = io.BytesIO(data)
        stream.seek(start)
        kinds = {column: _quickest(dtype) for column, dtype in types.items() if dtype is not None}
        body = pd.read_csv(
            stream,
            sep=separator,
            decimal=decimal,
            quoting=quoting,
            header=0,
            names=range(len(header)),
            dtype=kinds,
            keep_default_na=False,  # "NA" may be a class, an id or a country.
            na_values={column: [""] for column, dtype in types.items() if dtype is float},
            skip_blank_lines=False,  # They count in the row numbers.
            skipinitialspace=True,
            **options,
        )
        return body.astype({column: str for column in kinds if kinds[column] is not types[column]})

    body = None
    # pandas would take surplus cells of the first row for an index, and shift every column.
    if not (sample and len(sample[0]) > len(header)):
        with suppress(pd.errors.ParserError):  # The checks below find the row and the cause.
            body = _read_typed(read, types)
    if body is None:
        _check_quotes(data, source, separator, quoting)
        _check_widths(data, source, separator, quoting, n_above, len(header), kind_of)
        body = read(dict.fromkeys(range(len(header)), str), usecols=range(len(header)))
    body.index = pd.RangeIndex(n_above + 2, n_above + 2 + len(body))
    return with_header(source, header, body, n_above), n_above + 1 + len(body)


def _quickest(dtype: Any) -> Any:
    """Where pandas holds text in pyarrow, asking for that type spares an object a cell."""
    if dtype is str and getattr(pandas_dtype("str"), "storage", None) == "pyarrow":
        return "large_string[pyarrow]"
    return dtype


def _offset_of_row(data: bytes, separator: str, quoting: Any, n_above: int) -> int:
    """Where a row starts. The ``skiprows`` of pandas miscounts empty rows that end in CR."""
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    sizes = []

    def measured() -> Iterator[str]:
        for line in lines:
            sizes.append(len(line.encode()))
            yield line

    reader = csv.reader(measured(), delimiter=separator, skipinitialspace=True, quoting=quoting)
    list(islice(reader, n_above))
    return sum(sizes)


def _column_types(
    data: bytes, separator: str, header: list[str], sample: list[list[str]], kind_of: KindOf
) -> tuple[dict[int, Any], str]:
    """The quickest type for each column that loses nothing, and the decimal mark of its floats.

    None leaves it to pandas, which is several times faster than when it is asked for text.
    """
    has_padded_number = cache(partial(_has_padded_number, data, separator))
    types: dict[int, Any] = {}
    decimal = ""
    for column, name in enumerate(header):
        cells = [row[column] if column < len(row) else "" for row in sample]
        mark = marks_of(cells, "").decimal if kind_of(name) == "number" else ""
        is_bare = set("".join(cells)) & set(".,%") == {mark}
        if is_bare and mark != separator and decimal in ("", mark):
            types[column], decimal = float, mark
        elif any(map(_is_word, cells)) or (
            all(map(str.isdecimal, cells)) and not has_padded_number()
        ):
            types[column] = None
        else:
            types[column] = str
    return types, decimal or "."


def _is_word(cell: str) -> bool:
    return cell.lower() not in ("", "true", "false") and as_decimal(cell.strip()) is None


def _read_typed(read: Callable[[dict[int, Any]], pd.DataFrame], types: dict[int, Any]) -> Any:
    """Read with the given types, and again as text if a cell further down does not fit."""
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            body = read(types)
        if all(_is_as_written(body[column]) for column in types if types[column] is None):
            return body
    except pd.errors.ParserError:
        raise
    except (ValueError, TypeError):
        pass
    return read(dict.fromkeys(types, str))


def _is_as_written(column: pd.Series) -> bool:
    return bool(column.dtype == np.int64 or infer_dtype(column, skipna=False) == "string")


def _has_padded_number(data: bytes, separator: str) -> bool:
    """Whether some cell may be like 007 or +7, which reading it as a number would change."""
    for start in range(0, len(data), _SCAN_BYTES):
        part = np.frombuffer(data[start : start + _SCAN_BYTES + 2], dtype=np.uint8)
        before, first, second = part[:-2], part[1:-1], part[2:]
        is_padding = (first == ord("0")) | (first == ord("+"))
        # Line ends, quotes, spaces and the plus sign all sort before the comma.
        starts_cell = (before < ord(",")) | (before == ord("-")) | (before == ord(separator))
        if (is_padding & starts_cell & (second - ord("0") < 10)).any():
            return True
    return False


def _check_quotes(
    data: bytes, source: str, separator: str, quoting: int = csv.QUOTE_MINIMAL
) -> None:
    n_read = 0
    try:
        for _ in _records(data, separator, quoting=quoting, strict=True):
            n_read += 1
    except csv.Error as error:
        if _is_too_long(error):
            raise
        raise _QuoteError(
            f'Row {n_read + 1} of {source} opens a quote (") that does not close at the end of '
            'its cell. Inside a quoted cell, write a quote as two ("").'
        ) from None


def _check_widths(
    data: bytes,
    source: str,
    separator: str,
    quoting: int,
    n_above: int,
    width: int,
    kind_of: KindOf,
) -> None:
    for number, row in enumerate(_records(data, separator, quoting=quoting), start=1):
        if number > n_above and any(cell.strip() for cell in row[width:]):
            if number > HEADER_ROWS and header_score(row, kind_of) > 1:
                raise FileError(f"Row {number} of {source} seems to be the header. {HEADER_LIMIT}")
            raise FileError(
                f"Row {number} of {source} has {len(row)} cells, but the header has {width}. "
                f"Put quotes around any text or number that contains {separator!r}."
            )
