"""Which of two classes a binary model's one score is about."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skstrat._answers.vocabulary import Vocabulary, typed_classes
from skstrat._data.classes import Classes
from skstrat._data.pool import Output
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._formats.errors import FileError, listed, quoted
from skstrat._formats.text import cell_text, fold
from skstrat._inputs.column_names import class_of_column
from skstrat._inputs.named_classes import Unordered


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
    name: Any,
    classes: Sequence[Any],
    *,
    from_model: bool = False,
    score: Any = None,
    codes: Any = None,
    positive: str | None = None,
) -> int | None:
    """0 or 1: by the column's name, by the predictions' `codes`, or by what the classes are called.

    None where these leave doubt. A score that comes straight `from_model` leaves none: it is of
    the second class, unless its name says otherwise.
    """
    vocabulary, own = Vocabulary(classes), class_of_column(name)
    if from_model and not isinstance(name, str):
        return 1
    if named := vocabulary.candidates(own or (name.lstrip("0") if from_model else "")):
        return int(named[0] != classes[0])
    if from_model:
        return 1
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
    agree = chosen and chosen[0] in (signs if positive else signs[:1])
    return classes.index(chosen[0]) if agree else None


def both_classes(score: Array, against: Array, own: int | None) -> Array:
    """A column for each class, with `score` in the column `own`."""
    return np.column_stack([against, score] if own else [score, against])


def warn_of_class_1_probability(output: Output, known: Classes) -> bool:
    """Whether a binary model's confidence seems to be the probability of one class instead."""
    if output.confidence is None or not output.is_probability or len(known) > 2:
        return False
    every = max(1, len(output.confidence) // 100_000)
    score = output.confidence[::every]
    if output.predicted is None or len(known) < 2:
        suspicious = bool(np.mean(score < 0.1) > 0.25 and score.max() > 0.5)
    else:
        codes = output.predicted[::every]
        sides = [side for code in (0, 1) if len(side := score[codes == code])]
        # With a threshold t, one class's confidences start at t and the other's at 1 - t.
        fit_no_threshold = sum(side.min() for side in sides) < 0.98
        is_mostly_low = any(len(side) >= 10 and np.median(side) < 0.3 for side in sides)
        suspicious = splits_classes(score, codes) or (fit_no_threshold and is_mostly_low)
    if suspicious:
        warn(
            "X looks like the probability of class 1, not like the confidence in each item's own "
            "prediction, so only its order is used. The estimate stays valid but takes more "
            "labels. For a probability p, pass np.column_stack([1 - p, p])."
        )
    return suspicious
