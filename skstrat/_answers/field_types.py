"""The types that each field takes.

A model now and then gives "98" for 98, or the reverse. What a person types takes the field's
usual type, and never that of the item's own prediction: the label must serve any model.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

NUMBERS = frozenset({int, float, Decimal})
_TRUTHS = frozenset({bool})
# With a zero or a plus in front, it is a code.
_NUMERAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


def usual_types(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, set[type]]:
    """Numbers and truth values are left out of a field that more often has them as text."""
    types, lead_of_text = defaultdict(set), Counter[tuple[Any, frozenset[type]]]()
    for name, value in pairs:
        types[name].add(type(value))
        lead_of_text[name, _family(value)] += 1 if isinstance(value, str) else -1
    for (name, family), lead in lead_of_text.items():
        if lead > 0:
            types[name] -= family
    return types


def is_stray(value: Any, types: Collection[type]) -> bool:
    """Whether the same characters, typed into this field, stand for a value of another type."""
    family = _family(value)
    if isinstance(value, str):
        return not family.isdisjoint(types)
    return bool(family) and str in types and family.isdisjoint(types)


def _family(value: Any) -> frozenset[type]:
    """The types beside text that are spelled as this value is."""
    if isinstance(value, str):
        is_truth = value.casefold() in ("true", "false", "yes", "no")
        return NUMBERS if _NUMERAL.fullmatch(value) else _TRUTHS if is_truth else frozenset()
    return next((family for family in (NUMBERS, _TRUTHS) if type(value) in family), frozenset())
