"""Sets, lists and dicts in a form that can be hashed, and back."""

from collections.abc import Mapping, Set
from typing import Any

import pandas as pd

#: Of one answer: its characters and its parts together.
LARGEST_ANSWER = 100_000
_DEEPEST = 20
TOO_LARGE = (
    f"An answer may have at most {LARGEST_ANSWER:,} characters and parts. Cut it into items."
)


class Record(frozenset[Any]):
    """A dict's pairs."""

    __slots__ = ()


class Fields(dict[Any, Any]):
    """A dict that is known to be an answer, even if its keys are such as label and score."""

    __slots__ = ()


class Listed(tuple[Any, ...]):
    """A list's entries."""

    __slots__ = ()


def is_gap(value: Any) -> bool:
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def is_plain_set(answer: Any) -> bool:
    """Frozen as it is, like each row of a large table of tags."""
    if type(answer) is not frozenset or not set(map(type, answer)) <= {str, int}:
        return False
    return len(answer) + len("".join(map(str, answer))) < LARGEST_ANSWER


def frozen(answer: Any) -> Any:
    room = LARGEST_ANSWER

    def freeze(value: Any, depth: int) -> Any:
        nonlocal room
        room -= max(len(value), 1) if isinstance(value, str | bytes) else 1
        if room < 0:
            raise ValueError(TOO_LARGE)
        if type(value) in (str, int):
            return value
        if depth > _DEEPEST:
            raise ValueError(f"An answer may be nested at most {_DEEPEST} deep.")
        if hasattr(value, "tolist") and not pd.api.types.is_datetime64_any_dtype(value):
            value = value.tolist()
        if isinstance(value, Mapping | Record):
            pairs = value.items() if isinstance(value, Mapping) else value
            return Record((freeze(k, depth + 1), freeze(v, depth + 1)) for k, v in pairs)
        if isinstance(value, Set | list | tuple):
            kind: Any = frozenset if isinstance(value, Set) else tuple
            kind = Listed if isinstance(value, list | Listed) else kind
            return kind(freeze(part, depth + 1) for part in value)
        if not pd.api.types.is_scalar(value):
            raise ValueError(
                "An answer is made of texts, numbers, dates, lists, sets and dicts; got a "
                f"{type(value).__name__}."
            )
        return None if is_gap(value) else value

    return freeze(answer, 0)


def thawed(value: Any) -> Any:
    """A copy that the user may change."""
    if isinstance(value, Record):
        return {key: thawed(inner) for key, inner in in_order(value)}
    if isinstance(value, tuple):
        return (list if isinstance(value, Listed) else tuple)(map(thawed, value))
    return set(value) if isinstance(value, frozenset) else value


def in_order(parts: Any) -> list[Any]:
    """The same in every run of Python, whose own order of a set is not."""
    try:
        return sorted(parts)
    except TypeError:
        return sorted(parts, key=repr)
