"""Carry an earlier evaluation's answers over to another model on the same items."""

from dataclasses import replace
from typing import Any

import numpy as np

from skstrat._answers.choice import label_kind
from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._data.book import Book
from skstrat._data.checks import as_numbers, listing
from skstrat._data.classes import spelling
from skstrat._data.pool import BOTH_RIGHT, FIRST_FOREIGN_CODE, OTHER_CLASS, Output, Pool
from skstrat._data.types import Array
from skstrat._data.warn import warn
from skstrat._engine.truths import check_answer_kind, check_truths, compares_classes
from skstrat.metrics._base import Metric
from skstrat.metrics._hooks import traits_of
from skstrat.metrics._sets import is_of_sets

_SAME_ORDER = "reuse needs the same items in the same order; for other items use learn_from."
_CHANCE_AGREEMENT = 0.05  # as Cohen's kappa
_MOST_EARLIER_MODELS = 12  # so that a long chain does not grow without end
_FEWEST_TO_TELL = 200


def check_same_items(old: Pool, new: Pool) -> None:
    """As far as that can be seen without ids."""
    if old.n_items != new.n_items:
        raise ValueError(
            f"The earlier evaluation has {old.n_items:,} items, and this one {new.n_items:,}. "
            f"{_SAME_ORDER}"
        )
    if not np.array_equal(old.position, new.position):  # type: ignore[arg-type]
        raise ValueError(
            "One of the two pools is a reserve of a Dask pool, and the other is not the same "
            "reserve. Give both pools in the same way."
        )
    if old.identity and new.identity and old.identity != new.identity:
        raise ValueError(
            f"The index of X differs from that of the earlier evaluation. {_SAME_ORDER} If the "
            "items are the same, pass X.reset_index(drop=True)."
        )
    first, second = old.output.confidence, new.output.confidence
    if first is None or second is None or np.array_equal(first, second):
        return
    if len(np.unique(first[:1000])) > 20 and np.array_equal(np.sort(first), np.sort(second)):
        raise ValueError(f"These are the earlier confidences in another order. {_SAME_ORDER}")


def translate(
    old: Pool, old_metric: Metric, new: Pool, metric: Metric, positions: Array, truth: Array
) -> tuple[Pool, Array]:
    """The pool with any new classes, and the truths; NaN where a verdict says nothing here."""
    if old.output.predicted is None and compares_classes(old, old_metric):
        return new, _same_verdicts(old, new, metric, truth)
    check_answer_kind(new, metric, are_labels=True)
    if isinstance(old.classes, Book) or isinstance(new.classes, Book):
        return _of_whole_answers(old, old_metric, new, metric, positions, truth)
    if old.classes is None:
        labels, codes = truth.astype(object), np.arange(len(truth))
    else:
        if _wrong_names_the_class(old, new):
            agree = np.all([o.predicted == old.predicted for o in old.outputs], axis=0)[positions]
            truth = np.where((truth == OTHER_CLASS) & agree, 1 - old.predicted[positions], truth)
        labels, codes = np.fromiter(old.classes.labels, object), truth.astype(np.int64)
    named, translated = codes >= 0, np.full(len(truth), np.nan)
    if new.classes is None:
        translated[named] = as_numbers("The earlier labels", labels[codes[named]])
    else:
        new, code_of = _with_classes(old, new, labels, codes[named])
        translated[named] = code_of[codes[named]]
        if old.classes is not None and old.output.predicted is not None:
            _warn_of_chance_agreement(code_of[old.predicted], new)
            translated[~named] = _verdicts(
                old, new, code_of, positions[~named], codes[~named], metric
            )
            translated[_may_have_a_class_now(old, new, code_of, positions, codes)] = np.nan
            if old.classes.is_open and _may_be_verdicts(old, positions, codes):
                # Free text can be right in several ways, so "right" does not make others wrong.
                differs = [
                    new.of_model(m).predicted[positions] != translated
                    for m in range(len(new.outputs))
                ]
                translated[named & np.any(differs, axis=0)] = np.nan
    new = replace(new, others=(*new.others, *_as_others(old, new)))
    usable = ~np.isnan(translated)
    check_truths(new.take(positions[usable]), metric, translated[usable])
    return new, translated


