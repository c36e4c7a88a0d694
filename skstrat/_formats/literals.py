"""A list, set or dict in a cell: as JSON, also in a code fence, or as Python or NumPy print it."""

import ast
import json
import re
import warnings
from contextlib import suppress
from typing import Any

from skstrat._data.frozen import LARGEST_ANSWER, TOO_LARGE

_START = re.compile(r"\s*(?:```|[\[{]|\([^\w\s]|\(\d|(?:frozen)?set\(|array\()")
_FENCE = re.compile(r"```[a-zA-Z]*(.*)```", re.DOTALL)
# NumPy prints no commas, and Python would take ['a' 'b'] for ['ab'].
_PRINTED = re.compile(
    r"""(?P<text>'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?)"""
    r"""|(?P<comma>(?<=[\w'".\])}])\s++(?=[\w'"\[({-]))"""
    r"|(?P<empty>\b(?:frozen)?set\(\))"
    r"|(?P<gap>\bnan\b|<NA>)"
    r"|\b(?:np\.\w+|array|frozenset|list)(?=\()|,\s*dtype=[^)]*+|np\.(?=True|False)|(?<=e)_\b",
)
_MOST_MARKUP = 10  # characters of quotes, escapes and indentation for each one of the answer


def may_be_literal(cell: str) -> bool:
    return bool(_START.match(cell))


def check_length(cell: str) -> None:
    """Before any parsing. Each comma is a character of the answer, or begins a part."""
    if len(cell) > _MOST_MARKUP * LARGEST_ANSWER or cell.count(",") > LARGEST_ANSWER:
        raise ValueError(TOO_LARGE)


def literal(cell: str) -> Any:
    """None for any other text. A ValueError if it is too long to be an answer."""
    if not may_be_literal(cell):
        return None
    check_length(text := cell.strip())
    if fenced := _FENCE.fullmatch(text):
        text = fenced[1].strip()
    found = None
    with (
        suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            found = json.loads(text)
        except ValueError:
            found = ast.literal_eval(_PRINTED.sub(_as_python, text))
    return found if isinstance(found, list | tuple | set | dict) else None


def _as_python(found: re.Match[str]) -> str:
    return found["text"] or {"comma": ",", "empty": "[]", "gap": "None"}.get(
        str(found.lastgroup), ""
    )
