"""Columns as the bytes of a file."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from skstrat._formats.formulas import guard
from skstrat._formats.parquet import parquet_bytes
from skstrat._formats.text import Cell, cell_text, native
from skstrat._formats.workbook import workbook_bytes

SUFFIXES = (".csv", ".tsv", ".xlsx", ".jsonl", ".parquet")


def table_bytes(
    columns: Mapping[str, Sequence[Cell]], suffix: str, choices: Sequence[str] = ()
) -> bytes:
    """A workbook offers ``choices`` in its last column."""
    if suffix == ".xlsx":
        return workbook_bytes(columns, choices)
    if suffix == ".parquet":
        return parquet_bytes(columns)
    if suffix == ".jsonl":
        return "".join(f"{json_text(record)}\n" for record in records_of(columns)).encode()
    separator = "\t" if suffix == ".tsv" else ","
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    content = "".join(_line(row, separator) for row in rows)
    # Excel needs the mark to see UTF-8; plain ASCII is spared it, for the sake of other tools.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def records_of(columns: Mapping[str, Sequence[Cell]]) -> list[dict[str, Cell]]:
    rows = zip(*map(native, columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def json_text(value: Any, indent: int | None = None) -> str:
    return json.dumps(value, ensure_ascii=False, indent=indent)


def _line(cells: Iterable[Cell], separator: str) -> str:
    # The writer quotes a CR inside a cell only if its own lines end in one.
    line = io.StringIO()
    csv.writer(line, delimiter=separator).writerow(guard(cell_text(cell)) for cell in cells)
    return line.getvalue().removesuffix("\r\n") + "\n"
