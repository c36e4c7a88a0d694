"""What the model's scores are good for: thresholds, and whether they can be taken at face value."""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from skstrat._engine.engine import Engine
from skstrat._questions.calibration import estimate_calibration
from skstrat._questions.thresholds import Sweep, by_threshold
from skstrat._report.charts import Axis, cross_chart, line_chart
from skstrat._report.markup import figure, section, tag
from skstrat._report.rounding import SHARE, Interval, intervals_in
from skstrat._report.subject import Subject
from skstrat._report.thinning import thinned
from skstrat.metrics import Accuracy, Precision, Recall, Specificity
from skstrat.metrics._base import Metric
from skstrat.metrics._scores import has_two_classes, positive_code

_THRESHOLDS = 14  # each takes a pass over the pool
_FEWEST_LABELS, _FEWEST_POINTS = 5, 3
_FEWEST_KEPT = 20  # a point with fewer labels would squeeze the others out of the picture
_WHOLE = Axis.around([0, 1], SHARE)


def curves(subject: Subject) -> Element | None:
    if subject.is_comparison or subject.pool.classes is None or subject.own.confidence is None:
        return None
    if not subject.knows_mistakes:
        return None
    is_binary = subject.predicts_classes and has_two_classes(subject.own)
    engine = thinned(subject.without_skips, subject.model) if is_binary else subject.without_skips
    figures = [
        *(_trade_offs(subject, engine) if is_binary else []),
        _most_confident(subject, engine),
        # Beside a set or text, a confidence is seldom meant as the chance of an exact match.
        None if subject.book else _calibration(subject, engine, is_binary),
    ]
    if all(each is None for each in figures):
        return None
    return section("The model's confidence", tag("div", *figures, class_="pair"))


def _supported(estimate: Callable[[], pd.DataFrame]) -> pd.DataFrame | None:
    """The engine refuses a table that the model's output or the draws cannot support."""
    try:
        return estimate()
    except ValueError:
        return None


def _along(subject: Subject, engine: Engine, metric: Metric) -> pd.DataFrame | None:
    def estimate() -> pd.DataFrame:
        sweep = Sweep(engine, metric, subject.model)
        return by_threshold(sweep, sweep.grid(_THRESHOLDS))

    return _supported(estimate)


def _positive(subject: Subject) -> tuple[Any, str]:
    """The class that the metric is about, or else the usual one, and its name in quotes."""
    names_class = getattr(subject.metric, "average", None) == "binary"
    code = positive_code(subject.own, vars(subject.metric)["pos_label"] if names_class else None)
    return subject.labels.classes[code], f"“{subject.class_name(code)}”"


def _trade_offs(subject: Subject, engine: Engine) -> list[Element | None]:
    label, name = _positive(subject)
    recall, precision, specificity = (
        [None] * _THRESHOLDS if table is None else intervals_in(table)
        for kind in (Recall, Precision, Specificity)
        for table in [_along(subject, engine, kind(pos_label=label))]
    )
    false_alarms = [e and Interval(1 - e.value, 1 - e.high, 1 - e.low) for e in specificity]
    dots = f"Each dot is a threshold on the score, and its bars are {subject.level} intervals."
    return [
        _crosses(
            [(x, y) for x, y in zip(recall, precision, strict=False) if x and y],
            (f"Share of {name} found", f"Right when it says {name}"),
            f"Precision and recall: what it costs to find more. {dots}",
        ),
        _crosses(
            [(x, y) for x, y in zip(false_alarms, recall, strict=False) if x and y],
            ("False alarms among the other items", f"Share of {name} found"),
            f"The ROC curve: the nearer the top left corner, the better. {dots} The dashed line "
            "is guessing.",
            diagonal=True,
        ),
    ]


def _most_confident(subject: Subject, engine: Engine) -> Element | None:
    if (table := _along(subject, engine, Accuracy())) is None:
        return None
    table = table[table["n_labels"] >= _FEWEST_KEPT]
    points = [(x, y) for x, y in zip(table["share"], intervals_in(table), strict=True) if y]
    if len(points) < _FEWEST_POINTS:
        return None
    right = "Exactly right" if subject.book else "Right"
    titles = "Share of items kept, the most confident first", f"{right} among those kept"
    caption = (
        "What you gain by acting only on the surer predictions. The band is the "
        f"{subject.level} interval at each point alone."
    )
    return figure(line_chart(points, _WHOLE, SHARE, titles), caption)


def _calibration(subject: Subject, engine: Engine, is_binary: bool) -> Element | None:
    label, titles = None, ("Confidence that the model states", "Right in fact")
    if is_binary:
        label, name = _positive(subject)
        titles = f"Chance of {name} that the model states", f"{name} in fact"
    table = _supported(lambda: estimate_calibration(engine, pos_label=label, model=subject.model))
    if table is None:
        return None
    table = table[table["n_labels"] >= _FEWEST_LABELS]
    pairs = zip(table["mean_probability"], intervals_in(table), strict=True)
    caption = (
        "Calibration: on the dashed line, the model's figures can be taken at face value. Each "
        f"dot is a tenth of the scale with at least {_FEWEST_LABELS} labels, and its bar a "
        f"{subject.level} interval."
    )
    points = [(Interval(x, x, x), y) for x, y in pairs if y]
    return _crosses(points, titles, caption, diagonal=True)


def _crosses(
    points: list[tuple[Interval, Interval]],
    titles: tuple[str, str],
    caption: str,
    *,
    diagonal: bool = False,
) -> Element | None:
    if len(points) < _FEWEST_POINTS:
        return None
    return figure(cross_chart(points, _WHOLE, titles, [(0, 0), (1, 1)] * diagonal), caption)
