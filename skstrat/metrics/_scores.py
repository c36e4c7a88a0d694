"""A model's score for one class, from whatever was kept of its output."""

from typing import Any

import numpy as np

from skstrat._data.checks import listing
from skstrat._data.classes import NO_ANSWER
from skstrat._data.pool import Pool
from skstrat._data.types import Array
from skstrat.metrics._base import check_all_scored


def has_two_classes(pool: Pool) -> bool:
    """Open classes may grow, but the model's table does not."""
    if pool.classes is not None and pool.classes.is_open:
        return pool.output.n_columns == 2
    return pool.classes is not None and pool.classes.is_binary


def positive_code(pool: Pool, pos_label: Any) -> int:
    """None stands for the class 1, or else for the second class."""
    assert pool.classes is not None
    if pos_label is None:
        return pool.class_codes.get(1, 1)
    if pos_label not in pool.class_codes:
        raise ValueError(
            f"pos_label={pos_label!r} is none of the classes, {listing(pool.classes.labels)}."
        )
    return pool.class_codes[pos_label]


def no_answer_code(pool: Pool) -> float:
    """The code of a missing prediction; NaN, which equals no code, if there is none."""
    return np.nan if pool.classes is None else pool.classes.codes.get(NO_ANSWER, np.nan)


def class_score(items: Pool, code: int) -> Array:
    """The class's probability or, of two classes, its lead over the other."""
    output = items.output
    if output.probabilities is not None:
        has_column = code < output.probabilities.shape[1]
        return output.probabilities[:, code] if has_column else np.zeros(items.size)
    assert output.confidence is not None
    otherwise = 1 - output.confidence if output.is_probability else -output.confidence
    return np.where(items.predicted == code, output.confidence, otherwise)


def score_to_cut(items: Pool, code: int) -> Array:
    """Without the rounding error of a complement, which puts 1 - 0.9 below a threshold of 0.1."""
    score, output = class_score(items, code), items.output
    if output.probabilities is not None or not output.is_probability:
        return score
    digits = int(-np.log10(output.epsilon))
    rounded = score.astype(float).round(digits).astype(score.dtype)
    return np.where(items.predicted == code, score, rounded)


def check_class_scores(name: str, pool: Pool) -> None:
    check_all_scored(name, pool)
    output = pool.output
    if output.probabilities is not None:
        return
    if not has_two_classes(pool) or output.n_columns not in (0, 2):
        raise ValueError(
            f"{name} needs the probability of every class, which was not kept. Fit on a model or "
            "a table whose rows sum to 1, with this metric in the metric list."
        )
    if output.confidence is None:
        raise ValueError(f"{name} needs the model's scores, but fit was given only predictions.")
    if not (output.is_probability or output.n_columns or _is_distance(pool, output.confidence)):
        raise ValueError(
            f"{name} needs the positive class's score, and X does not tell it: it may be that "
            "score, or the confidence in each prediction. Pass np.column_stack([1 - p, p]) for a "
            "probability p, or np.column_stack([0 * d, d]) for a decision function d."
        )


def _is_distance(pool: Pool, confidence: Array) -> bool:
    """Whether it can only be a distance from the boundary, which both classes lie at."""
    if confidence.min() < 0 or confidence.max() <= 1:
        return False
    sides = [confidence[pool.predicted == code] for code in (0, 1)]
    if not all(map(len, sides)):
        return False
    return bool(max(side.min() for side in sides) < min(side.max() for side in sides))
