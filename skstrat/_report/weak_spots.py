"""Where the model does worst: by class, by group, and by pair of classes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._data.book import FIELDS
from skstrat._report.charts import Row, interval_table
from skstrat._report.markup import figure, section, tag
from skstrat._report.rounding import SHARE, intervals_in
from skstrat._report.subject import Subject, name_of
from skstrat._report.summary import CLASS_NOUNS, capital, metric_name
from skstrat.metrics import Accuracy, Precision, Recall
from skstrat.metrics._confusion import ConfusionCell

_MOST_CLASSES, _MOST_GROUPS, _MOST_CONFUSIONS = 10, 25, 8
_OF_A_CLASS = "Right when predicted", "Found when present"
_SHORTLIST = 20  # each estimate takes a pass over the pool
_FEWEST_LABELS = 5  # to be picked from many; with fewer, the pick is mostly chance


def classes(subject: Subject) -> Element | None:
    if subject.is_comparison or not subject.predicts_classes:
        return None
    known, (rows, truth) = subject.pool.classes, subject.answers
    assert known is not None
    predicted, has_labels = subject.own.predicted[rows], bool((truth >= 0).all())
    true = truth.astype(np.int64) if has_labels else predicted
    is_wrong = ~subject.own.take(rows).is_right(truth)
    n_mistakes = np.bincount(np.r_[predicted[is_wrong], true[is_wrong]], minlength=len(known))
    n_labels = np.bincount(np.r_[predicted, true[true != predicted]], minlength=len(known))
    codes = np.flatnonzero([label != NONE_OF_THESE for label in known.labels])
    if has_many := len(known) > _MOST_CLASSES:
        codes = codes[n_labels >= _FEWEST_LABELS]
        codes = codes[np.argsort(-n_mistakes[codes] / n_labels[codes], kind="stable")][:_SHORTLIST]
    heading = "Weakest classes" if has_many else "Classes, weakest first"

    kinds = (Precision, Recall) if has_labels else (Precision,)
    share = 1 / len(known) if has_many else 1.0  # as few as one may be shown
    table = []
    for code in codes.tolist():
        scores = (subject.of_model(kind(pos_label=known.labels[code])) for kind in kinds)
        results = [subject.detail(score, share_shown=share) for score in scores]
        table.append(Row(subject.class_name(code), results, f"{n_labels[code]:,}"))
    if has_many:
        table = _shown_weak(subject, table)
    if not any(any(row.results) for row in table):
        return _too_few(heading, len(known), "classes") if has_many and not known.is_open else None
    titles = [
        "Class",
        *_OF_A_CLASS[: len(kinds)],
        "Reviews" if subject.review else "Labels",
    ]
    caption = (
        "Of the items that the model puts in a class, the share that belong there (precision)"
        + "; and of the items that belong there, the share that it finds (recall)" * has_labels
        + ". A mistake's label counts for both of its classes" * has_labels
        + f". {_bars(subject, len(known) * has_many, 'classes')}"
        + " Only classes that are clearly below the model's accuracy are listed." * has_many
    )
    picture = interval_table(titles, _worst_first(table)[:_MOST_CLASSES], SHARE)
    return section(heading, figure(picture, caption))


def parts(subject: Subject) -> Element | None:
    """The same for sets: by tag, type of entity or field."""
    book, (rows, truth) = subject.book, subject.answers
    if book is None or book.form not in CLASS_NOUNS or subject.is_comparison or (truth < 0).any():
        return None
    noun, n_names = CLASS_NOUNS[book.form], len(book.names)
    n_labels, n_mistakes = Counter[Any](), Counter[Any]()
    for said, true in zip(*map(book.counted, (subject.own.predicted[rows], truth)), strict=True):
        n_labels.update(set(map(book.name_of, said | true)))
        n_mistakes.update(set(map(book.name_of, said ^ true)))
    has_many = n_names > _MOST_CLASSES
    names = [name for name in book.names.labels if n_labels[name] >= _FEWEST_LABELS * has_many]
    # A few right answers more for each, so that a rare one does not lead by chance.
    names.sort(key=lambda name: -n_mistakes[name] / (n_labels[name] + _FEWEST_LABELS))
    heading = f"Weakest {noun}s" if has_many else f"{capital(noun)}s, weakest first"
    if not (names := names[:_MOST_CLASSES]):
        return _too_few(heading, n_names, f"{noun}s") if has_many else None

    table = []
    for name in names:
        scores = (subject.engine.metric(kind(pos_label=name)) for kind in (Precision, Recall))
        results = [
            subject.detail(subject.of_model(score), share_shown=len(names) / n_names)
            for score in scores
        ]
        table.append(Row(name_of(name), results, f"{n_labels[name]:,}"))
    titles = [capital(noun), *_OF_A_CLASS, "Reviews" if subject.review else "Labels"]
    caption = (
        f"For each {noun}, the share of the model's predictions that are right (precision), and "
        "the share of the true ones that it finds (recall). "
        + "A wrong value counts against both. " * (book.form == FIELDS)
        + _bars(subject, n_names * has_many, f"{noun}s")
        + f" Only {noun}s met in {_FEWEST_LABELS} or more {subject.answered} items are listed."
        * has_many
    )
    return section(heading, figure(interval_table(titles, _worst_first(table), SHARE), caption))


def groups(subject: Subject) -> Element | None:
    group, names = subject.pool.group, subject.pool.group_names
    if group is None or subject.estimate is None:
        return None
    n_labels = np.bincount(group[subject.answers[0]], minlength=len(names))
    sizes = np.rint(np.bincount(group, subject.pool.weight, len(names)))
    has_many = len(names) > _MOST_GROUPS
    codes = np.flatnonzero(n_labels >= _FEWEST_LABELS * has_many)
    is_ranked = not subject.is_comparison and subject.metric.greater_is_better is not None
    heading = "Groups"
    if is_ranked:
        heading = "Weakest groups" if has_many else "Groups, weakest first"
    if not len(codes):
        return _too_few(heading, len(names), "groups")

    share = min(len(codes), _MOST_GROUPS) / len(names)
    table = [
        Row(name_of(names[code]), [result], f"{n_labels[code]:,} of {sizes[code]:,.0f}")
        for code in codes
        for result in [
            subject.detail(subject.target, np.flatnonzero(group == code), share_shown=share)
        ]
    ]
    table = _worst_first(table, subject.metric.greater_is_better is not False)[:_MOST_GROUPS]
    name = capital(metric_name(subject.metric))
    if subject.is_comparison:
        name += ", first minus second" + ", in points" * bool(subject.scale.unit)
    caption = (
        f"{_bars(subject, len(names) * (share < 1), 'groups')} The dashed line is the estimate for "
        "all items. A group whose bar crosses it may be no different from the rest."
    )
    if len(codes) < len(names):
        caption += f" Groups with fewer than {_FEWEST_LABELS} labels are left out."
    titles = ["Group", name, capital(subject.answered)]
    picture = interval_table(titles, table, subject.scale, subject.estimate.value)
    return section(heading, figure(picture, caption))


def confusions(subject: Subject) -> Element | None:
    rows, truth = subject.answers
    if subject.is_comparison or not subject.predicts_classes or (truth < 0).any():
        return None
    pairs = zip(truth.astype(int).tolist(), subject.own.predicted[rows].tolist(), strict=True)
    seen = Counter(pair for pair in pairs if pair[0] != pair[1])
    commonest, n_classes = seen.most_common(_MOST_CONFUSIONS), len(subject.labels.classes)
    n_pairs, n_shown = n_classes * (n_classes - 1), sum(n >= _FEWEST_LABELS for _, n in commonest)
    estimated, rare = [], []
    for (true, said), count in commonest:
        name = f"“{subject.class_name(true)}” taken for “{subject.class_name(said)}”"
        cell = subject.of_model(ConfusionCell(true, said))
        if count >= _FEWEST_LABELS and (
            result := subject.detail(cell, share_shown=n_shown / n_pairs)
        ):
            estimated.append(Row(name, [result], f"{count:,}"))
        elif count > 1:
            rare.append(f"{name} ({count} times)")
    picture = sentence = None
    if estimated:
        bars = _bars(subject, n_pairs * (n_shown < n_pairs), "possible mistakes")
        caption = f"The share of all items with each mistake. {bars}"
        table = _worst_first(estimated, is_gain=False)
        titles = ["Mistake", "Share of all items", "Seen"]
        picture = figure(interval_table(titles, table, SHARE), caption)
    if rare:
        sentence = tag("p", f"Seen, but too rarely to say how common: {'; '.join(rare)}.")
    return section("Commonest confusions", picture, sentence) if estimated or rare else None


def every_class(subject: Subject, title: str, table: pd.DataFrame) -> Element:
    """A table that the user asked for, in full."""
    cells = zip(table.index, intervals_in(table), table["n_labels"], strict=True)
    rows = [Row(name_of(name), [result], f"{n:,}") for name, result, n in cells]
    noun = CLASS_NOUNS[subject.book.form] if subject.book else "class"
    picture = interval_table([capital(noun), capital(title), "Labels"], rows, SHARE)
    return section(f"Every {noun}", figure(picture, _bars(subject)))


def _shown_weak(subject: Subject, rows: Sequence[Row]) -> list[Row]:
    """Among many classes, some always have a run of bad luck."""
    overall = subject.detail(subject.of_model(Accuracy()))
    if overall is None:
        return []
    return [row for row in rows if any(r and r.high < overall.low for r in row.results)]


def _worst_first(rows: Sequence[Row], is_gain: bool = True) -> list[Row]:
    def worst(row: Row) -> float:
        values = (r.value if is_gain else -r.value for r in row.results if r is not None)
        return min(values, default=np.inf)

    return sorted(rows, key=worst)


def _bars(subject: Subject, picked_from: int = 0, kind: str = "") -> str:
    if len(subject.answers[0]) == subject.pool.n_items:
        return "Every item has a label, so each figure is exact."
    if not picked_from:
        return f"Each dot is an estimate, and its bar a {subject.level} interval for its row."
    return (
        f"The worst of {picked_from:,} {kind} tend to look worse than they are, so trust the bars "
        f"more than the dots: they are {subject.level} intervals, widened to allow for the picking."
    )


def _too_few(heading: str, n: int, kind: str) -> Element:
    sentence = f"The labels so far single out none of the {n:,} {kind} as weak."
    return section(heading, tag("p", sentence))
