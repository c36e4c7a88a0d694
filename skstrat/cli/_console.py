"""What a command says, and the codes that it exits with."""

import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

OK, ERROR, BELOW, UNDECIDED, INTERRUPTED = 0, 1, 3, 4, 130  # 2 is argparse's, for wrong usage

# What a terminal would obey or hide: control codes but tab and line feed, and changes of direction.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")

_SETTING = re.compile(r'\b(aim|allocation|interval|scope)="(\w+)"')
_FLAGS = {
    "and at_least": "and --at-least",
    "as random_labels": "with --random-within",
    "leave out random_labels": "leave out that flag",
    "as proxy": "as --proxy",
    "Use --interval fixed": "Fit anew with --reuse and --interval fixed",
    "estimate_by_threshold": "--by-threshold",
    "learn_from": "--learn-from",
    "other_models": "--other-model",
    "random_labels": "--random-labels",
    "review_cost": "--review-cost",
    "sample_weight": "--weight",
    "with reuse": "with --reuse",
    "update(..., overwrite=True)": "update --overwrite",
}
# Not in quotes or in a path, where the word is the user's own.
_ARGUMENT = re.compile(rf"(?<![^ ])({'|'.join(map(re.escape, _FLAGS))})(?=[ ,\[]|\.?$|\. )")


def say(*lines: str) -> None:
    """Write a result to stdout."""
    _write(sys.stdout, lines)


def warn(*lines: str) -> None:
    """Write a remark or an error to stderr."""
    _write(sys.stderr, lines)


def say_json(value: Any) -> None:
    say(json.dumps(_finite(value), allow_nan=False, default=str))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | set):
        items = sorted(value, key=repr) if isinstance(value, set) else value
        return [_finite(item) for item in items]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def emit(content: bytes) -> None:
    """Write a text file to stdout: exactly, unless that is a terminal."""
    if sys.stdout.isatty():
        say(content.decode("utf-8-sig").removesuffix("\n"))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content.decode("utf-8-sig"))


def _write(stream: TextIO, lines: Iterable[str]) -> None:
    # A console that cannot show a class's name must not fail a command that has succeeded.
    encoding = stream.encoding or "utf-8"
    for line in lines:
        inert = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], line)
        print(inert.encode(encoding, "backslashreplace").decode(encoding), file=stream)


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


def next_commands(steps: Mapping[str, str]) -> list[str]:
    """From each command, without the program's name, to what it is for."""
    rows = [[f"  skstrat {command}", f"# {why}"] for command, why in steps.items()]
    return ["", "Next:", *aligned(rows)]


def in_flags(message: str) -> str:
    """A message of the engine, with flags in place of Python's arguments."""
    message = _SETTING.sub(r"--\1 \2", message)
    return _ARGUMENT.sub(lambda found: _FLAGS[found[0]], message)