def _of_whole_answers(
    old: Pool, old_metric: Metric, new: Pool, metric: Metric, positions: Array, truth: Array
) -> tuple[Pool, Array]:
    """Texts are whole answers for one metric and open classes for another."""
    if old.classes is None or new.classes is None or new.output.predicted is None:
        raise ValueError("The earlier evaluation's labels are of another kind than this one's.")
    named, translated = truth >= 0, np.full(len(truth), np.nan)
    try:
        labels = old.classes.values(truth[named]).astype(object)
        translated[named], classes = label_kind(new).store(new.take(positions[named]), labels)
    except ValueError as error:
        raise ValueError(f"The earlier labels do not fit this evaluation. {error}") from error
    new = replace(new, classes=classes)
    if compares_classes(old, old_metric) and _may_be_verdicts(old, positions, truth):
        judged, now = (_predictions(pool.take(positions)) for pool in (old, new))
        holds = np.array(
            [all(own in was for own in is_now) for was, is_now in zip(judged, now, strict=True)],
            bool,
        )
        translated[~named & holds] = (
            truth[~named & holds] if traits_of(metric).takes_verdicts else np.nan
        )
        # A text can be right in several ways, so "right" does not make another one wrong.
        translated[~holds & ~np.bool_(is_of_sets(new))] = np.nan
    usable = ~np.isnan(translated)
    check_truths(new.take(positions[usable]), metric, translated[usable])
    return _with_earlier_answers(old, new), translated


def _predictions(items: Pool) -> list[tuple[Any, ...]]:
    """Each item's, one for each model."""
    kind, models = label_kind(items), map(items.of_model, range(len(items.outputs)))
    return list(zip(*(kind.values(model.predicted) for model in models), strict=True))


def _with_earlier_answers(old: Pool, new: Pool) -> Pool:
    """The earlier models help to forecast the counts, as `other_models` would."""
    earlier, book, others = old.classes, new.classes, list(new.others)
    if not (isinstance(earlier, Book) and isinstance(book, Book) and earlier.form == book.form):
        return new
    answers = book.within_names(np.fromiter(earlier.labels, object))
    for model in (*old.outputs, *old.others)[:_MOST_EARLIER_MODELS]:
        book = book.including(own := answers[model.predicted])
        predicted = book.encode("y_pred", own)
        if not any(np.array_equal(predicted, o.predicted) for o in (*new.outputs, *others)):  # type: ignore[arg-type]
            others.append(Output(predicted, model.confidence, model.is_probability))
    return replace(new, classes=book, others=tuple(others))


def _wrong_names_the_class(old: Pool, new: Pool) -> bool:
    """Of two classes it does, unless the new model shows that there are more."""
    if old.classes is None or not old.classes.is_binary or old.output.predicted is None:
        return False
    both = () if new.classes is None else (*old.classes.labels, *new.classes.labels)
    return len(set(map(spelling, both))) <= 2 and not (new.classes and new.classes.is_open)


def _may_have_a_class_now(
    old: Pool, new: Pool, code_of: Array, positions: Array, codes: Array
) -> Array:
    """Answers of "none of these" say nothing of classes that may not have been on offer."""
    assert old.classes is not None
    assert new.classes is not None
    if NONE_OF_THESE not in old.classes.codes:
        return np.zeros(len(codes), bool)
    offered = code_of[np.unique([output.predicted for output in old.outputs])]
    now = np.array([new.of_model(m).predicted[positions] for m in range(len(new.outputs))])
    has_further = not new.classes.is_open and np.count_nonzero(code_of >= 0) < len(new.classes)
    is_open = has_further | ~np.isin(now, offered).all(axis=0)
    return np.asarray((codes == old.classes.codes[NONE_OF_THESE]) & is_open)


