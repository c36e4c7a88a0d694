"""A metric along a threshold, and the choice of a threshold that keeps a promise."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.checks import as_numbers, check_number
from skstrat._data.pool import Keep
from skstrat._data.types import Array
from skstrat._engine.engine import Engine
from skstrat._questions import tables
from skstrat._questions.estimates import check_reach
from skstrat._questions.reviewed import answered_review
from skstrat.metrics import Accuracy, Precision, Recall, Specificity, TopKAccuracy
from skstrat.metrics._base import Metric, check_predictions
from skstrat.metrics._hooks import check_metric, traits_of
from skstrat.metrics._scores import check_class_scores, has_two_classes, positive_code, score_to_cut
from skstrat.metrics._threshold import AtThreshold

_ROWS_OF_A_TABLE = 40
_CANDIDATES = 100
# Tests start where the kept items have so many times the labels that the promise would take if all
# were right. An early start is lost to one error, and a late one may lie beyond the answer.
_STARTS = (1.5, 3.0, 6.0)


class Sweep:
    """One model's metric as a threshold moves. Items at or above the threshold are kept."""

    def __init__(self, engine: Engine, metric: Any, model: int) -> None:
        self.engine, self.model, self.metric = engine, model, engine.metric(metric)
        self.pool = engine.pool.of_model(model)
        check_metric(self.metric, self.pool)
        self.positive: int | None = None  # None where the threshold is on the confidence
        if isinstance(self.metric, Accuracy | TopKAccuracy):
            if self.pool.confidence is None:
                raise ValueError("A threshold needs the model's confidence, but fit had none.")
            self.scores = self.pool.confidence
        else:
            self._check_binary()
            named = (
                getattr(self.metric, "pos_label", None) if _is_of_one_class(self.metric) else None
            )
            self.positive = positive_code(self.pool, named)
            self.scores = score_to_cut(self.pool, self.positive)
        self._options = tables.shared_options(engine, self._target(0.0))
        self._weights = self.pool.weighted(np.ones(self.pool.size))
        self._is_answered = np.zeros(self.pool.size, bool)
        self._is_answered[engine.sample.answers()[0]] = True

    def _check_binary(self) -> None:
        name = self.metric.display_name
        if not has_two_classes(self.pool) or traits_of(self.metric).keep != Keep():
            raise ValueError(
                f"{name} has no threshold here. There is one for accuracy, on the confidence, and "
                "for metrics of a binary model's predictions, such as precision, recall and F1."
            )
        check_predictions(name, self.pool)
        check_class_scores(f"A threshold for {name}", self.pool)

    def _target(self, threshold: float) -> Metric:
        if self.positive is None:
            return tables.of_model(self.engine, self.metric, self.model)
        return AtThreshold(self.metric, self.model, self.positive, threshold)

    def row(self, threshold: float, level: float | None = None) -> dict[str, float]:
        kept = self.scores >= threshold
        share = self._weights @ kept / self._weights.sum()
        if self.positive is None and not share:
            row = dict(zip(tables.ESTIMATE_COLUMNS, (np.nan, 0.0, 1.0, np.nan), strict=True))
        else:
            target, domain = self._target(threshold), self._domain(threshold)
            row = tables.row(self.engine, target, domain=domain, level=level, **self._options)
        return row | {"share": share, "n_labels": np.count_nonzero(kept & self._is_answered)}

    def is_labelled_whole(self, threshold: float) -> bool:
        return bool(self._is_answered[(self.scores >= threshold) & (self._weights > 0)].all())

    def grid(self, n: int) -> list[float]:
        """From the highest down; closer together at the ends, where rare classes lie."""
        held = self._weights > 0
        scores, rung = np.unique(self.scores[held], return_inverse=True)
        chosen = np.arange(len(scores))
        if len(scores) > n:
            up_to = np.cumsum(np.bincount(rung, self._weights[held]))
            left_out = up_to[-1] * np.sin(np.linspace(0, np.pi / 2, n, endpoint=False)) ** 2
            chosen = np.unique(np.searchsorted(up_to[:-1], left_out, side="right"))
        below = np.concatenate([[-np.inf], scores], dtype=scores.dtype)
        thresholds = [_roundest(below[index], scores[index]) for index in chosen[::-1]]
        # Draws for precision stop at the model's own threshold. With none in reach, a row says why.
        return list(filter(self._is_in_reach, thresholds)) or thresholds

    def _is_in_reach(self, threshold: float) -> bool:
        try:
            check_reach(self.engine, self._target(threshold), self._domain(threshold))
        except ValueError:
            return False
        return True

    def _domain(self, threshold: float) -> Array | None:
        return np.flatnonzero(self.scores >= threshold) if self.positive is None else None

    def expected_labels(self, thresholds: list[float]) -> Array:
        """Among the kept items. Later rounds followed the labels, so this goes by the first."""
        sample = self.engine.sample
        first = self.scores[sample.draws.position[sample.draws.round == 0]]
        n_drawn = np.count_nonzero(self._is_answered) - sample.n_given
        return np.array([n_drawn * np.sum(first >= t) / max(len(first), 1) for t in thresholds])


