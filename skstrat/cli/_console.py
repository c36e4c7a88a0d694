"""What a command says, and the codes that it exits with."""

import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

OK, ERROR, BELOW, UNDECIDED, INTERRUPTED = 0, 1, 3, 4, 130  # 2 is argparse's, for wrong usage


def say(*lines: str) -> None:
    """Write a result to stdout."""
    _write(sys.stdout, lines)


def warn(*lines: str) -> None:
    """Write a remark or an error to stderr."""
    _write(sys.stderr, lines)


def _write(stream: TextIO, lines: Iterable[str]) -> None:
    # A console that cannot show a class's name must not fail a command that has succeeded.
    encoding = stream.encoding or "utf-8"
    for line in lines:
        print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def aligned(rows: Sequence[Sequence[str]], *, numbers: bool = False) -> list[str]:
    """Rows as lines of columns. With ``numbers``, all but the first column align right."""
    cells = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if numbers and column else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