def _may_be_verdicts(old: Pool, positions: Array, codes: Array) -> bool:
    """A verdict of right is stored as the prediction, so only the other answers can tell."""
    predicted = np.array([old.of_model(m).predicted[positions] for m in range(len(old.outputs))])
    return bool(np.any(codes < 0) or np.all((predicted == codes).any(axis=0)))


def _as_others(old: Pool, new: Pool) -> list[Output]:
    """The earlier models help to forecast the labels, as `other_models` would."""
    if (old.classes is None) != (new.classes is None) or new.output.predicted is None:
        return []
    code_of = None
    if old.classes is not None and new.classes is not None:
        codes = enumerate(old.classes.labels, start=FIRST_FOREIGN_CODE)
        code_of = np.array([new.classes.codes.get(x, foreign) for foreign, x in codes], np.int32)
    others: list[Output] = []
    for model in (*old.outputs, *old.others)[:_MOST_EARLIER_MODELS]:
        if (predicted := model.predicted) is not None and code_of is not None:
            is_known = predicted < len(code_of)
            predicted = np.where(is_known, code_of.take(predicted, mode="clip"), predicted)
        held = (*new.outputs, *new.others, *others)
        if predicted is not None and not any(np.array_equal(predicted, o.predicted) for o in held):  # type: ignore[arg-type]
            others.append(Output(predicted, model.confidence, model.is_probability))
    return others


def _same_verdicts(old: Pool, new: Pool, metric: Metric, truth: Array) -> Array:
    first, second = old.output.confidence, new.output.confidence
    is_same = first is not None and second is not None and np.array_equal(first, second)
    if not is_same or new.output.predicted is not None or not compares_classes(new, metric):
        raise ValueError(
            "The earlier evaluation has only verdicts on predictions that it never saw, so they "
            "say nothing of another model. Use learn_from, or start anew."
        )
    return truth


def _with_classes(old: Pool, new: Pool, labels: Array, used: Array) -> tuple[Pool, Array]:
    """The new code of each old label; below -2 for a class that no answer needs."""
    classes = new.classes
    assert classes is not None
    # One evaluation may have read 3 from a file where the other was given "3".
    by_text = {str(label).removesuffix(".0"): label for label in classes.labels}
    own = [x if x in classes.codes else by_text.get(str(x).removesuffix(".0"), x) for x in labels]
    if len(own) and len(classes) and not classes.is_open:
        spelled = set(map(spelling, classes.labels))
        near = [x for x in own if x not in classes.codes and spelling(x) in spelled]
        if near or classes.codes.keys().isdisjoint(own):
            raise ValueError(
                f"The earlier evaluation's classes are {listing(near or own)}, but this one's are "
                f"{listing(classes.labels)}. Spell the classes alike."
            )
    classes = classes.including(own[code] for code in np.unique(used))
    code_of = np.array([classes.codes.get(label, BOTH_RIGHT - 1) for label in own], np.int64)
    return replace(new, classes=classes), code_of


def _verdicts(
    old: Pool, new: Pool, code_of: Array, positions: Array, codes: Array, metric: Metric
) -> Array:
    """A verdict holds where every model now predicts something that it was about."""
    judged = np.array(
        [code_of[old.of_model(m).predicted[positions]] for m in range(len(old.outputs))]
    )
    now = np.array([new.of_model(m).predicted[positions] for m in range(len(new.outputs))])
    holds = (now[:, None] == judged).any(axis=1).all(axis=0)
    return np.where(holds & traits_of(metric).takes_verdicts, codes, np.nan)


def _warn_of_chance_agreement(earlier: Array, new: Pool) -> None:
    if new.size < _FEWEST_TO_TELL or new.output.predicted is None:
        return
    shuffled = np.random.default_rng(0).permutation(earlier)
    by_chance = np.mean(shuffled != new.predicted)
    if (
        by_chance > 0.05
        and abs(1 - np.mean(earlier != new.predicted) / by_chance) < _CHANCE_AGREEMENT
    ):
        warn(
            "The two models agree no more often than chance, as they would on other items or in "
            f"another order. {_SAME_ORDER}"
        )