def _is_of_one_class(metric: Metric) -> bool:
    return getattr(metric, "average", None) == "binary"


def _roundest(below: Any, score: Any) -> float:
    """The number with the fewest decimals that parts two neighbouring scores."""
    for decimals in range(16):
        # One that equals the score may lie a rounding error above it.
        for whole in (round(float(score) * 10**decimals), math.floor(float(score) * 10**decimals)):
            if below < (threshold := whole / 10**decimals) <= score:
                return float(threshold)
    return float(score)


def estimate_by_threshold(
    engine: Engine, metric: Any = None, thresholds: Any = None, *, model: int = 0
) -> pd.DataFrame:
    return by_threshold(Sweep(engine, metric, model), thresholds)


def by_threshold(sweep: Sweep, thresholds: Any) -> pd.DataFrame:
    if thresholds is None:
        thresholds = sweep.grid(_ROWS_OF_A_TABLE)[::-1]
    values = np.atleast_1d(as_numbers("thresholds", thresholds)).astype(float)
    if values.ndim > 1 or not len(values):
        raise ValueError(f"thresholds must be a list of numbers; got the shape {values.shape}.")
    rows = [sweep.row(threshold) for threshold in values.tolist()]
    return pd.DataFrame(rows, pd.Index(values, name="threshold"))


def choose_threshold(engine: Engine, metric: Any, at_least: Any, *, model: int = 0) -> float | None:
    """Test thresholds in an order that no label has touched, so that the risk is spent only once.

    After Angelopoulos et al., "Learn then Test". Each start brings its part of the risk, which
    passes on for as long as the tests succeed (Wiens, "A fixed sequence Bonferroni procedure for
    testing multiple endpoints").
    """
    if answered_review(engine) is not None:
        raise ValueError(
            "No threshold's promise can be made with a review: its tests count on labels that are "
            "true as drawn. See estimate_by_threshold for reviewed estimates without the promise, "
            "or let the reviewer label a new evaluation."
        )
    sweep = Sweep(engine, metric, model)
    at_least = check_number("at_least", at_least, 0, 1)
    chosen, risk = None, 0.0
    for threshold, further_risk in _sequence(sweep, at_least):
        risk += further_risk
        if not (risk or sweep.is_labelled_whole(threshold)):
            continue
        # Only the lower end matters. An exact value needs no risk, and ignores the level.
        row = sweep.row(threshold, level=max(1 - 2 * risk, 0.01) if risk else None)
        if row["low"] >= at_least and (risk or row["low"] == row["high"]):
            chosen = threshold
        elif not np.isnan(row["value"]):
            risk = 0.0
    return chosen


def _sequence(sweep: Sweep, at_least: float) -> Iterator[tuple[float, float]]:
    """The thresholds in the order of their tests, each with the risk that starts there."""
    metric, risk, thresholds = sweep.metric, 1 - sweep.engine.level, sweep.grid(_CANDIDATES)
    if sweep.positive is None or (_is_of_one_class(metric) and isinstance(metric, Precision)):
        if_all_right = np.log(risk) / np.log(at_least)
        starts = np.searchsorted(
            sweep.expected_labels(thresholds), if_all_right * np.array(_STARTS)
        )
        # A start beyond all labels would waste its part.
        starts = starts[starts < len(thresholds)] if starts[0] < len(thresholds) else starts[:1] - 1
    elif _is_of_one_class(metric) and isinstance(metric, Recall | Specificity):
        # These only fall along the sequence, and their first tests rest on all labels.
        thresholds, starts = (
            thresholds[:: -1 if isinstance(metric, Recall) else 1],
            np.zeros(1, int),
        )
    else:
        raise ValueError(
            "A threshold is chosen for accuracy, or for one class's precision, recall or "
            f"specificity. {metric.display_name} rises and falls along the threshold: see "
            "estimate_by_threshold."
        )
    parts = np.bincount(starts, minlength=len(thresholds)) / len(starts)
    return zip(thresholds, (risk * parts).tolist(), strict=True)


def estimate_curve(
    engine: Engine, kind: str, pos_label: Any = None, *, model: int = 0
) -> pd.DataFrame:
    """Both coordinates of the "roc" or the "precision_recall" curve, at each threshold."""
    pool = engine.pool.of_model(model)
    if pool.classes is None or not has_two_classes(pool):
        raise ValueError("A ROC or precision-recall curve needs a model of two classes.")
    label = pool.classes.labels[positive_code(pool, pos_label)]

    def along(metric: Metric) -> pd.DataFrame:
        return estimate_by_threshold(engine, metric, model=model)[["value", "low", "high"]]

    recall = along(Recall(pos_label=label))
    if kind == "roc":
        missed = 1 - along(Specificity(pos_label=label))
        rate = missed.rename(columns={"low": "high", "high": "low"})[recall.columns]
        return pd.concat({"false_positive_rate": rate, "true_positive_rate": recall}, axis=1)
    return pd.concat({"recall": recall, "precision": along(Precision(pos_label=label))}, axis=1)
