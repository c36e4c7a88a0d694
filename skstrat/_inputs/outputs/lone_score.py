"""Which of two classes a binary model's one score is about."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skstrat._data.types import Array
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.table import Table
from skstrat._formats.text import cell_text, fold
from skstrat._inputs.column_names import class_of_column
from skstrat._inputs.labels import Vocabulary, typed_classes
from skstrat._inputs.outputs.column_classes import Unordered


def splits_classes(score: Array, codes: Array) -> bool:
    """A probability of one class puts one predicted class wholly below the other."""
    first, second = score[codes == 0], score[codes == 1]
    if not (len(first) and len(second) and score.min() < min(0.5, score.max())):
        return False
    return bool(first.max() <= second.min() or second.max() <= first.min())


def two_classes(source: str, name: str, known: Sequence[Any]) -> list[Any]:
    """The classes of a binary model that gives one probability."""
    own = class_of_column(name)
    if own and len(known) < 2 and not Vocabulary(known).candidates(own):
        known = [*known, *(Vocabulary(known).new_classes([own]) if known else typed_classes([own]))]
    spelled = {fold(cell_text(label)) for label in known}
    for pair in ([0, 1], [False, True]) if len(known) < 2 else ():
        if spelled <= {str(label).lower() for label in pair}:
            return list(pair)
    if len(known) != 2 or (own and not (Vocabulary(known).candidates(own) or own == "1")):
        raise FileError(
            f"{quoted(name)} of {source} is one probability, which takes two classes, but they "
            f"are {listed(known)}. List both with --classes and name the column after one, or "
            "name it with --confidence if it is the chance that the prediction is right."
        )
    return known if isinstance(known, list) else list(known)


def scored_class(
    table: Table, name: str, classes: Sequence[Any], score: Array, codes: Any, positive: str | None
) -> int:
    """By the column's name, by the predictions, or by what the classes are called."""
    vocabulary = Vocabulary(classes)
    if named := vocabulary.candidates(class_of_column(name) or ""):
        return classes.index(named[0])
    if codes is not None and np.any(codes == 0) and np.any(codes == 1):
        return int(score[codes == 1].mean() >= score[codes == 0].mean())
    if {fold(cell_text(label)) for label in classes} <= {"-1", "0", "1", "false", "true"}:
        found = vocabulary.candidates("1") or vocabulary.candidates("true")
        return classes.index(found[0] if found else max(classes))
    # scikit-learn's class 1 is the greater, and a list's is the second. Two signs must agree.
    is_number = not any(isinstance(label, str) for label in classes)
    signs = [max(classes) if is_number else max(classes, key=str)]
    signs += [] if isinstance(classes, Unordered) else [classes[1]]
    chosen = vocabulary.candidates(positive) if positive else signs[1:]
    if chosen and chosen[0] in (signs if positive else signs[:1]):
        return classes.index(chosen[0])
    raise FileError(
        f"{quoted(name)} of {table.source} may be the probability of {quoted(classes[0])} or of "
        f"{quoted(classes[1])}. Name the column after its class, as in "
        f"{quoted(f'proba_{classes[0]}')}."
    )
