"""Reads JSON Lines, and JSON that is a list of objects or an object of columns."""

import json
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from skstrat._formats.errors import FileError
from skstrat._formats.limits import check_cell_length, check_gaps, check_size
from skstrat._formats.table import Table, with_header
from skstrat._formats.text import cell_text, tidy

Record = dict[str, Any]

_LIST_A_LINE = re.compile(rb"\s*\[[^\n]*\]\s*\n\s*\[")


def read_json(data: bytes, source: str) -> Table:
    """Parse UTF-8 ``data``. Rows are numbered by line, or by their place in one list."""
    if data.lstrip().startswith(b"[") and not _LIST_A_LINE.match(data):
        records = _parse(data, source, 1)
        numbers, unit = list(range(1, len(records) + 1)), "record"
    elif by_column := _records_by_column(data):
        records, numbers, unit = by_column, list(range(1, len(by_column) + 1)), "record"
    else:
        check_size(source, n_rows=data.count(b"\n"))
        lines = data.splitlines()
        numbers = [number for number, line in enumerate(lines, start=1) if line.strip()]
        records, unit = [_parse(lines[number - 1], source, number) for number in numbers], "line"
    records = [{"scores": record} if _are_scores(record) else record for record in records]
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, dict):
            raise FileError(
                f'{unit.title()} {number} of {source} is not an object such as {{"id": 1, ...}}.'
            )
    return records_table(records, numbers, source, unit)


def _are_scores(value: Any) -> bool:
    """As a pipeline gives them for one item."""
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, dict) and (first.keys() == {"label", "score"} or "logprob" in first)


def _records_by_column(data: bytes) -> list[Record]:
    """The rows of one object that holds whole columns, which is what pandas writes by default."""
    try:
        whole = json.loads(data)
    except (ValueError, RecursionError):  # JSON Lines stops here, after its first line.
        return []
    if not (whole and isinstance(whole, dict)):
        return []
    columns = [dict(enumerate(c)) if isinstance(c, list) else c for c in whole.values()]
    if not all(isinstance(c, dict) and c.keys() == columns[0].keys() for c in columns):
        return []
    return [dict(zip(whole, (c[row] for c in columns), strict=True)) for row in columns[0]]


def _parse(data: bytes, source: str, first_line: int) -> Any:
    try:
        return json.loads(data.decode())
    except json.JSONDecodeError as error:
        raise FileError(
            f"Line {first_line + error.lineno - 1} of {source} is not valid JSON ({error.msg}, "
            f"at character {error.colno}). Write one object a line, or one list of objects."
        ) from None
    except RecursionError:
        raise FileError(f"Line {first_line} of {source} is nested too deeply.") from None


def records_table(
    records: Sequence[Record], numbers: Sequence[int], source: str, unit: str
) -> Table:
    """One column a key. The values become text here: pandas would round long ids."""
    names = list(dict.fromkeys(name for record in records for name in record))
    check_size(source, n_columns=len(names))
    check_gaps(source, len(records), len(names), sum(map(len, records)))
    texts = [[cell_text(record.get(name)) for record in records] for name in names]
    check_cell_length(source, max((max(map(len, cells)) for cells in texts), default=0))
    body = pd.DataFrame(dict(enumerate(texts)), index=numbers, dtype=object)
    table = with_header(source, names, body, 0)
    table.unit = unit
    for name, cells in zip(names, texts, strict=True):
        rows = zip(numbers, records, cells, strict=True) if "" in cells else ()
        table.nulls[tidy(name)] = [n for n, own, cell in rows if not cell and own.get(name) != ""]
    return table
