"""Where the model does worst: by class, by group, and by pair of classes."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._report.charts import Row, interval_table
from skstrat._report.markup import figure, section, tag
from skstrat._report.rounding import SHARE, intervals_in
from skstrat._report.subject import Subject, name_of
from skstrat._report.summary import capital, metric_name
from skstrat.metrics import Accuracy, Precision, Recall
from skstrat.metrics._confusion import ConfusionCell

_MOST_CLASSES, _MOST_GROUPS, _MOST_CONFUSIONS = 10, 25, 8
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
        *["Right when predicted", "Found when present"][: len(kinds)],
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
    picture = interval_table(["Class", capital(title), "Labels"], rows, SHARE)
    return section("Every class", figure(picture, _bars(subject)))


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
