"""Which class each column of scores is about. Names beat positions, and doubt is refused."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.vocabulary import Vocabulary, typed_classes
from skstrat._data.checks import listing
from skstrat._data.classes import distinct_labels
from skstrat._data.types import Array
from skstrat._formats.errors import FileError
from skstrat._formats.text import cell_text, fold
from skstrat._inputs.column_names import class_of_column
from skstrat._inputs.named_classes import Unordered
from skstrat._inputs.outputs.records import IN_ANY_ORDER

_NUMBERED = re.compile(r"(.*?)([0-9]+)")
_MAY_BE_A_CLASS = re.compile(r"P[0-9]+|p[1-9]|.+[_ ](score|confidence)")  # such as P1 or high_score


def column_classes(
    names: Any, named: Sequence[Any], predicted: Sequence[Any] = (), *, in_file: bool = False
) -> list[Any]:
    """A `range` stands for columns without names. For a file, `named` need not be all classes."""
    has_names, named_order = not isinstance(names, range), list(named)
    own, matches = _best_reading(list(names), named_order or predicted, in_file)
    numbers, n_found = list(range(len(own))), sum(match is not None for match in matches)
    own = [label if match is None else match for label, match in zip(own, matches, strict=True)]
    if len(set(own)) < len(own):
        raise FileError(f"Each column needs a class of its own; got {listing(list(names))}.")
    is_whole_list = len(named) == len(own) and not isinstance(named, Unordered)
    if not named or (n_found == len(own) and (has_names or not is_whole_list)):
        return own if has_names or named else numbers
    if isinstance(named, Unordered) and n_found == len(named) > 1:
        return own  # Every class has its column, and the rest are other tokens.
    written = _numbers_in(names)
    is_numbered = written is not None and sorted(written) == numbers
    is_in_order = written is None or written == sorted(written)
    # 1, 2, 3 for the columns 0, 1, 2 only counts from elsewhere, while 1, -1 contradicts them.
    is_shifted = is_numbered and named_order == distinct_labels(np.fromiter(named, object))
    may_rename = not has_names or (is_shifted if n_found else is_numbered or not in_file)
    if is_whole_list and may_rename and is_in_order:
        return named_order
    may_follow = not n_found and all(str(label).isdigit() for label in named)
    is_renaming = len(named) == len(own) or (len(named) > len(own) and not may_follow)
    if in_file and not (is_numbered and is_renaming):
        return own
    if isinstance(named, Unordered) and written is None:
        raise FileError(
            f"The scores are of {listing(own)}, but the classes are {listing(named_order)}, and "
            "no order pairs them. Give the classes as the model spells them; in Python, a mapping "
            "such as {0: name, ...} also lets labels be ids."
        )
    raise FileError(
        f"The table's columns are {listing(list(names))}, but the classes are "
        f"{listing(named_order)}. Name each column after its class, or put numbered columns in "
        "order and list one class for each column, in that order, with --classes. Further "
        "classes can be added later."
    )


def for_columns(frame: pd.DataFrame, names: Sequence[Any], named: Sequence[Any]) -> Sequence[Any]:
    """`named`, such that it renames no columns by an order that they got by chance."""
    is_by_chance = frame.attrs.get(IN_ANY_ORDER) and _numbers_in(names) is None
    return Unordered(named) if is_by_chance else named


def are_classes(names: Sequence[Any], named: Sequence[Any]) -> bool:
    return None not in _best_reading(list(names), named)[1]


def cover(names: Sequence[Any], named: Sequence[Any], predicted: Sequence[Any]) -> bool:
    """Whether each of the predictions has its column."""
    if len(named) == len(names) and _numbers_in(names) == list(range(len(names))):
        return True
    matches = set(_best_reading(list(names), predicted)[1]) - {None}
    return {fold(cell_text(label)) for label in matches} >= {
        fold(cell_text(label)) for label in predicted
    }


def _best_reading(
    names: list[Any], known: Sequence[Any], in_file: bool = False
) -> tuple[list[Any], list[Any]]:
    """What the names say, read so as to fit the known classes, and the class that each matches."""
    readings = [names]
    if all(isinstance(name, str) for name in names):
        readings.append(typed_classes(names))
        if all(marked := [class_of_column(name) or "" for name in names]):
            is_plain = in_file or not all(map(_MAY_BE_A_CLASS.fullmatch, names))
            readings.insert(0 if is_plain else 2, typed_classes(marked))
        if (numbers := _numbers_in(names)) and min(numbers) == 0:
            readings.insert(0 if names[0].startswith("column_") else len(readings), numbers)
    exact, vocabulary = {label: label for label in known}, Vocabulary(known)

    def match(label: Any) -> Any:
        found = [exact[label]] if label in exact else vocabulary.candidates(cell_text(label))
        return found[0] if len(found) == 1 else None

    def fit(reading: list[Any]) -> tuple[int, int]:
        return sum(match(c) is not None for c in reading), sum(c in exact for c in reading)

    best = max(readings, key=fit) if known else readings[0]
    matches = list(map(match, best))
    twice = pd.Series(matches, dtype=object).duplicated(keep=False)  # "a" and "A" may be two
    return best, [
        None if is_twice and label not in exact else found
        for label, found, is_twice in zip(best, matches, twice, strict=True)
    ]


def _numbers_in(names: Sequence[Any]) -> list[int] | None:
    """0, 1 for ``LABEL_0, LABEL_1`` or ``P(0), P(1)``."""
    parts = [_NUMBERED.fullmatch(class_of_column(name) or str(name)) for name in names]
    if len({part and part[1] for part in parts}) != 1 or not parts[0] or parts[0][1] == "-":
        return None
    return [int(part[2]) for part in parts if part]


def infer_classes(scores: Array, labels: Array, distinct: list[Any], hints: Any) -> Any:
    """For columns without names, an order that the first rows' predictions bear out, or None."""
    width, highest = scores.shape[1], scores.argmax(axis=1)
    seen = dict(zip(highest.tolist(), labels.tolist(), strict=True))
    numbers = list(range(width)) if len(distinct) > 1 else []
    for order in (*hints, numbers, distinct, [seen[column] for column in sorted(seen)]):
        fits = len(set(order)) == len(order) == width and set(distinct) <= set(order)
        if fits and follow_from(scores, positions_in(order, labels)):
            return list(order)
    return None


def positions_in(classes: Sequence[Any], labels: Any) -> Array:
    """Of each label among the classes, or -1."""
    inverse, distinct = pd.factorize(labels)
    position = {label: number for number, label in enumerate(classes)}
    found: Array = np.array([*(position.get(label, -1) for label in distinct.tolist()), -1])[
        inverse
    ]
    return found


def follow_from(scores: Array, chosen: Array) -> bool:
    """Whether the highest score, or a threshold or a weight for each class, chooses so."""
    if np.array_equal(chosen, scores.argmax(axis=1)):
        return True
    scores = np.log(np.maximum(scores, 1e-300, dtype=float)) if scores.min() >= 0 else scores
    with np.errstate(invalid="ignore"):
        leads = scores[np.arange(len(scores)), chosen][:, None] - scores
        least = pd.DataFrame(leads, dtype=float).groupby(chosen).min()
        among_chosen = least[least.index].to_numpy()
        return not np.any(among_chosen + among_chosen.T < -1e-6)
