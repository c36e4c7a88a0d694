"""Check answers against what the metric needs, and turn them into the sample's truths."""

from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._answers.arguments import answer_columns, is_missing
from skstrat._answers.choice import label_kind
from skstrat._answers.verdicts import Verdicts
from skstrat._data.book import Book
from skstrat._data.checks import listing
from skstrat._data.classes import NO_ANSWER, UNSEEN_ANSWERS, Classes, mixed_up_classes
from skstrat._data.pool import EMPTY_POOL, Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat.metrics import Mean
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import per_item, takes_guesses


def compares_classes(pool: Pool, metric: Metric) -> bool:
    """Whether the metric holds labels against predicted classes, so that verdicts have a sense."""
    return pool.classes is not None and takes_guesses(metric, pool)


def check_answer_kind(pool: Pool, metric: Metric, *, are_labels: bool) -> None:
    if not are_labels and not compares_classes(pool, metric):
        raise ValueError(
            f"{metric.display_name} needs true labels or values, not verdicts: pass them as y."
        )
    if not are_labels and pool.model_names:
        raise ValueError(
            "A leaderboard needs true labels, which serve every model: pass them as y."
        )
    if are_labels and compares_classes(pool, metric) and not pool.of_model(0).knows_predictions:
        raise ValueError(
            "Labels cannot be compared with predictions, since fit was given none. Pass y_pred "
            'to fit, or give verdicts as correct (in run: answers="correct").'
        )


def read_truths(
    pool: Pool, metric: Metric, positions: Array, columns: list[Array], *, are_labels: bool
) -> tuple[Array, Classes | None]:
    """The answers as truths, and the classes that they need."""
    check_answer_kind(pool, metric, are_labels=are_labels)
    items = pool.take(positions)
    if not are_labels:
        return Verdicts(len(columns)).store(items, columns), pool.classes
    truth, classes = label_kind(pool).store(items, columns[0])
    if classes is not None and np.any(truth == classes.codes.get(NO_ANSWER, np.nan)):
        raise ValueError(f"{NO_ANSWER!r} stands for a missing prediction, and is no true label.")
    check_truths(replace(items, classes=classes), metric, truth)
    # A comparison draws where the models differ, and there the worse one is below chance.
    is_alone = len(pool.outputs) == 1 and compares_classes(pool, metric)
    is_alone &= not isinstance(classes, Book)
    if is_alone and (caution := mixed_up_classes(truth.astype(int), items.predicted)):
        warn(caution)
    return truth, classes


def check_truths(items: Pool, metric: Metric, truth: Array) -> None:
    """A metric may refuse a label. That must happen now, not at the next query."""
    if not takes_guesses(metric, items):
        for index in range(len(items.outputs)):
            per_item(metric, items.of_model(index), truth)
    elif isinstance(metric, Mean):
        low, high = metric.limits(items)
        if len(outside := truth[(truth < low) | (truth > high)]):
            raise ValueError(f"y holds {listing(outside)}, outside the bounds {metric.bounds}.")


def _completed(pool: Pool, y: Any, correct: Any) -> Pool:
    """Answers at hand may be all that is known: a log of verdicts, or two."""
    if not pool.size:
        answers = y if correct is None else correct
        if answers is None or not len(answers):
            raise ValueError(EMPTY_POOL)
        pool = replace(pool, size=len(answers))
    is_blind = len(pool.outputs) == 2 and all(own.predicted is None for own in pool.outputs)
    if correct is None or not is_blind or pool.classes is None:
        return pool
    # Either model may be right without the other on any item, as if they always disagreed.
    outputs = tuple(
        replace(own, predicted=np.full(pool.size, code, np.int8), class_ids=())
        for code, own in enumerate(pool.outputs)
    )
    return replace(pool, outputs=outputs, classes=Classes(UNSEEN_ANSWERS, is_open=True))


def given_answers(pool: Pool, metric: Metric, y: Any, correct: Any) -> tuple[Pool, Array, Array]:
    """The pool with any new classes, and the positions and truths of the answers at hand."""
    pool = _completed(pool, y, correct)
    positions, truth = np.empty(0, np.int64), np.empty(0)
    for answers in ((None, correct), (y, None)):
        if answers[0] is None and answers[1] is None:
            continue
        columns = answer_columns(answers[0], answers[1], pool, pool.size, "the pool")
        rows = np.flatnonzero(~is_missing(columns))
        if not len(rows):
            continue
        columns = [column[rows] for column in columns]
        new, classes = read_truths(pool, metric, rows, columns, are_labels=answers[0] is not None)
        pool = replace(pool, classes=classes)
        both, in_old, in_new = np.intersect1d(positions, rows, return_indices=True)
        if label_kind(pool).reconcile(pool.take(both), truth[in_old], new[in_new])[1].any():
            raise ValueError("y and correct contradict each other on some items; give one of them.")
        positions, first = np.unique(np.r_[rows, positions], return_index=True)
        truth = np.r_[new, truth][first]
    return pool, positions, truth
